"""What the maps share: axes of equal scale, a scale bar, the transmitter's mark and the relief."""

import numpy as np
from bokeh.models import BoxZoomTool, DataRange1d, WheelZoomTool
from bokeh.plotting import figure

from postproc.core.arrays import Floats, Levels
from postproc.geo.grid import Grid
from postproc.report import style
from postproc.terrain import Raster

_LIGHT_EAST_NORTH_UP = (-0.5, 0.5, 0.5**0.5)  # from the north-west, 45° high
_STEEP_PERCENTILE, _STEEP_SLOPE, _MOST_EXAGGERATION = 95, 0.8, 8.0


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


def shaded_relief(terrain: Raster, grid: Grid) -> Levels:
    """The light on each cell from 0 to 1, or NaN. Gentle ground is steepened so that it shows."""
    if min(grid.shape) < 2:
        return np.full(grid.shape, np.nan, np.float32)
    southward, eastward = np.gradient(terrain.at(*grid.centres()), grid.cell_m)
    scale = _exaggeration(np.hypot(southward, eastward))
    east, north = scale * eastward, -scale * southward
    light_east, light_north, light_up = _LIGHT_EAST_NORTH_UP
    facing = (light_up - east * light_east - north * light_north) / np.sqrt(1 + east**2 + north**2)
    return np.asarray(facing.clip(0, 1), np.float32)


def _exaggeration(slopes: Floats) -> float:
    sloping = slopes[slopes > 0]
    steep = np.percentile(sloping, _STEEP_PERCENTILE) if len(sloping) else _STEEP_SLOPE
    return float(np.clip(_STEEP_SLOPE / steep, 1.0, _MOST_EXAGGERATION))
