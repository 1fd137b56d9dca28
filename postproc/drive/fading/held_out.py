"""Which local mean best predicts cells of the drive that it has not seen.

Each candidate is given the odd cells and judged on the even ones, and the reverse.
"""

import numpy as np

from postproc.core.arrays import Floats, Mask, run_bounds
from postproc.drive.fading.route_cells import CELL_WAVELENGTHS, Cells
from postproc.drive.fading.shadowing_fit import fit_shadowing

_SHORTEST_WINDOW_WAVELENGTHS = 2.5 * CELL_WAVELENGTHS
"""A shorter one may hold neither neighbour of a cell."""
_LARGEST_RATIO = 100.0
"""So that a few cells at a corner do not decide for the whole drive."""


def held_out_errors(cells: Cells, wavelength_m: float, window_m: float) -> dict[float, Floats]:
    """The gamma deviance of each cell, by window in metres. A window of 0 is the adaptive mean."""
    shortest_m = _SHORTEST_WINDOW_WAVELENGTHS * wavelength_m * (1 - 1e-9)
    windows_m = [window_m, *(w for w in (window_m / 2, window_m / 4) if w >= shortest_m)]
    predicted = {each: np.empty(len(cells.count)) for each in (*windows_m, 0.0)}
    odd = np.arange(len(cells.count)) % 2 == 1
    for unseen in (odd, ~odd):
        taught = cells[~unseen]
        level = fit_shadowing(taught).log_power
        predicted[0.0][unseen] = np.exp(
            np.interp(cells.distance_m[unseen], taught.distance_m, level)
        )
        for each in windows_m:
            predicted[each][unseen] = _window_means(cells, unseen, each)
    judged = np.all([np.isfinite(power_mw) for power_mw in predicted.values()], axis=0)
    ratios = {
        each: np.clip((cells.power_mw / power_mw)[judged], 1 / _LARGEST_RATIO, _LARGEST_RATIO)
        for each, power_mw in predicted.items()
    }
    return {each: 2 * (ratio - 1 - np.log(ratio)) for each, ratio in ratios.items()}


def _window_means(cells: Cells, unseen: Mask, window_m: float) -> Floats:
    """At each unseen cell, from the others of its stretch; NaN where its window holds none."""
    first, last = run_bounds(cells.stretch)
    place_m = cells.distance_m[unseen]
    begin = np.maximum(np.searchsorted(cells.distance_m, place_m - window_m / 2), first[unseen])
    end = np.minimum(np.searchsorted(cells.distance_m, place_m + window_m / 2), last[unseen] + 1)
    count, edges = np.where(unseen, 0, cells.count), np.column_stack([begin, end]).ravel()
    total_mw = np.add.reduceat(np.r_[count * cells.power_mw, 0], edges)[::2]
    held = np.add.reduceat(np.r_[count, 0], edges)[::2]
    return np.asarray(total_mw / np.where(held > 0, held, np.nan))
