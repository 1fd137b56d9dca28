"""The hills and the true coverage, as ESRI ASCII grids in WGS 84 degrees."""

import math
from collections.abc import Callable
from pathlib import Path

import numpy as np

from sim_instruments.world.arrays import Floats
from sim_instruments.world.hills import REACH_M
from sim_instruments.world.world import World

TERRAIN_NAME, COVERAGE_NAME = "sim-terrain.asc", "sim-coverage.asc"
_CELL_DEG = 1 / 4500  # about 25 m
_MOST_CELLS = 500
_METRES_PER_DEGREE = 110_500.0
_NO_DATA = -9999


def write_grids(folder: Path, world: World) -> None:
    """Each only if the scenario has a use for it."""
    scenario = world.scenario
    if scenario.hills_m:
        farthest_m = max(math.hypot(each.east_m, each.north_m) for each in world.carriers)
        _write(folder / TERRAIN_NAME, world, REACH_M + farthest_m, world.ground_m)
    if scenario.hills_m or scenario.sector_deg is not None or scenario.route == "survey":
        _write(folder / COVERAGE_NAME, world, REACH_M, world.median_dbm)


def _write(
    path: Path, world: World, reach_m: float, quantity: Callable[[Floats, Floats], Floats]
) -> None:
    lat, lon = world.origin
    reach_deg = reach_m / _METRES_PER_DEGREE
    cell_deg = max(_CELL_DEG, 2 * reach_deg / _MOST_CELLS)
    rows = math.ceil(reach_deg / cell_deg)
    columns = math.ceil(rows / math.cos(math.radians(lat)))
    lons, lats = np.meshgrid(
        lon + cell_deg * np.arange(-columns, columns + 1),
        lat - cell_deg * np.arange(-rows, rows + 1),
    )
    header = (
        f"ncols {2 * columns + 1}\nnrows {2 * rows + 1}\n"
        f"xllcenter {lons[-1, 0]:.9f}\nyllcenter {lats[-1, 0]:.9f}\n"
        f"cellsize {cell_deg:.12f}\nnodata_value {_NO_DATA}"
    )
    values = np.nan_to_num(quantity(lats, lons), nan=_NO_DATA)
    np.savetxt(path, values, "%.2f", header=header, comments="")
