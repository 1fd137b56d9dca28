"""A raster with few enough cells to be shown."""

import math
from dataclasses import replace

import numpy as np

from postproc.core.arrays import Levels
from postproc.geo.grid import Grid


def thinned(
    grid: Grid, band: Levels, most_a_side: int, keep_strips: bool = False
) -> tuple[Grid, Levels]:
    """Every nth cell, each drawn larger about its own centre, so a read-out is a true value.

    With ``keep_strips`` a blank one gives way to another that it covers, lest a road vanish.
    """
    step = math.ceil(max(grid.shape) / most_a_side)
    cells = band[::step, ::step].astype(np.float32)
    if keep_strips and step > 1:
        row, col = np.nonzero(np.isfinite(band))
        down = np.minimum((row + step // 2) // step, cells.shape[0] - 1)
        across = np.minimum((col + step // 2) // step, cells.shape[1] - 1)
        blank = np.isnan(cells[down, across])
        cells[down[blank], across[blank]] = band[row[blank], col[blank]]
    overhang_m = (step - 1) / 2 * grid.cell_m
    shown = replace(
        grid,
        west_m=grid.west_m - overhang_m,
        north_m=grid.north_m + overhang_m,
        cell_m=step * grid.cell_m,
        shape=(cells.shape[0], cells.shape[1]),
    )
    return shown, cells
