"""Hill shading."""

import numpy as np

from postproc.core.arrays import Floats, Levels
from postproc.geo.grid import Grid
from postproc.terrain.raster import Raster

_LIGHT_EAST_NORTH_UP = (-0.5, 0.5, 0.5**0.5)  # from the north-west, 45° high
_STEEP_PERCENTILE, _STEEP_SLOPE, _MOST_EXAGGERATION = 95, 0.8, 8.0
LIGHT_ON_LEVEL_GROUND = _LIGHT_EAST_NORTH_UP[2]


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
