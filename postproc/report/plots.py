"""Plots of level against distance, and the read-out that all plots of samples share."""

from typing import Any, Literal

import numpy as np
from bokeh.models import (
    BoxSelectTool,
    CDSView,
    ColumnDataSource,
    DataRange1d,
    HoverTool,
    IndexFilter,
    Range1d,
)
from bokeh.models.annotations.geometry import Span
from bokeh.plotting import figure
from numpy.typing import ArrayLike

from postproc.core.arrays import Floats
from postproc.report import style

DISTANCE_LABEL = "Distance along the route (km)"

_BAND_PIECE_ROWS = 150
_READ_OUT = {
    "drive": ("Drive", "@drive{0}"),
    "time_ms": ("Time", "@time_ms{%F %T} UTC"),
    "distance_km": ("Distance", "@distance_km{0.0000} km"),
    "lat": ("Position", "@lat{0.00000}°, @lon{0.00000}°"),
    "power_dbm": ("Raw signal", "@power_dbm{0.0} dBm"),
    "local_mean_dbm": ("Slow fading", "@local_mean_dbm{0.0} dBm"),
    "local_mean_low_dbm": (
        "90 % interval",
        "@local_mean_low_dbm{0.0} to @local_mean_high_dbm{0.0} dBm",
    ),
    "fast_fading_db": ("Fast fading", "@fast_fading_db{+0.0} dB"),
    "range_m": ("Range", "@range_m{0} m"),
    "path_loss_db": ("Path loss", "@path_loss_db{0.0} dB"),
    "flags": ("Flags", "@flags"),
}


def only(chosen: ArrayLike) -> CDSView:
    """A view of the rows at which `chosen` is true."""
    return CDSView(filter=IndexFilter(indices=np.flatnonzero(chosen).tolist()))


def read_out(source: ColumnDataSource, unit: str) -> HoverTool:
    """A hover tool that describes one sample; the caller names the glyphs it watches."""
    return HoverTool(
        tooltips=[
            (label, text.replace("dBm", unit))
            for column, (label, text) in _READ_OUT.items()
            if column in source.data
        ],
        formatters={"@time_ms": "datetime"},
        limit=1,
        visible=False,
    )


def select_by_dragging(plot: figure, dots: Any, dimensions: Literal["width", "both"]) -> None:
    """Every plot that draws the source of ``dots`` shows what is selected."""
    box = BoxSelectTool(renderers=[dots], dimensions=dimensions)
    plot.add_tools(box)
    plot.toolbar.active_drag = box


def distance_range(source: ColumnDataSource) -> Range1d:
    """The whole of the distance in `source`, and at least a metre."""
    distance_km = np.asarray(source.data["distance_km"])
    known = distance_km[np.isfinite(distance_km)]
    start, end = (known.min(), known.max()) if len(known) else (0.0, 0.0)
    margin = max(0.005 * (end - start), 0.0005)
    return Range1d(start=start - margin, end=end + margin, bounds="auto")


def level_plot(source: ColumnDataSource, distance: Range1d, height: int, unit: str) -> figure:
    """Raw signal under the slow fading and its 90 % band, with flagged samples marked."""
    plot = _distance_plot(distance, f"Received power ({unit})", height)
    style.add_legend_above(plot)
    _add_curve(plot, source, "power_dbm", style.RAW, 1, legend_label="Raw signal")
    plot.patches(
        "distance_km",
        "level_dbm",
        source=_band_outlines(source),
        fill_color=style.BAND,
        fill_alpha=0.6,
        line_color=None,
        legend_label="90 % interval",
    )
    _add_curve(plot, source, "local_mean_dbm", style.SLOW, 1.5, legend_label="Slow fading")
    # The flag marks that follow have no level, and must not stretch the axis.
    plot.y_range.update(renderers=list(plot.renderers))
    _add_flag_marks(plot, source)
    _add_read_out(plot, source, "local_mean_dbm", unit)
    return plot


def fast_fading_plot(source: ColumnDataSource, distance: Range1d, height: int, unit: str) -> figure:
    """Each sample minus its local mean."""
    plot = _distance_plot(distance, "Fast fading (dB)", height)
    _add_curve(plot, source, "fast_fading_db", style.FAST, 1)
    plot.add_layout(Span(location=0, dimension="width", line_color=style.INK))
    _add_read_out(plot, source, "fast_fading_db", unit)
    return plot


def _distance_plot(distance: Range1d, label: str, height: int) -> figure:
    return figure(
        x_range=distance,
        y_range=DataRange1d(default_span=10, min_interval=1),
        x_axis_label=DISTANCE_LABEL,
        y_axis_label=label,
        height=height,
        sizing_mode="stretch_width",
        tools="xbox_zoom,xpan,xwheel_zoom,reset,save",
        active_drag="xbox_zoom",
    )


def _add_curve(
    plot: figure, source: ColumnDataSource, column: str, colour: str, width: float, **legend: Any
) -> None:
    plot.line("distance_km", column, source=source, color=colour, line_width=width, **legend)
    # A line shows nothing of a sample that has no neighbour.
    known = np.pad(np.isfinite(source.data[column]), 1)
    alone = known[1:-1] & ~known[:-2] & ~known[2:]
    if alone.any():
        view = only(alone)
        plot.scatter("distance_km", column, source=source, view=view, color=colour, **legend)


def _add_flag_marks(plot: figure, source: ColumnDataSource) -> None:
    flagged = np.asarray(source.data["flags"]) != ""
    if flagged.any():
        marks = plot.scatter(
            "distance_km",
            0,
            source=source,
            view=only(flagged),
            marker="square",
            size=5,
            fill_color=style.FLAGGED,
            line_color=None,
            legend_label="Flagged",
        )
        # On a scale of their own, the marks stay along the foot of the plot at any zoom.
        plot.extra_y_ranges = {"foot": Range1d(start=-0.015, end=1)}
        marks.y_range_name = "foot"


def _add_read_out(plot: figure, source: ColumnDataSource, column: str, unit: str) -> None:
    target = plot.line("distance_km", column, source=source, line_alpha=0)
    hover = read_out(source, unit)
    hover.update(renderers=[target], mode="vline", line_policy="nearest")
    plot.add_tools(hover)


def _band_outlines(source: ColumnDataSource) -> ColumnDataSource:
    """In short pieces, which a browser fills many times faster than one ragged polygon."""
    names = ("distance_km", "local_mean_low_dbm", "local_mean_high_dbm")
    columns = np.array([source.data[name] for name in names])
    starts = range(0, columns.shape[1], _BAND_PIECE_ROWS)
    pieces = [_outline(*columns[:, start : start + _BAND_PIECE_ROWS + 1]) for start in starts]
    along, level = zip(*pieces, strict=True)
    return ColumnDataSource({"distance_km": list(along), "level_dbm": list(level)})


def _outline(distance_km: Floats, low_dbm: Floats, high_dbm: Floats) -> tuple[Floats, Floats]:
    """One loop for each unbroken run; Bokeh's own band would fill across the gaps."""
    known = np.isfinite(distance_km + low_dbm + high_dbm)
    runs = np.flatnonzero(np.diff(known, prepend=False, append=False)).reshape(-1, 2)
    pen_up = np.array([np.nan])
    along, level = [pen_up], [pen_up]
    for start, end in runs:
        along += [distance_km[start:end], distance_km[start:end][::-1], pen_up]
        level += [low_dbm[start:end], high_dbm[start:end][::-1], pen_up]
    return np.concatenate(along), np.concatenate(level, dtype=np.float32)
