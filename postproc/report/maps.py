"""What the maps share: axes of equal scale, a scale bar and the transmitter's mark."""

from bokeh.models import BoxZoomTool, DataRange1d, WheelZoomTool
from bokeh.plotting import figure

from postproc.report import style

FARTHEST_TRANSMITTER_IN_SPANS = 5
"""To frame one that is farther away would shrink the route to a speck."""


def empty_map(origin: str, height: int = 560) -> figure:
    """Kilometres east and north of ``origin``, which is words such as "the start"."""
    wheel = WheelZoomTool(zoom_on_axis=False)
    plot = figure(
        x_range=DataRange1d(range_padding=0.12),
        y_range=DataRange1d(range_padding=0.12),
        x_axis_label=f"East of {origin} (km)",
        y_axis_label=f"North of {origin} (km)",
        match_aspect=True,
        height=height,
        sizing_mode="stretch_width",
        background_fill_color="#fafbfc",
        tools=["pan", wheel, BoxZoomTool(match_aspect=True), "reset", "save"],
    )
    style.add_legend_above(plot)
    style.add_scale_bar(plot)
    return plot


def mark_transmitter(plot: figure, east_km: float, north_km: float) -> None:
    plot.scatter(
        [east_km],
        [north_km],
        marker="triangle",
        size=18,
        fill_color=style.TRANSMITTER,
        line_color="white",
        legend_label="Transmitter",
    )
