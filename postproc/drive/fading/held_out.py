"""Which local mean best predicts cells of the drive that it has not seen.

Each candidate is given the odd cells and judged on the even ones, and the reverse.
"""

from dataclasses import dataclass

import numpy as np

from postproc.core.arrays import Floats, Mask, run_bounds
from postproc.drive.fading.route_cells import CELL_WAVELENGTHS, Cells
from postproc.drive.fading.shadowing_fit import fit_shadowing

_SHORTEST_WINDOW_WAVELENGTHS = 5 * CELL_WAVELENGTHS
"""It holds just the two neighbours of a cell, so a shorter one could not be told from it."""
_MOST_HALVINGS = 5
_LARGEST_RATIO = 10.0
"""So that a few cells at a corner do not decide for the whole drive."""
_CLEAR_GAIN = 0.1
_SURE_GAIN, _SURE_DEVIATIONS = 0.05, 2.5
_CELLS_A_RUN = 4
"""The errors of neighbouring cells are alike, so they are compared in runs."""


@dataclass(slots=True)
class Trial:
    """Running sums that compare a rival's errors with those of the mean that was asked for."""

    asked: float = 0.0
    rival: float = 0.0
    lead: float = 0.0
    lead_squared: float = 0.0

    def add(self, asked: Floats, rival: Floats) -> None:
        run = np.arange(len(asked)) // _CELLS_A_RUN
        to_beat, error = (1 - _SURE_GAIN) * np.bincount(run, asked), np.bincount(run, rival)
        lead = (to_beat - error) / (to_beat + error + 1e-6)  # bounded, so that no run decides alone
        self.asked += float(asked.sum())
        self.rival += float(rival.sum())
        self.lead += float(lead.sum())
        self.lead_squared += float(lead @ lead)

    @property
    def gain(self) -> float:
        return 1 - self.rival / self.asked

    @property
    def clearly_won(self) -> bool:
        return self.lead > _SURE_DEVIATIONS * self.lead_squared**0.5 and self.gain > _CLEAR_GAIN


def held_out_errors(cells: Cells, wavelength_m: float, window_m: float) -> dict[float, Floats]:
    """The gamma deviance of each cell, by window in metres. A window of 0 is the adaptive mean."""
    shortest_m = _SHORTEST_WINDOW_WAVELENGTHS * wavelength_m * (1 - 1e-9)
    windows_m = [window_m]
    while windows_m[-1] / 2 >= shortest_m and len(windows_m) <= _MOST_HALVINGS:
        windows_m.append(windows_m[-1] / 2)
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
