"""Learning from a run of cells how smooth, how rough and how abrupt its shadowing is."""

import math
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from postproc.arrays import Floats
from postproc.fading.cells import CELL_WAVELENGTHS, Cells
from postproc.fading.kalman import Series, Smoothed, log_likelihood, smooth

_FIRST_WINDOW_WAVELENGTHS = 80.0
_ROUNDS = 4
_CORNER_SCORE = 4.5**2
_CORNER_CELLS = 8
_CORNER_VARIANCE = 0.5
_SHARPENINGS = 4
_SCORINGS = 3
_LARGEST_RATIO = 8.0
_WORTHWHILE_LOG_LIKELIHOOD = 0.02


@dataclass(frozen=True, slots=True)
class Wander:
    """Natural logarithms of the variance that the curvature, and the level, gain in a metre."""

    bending: float = -15.0
    roughness: float = -7.0

    def jumps(self, series: Series, corners: Floats) -> Floats:
        return math.exp(self.roughness) * series.step_m + corners

    def smooth(self, series: Series, corners: Floats) -> Smoothed:
        return smooth(series, math.exp(self.bending), self.jumps(series, corners))


@dataclass(frozen=True, slots=True)
class ShadowingFit:
    """One element a cell."""

    log_power: Floats
    variance: Floats
    samples: Floats
    """The count of a plain mean that would give the cell's samples the weight they have here."""


def fit_shadowing(cells: Cells) -> ShadowingFit:
    """Tune by marginal likelihood, free the level at corners, and repeat until none is new."""
    step_m = np.diff(cells.distance_m, prepend=cells.distance_m[0])
    series = Series(step_m, cells.starts_stretch, np.log(cells.power_mw), np.empty(0))
    wander, corners = Wander(), np.zeros(len(step_m))
    window_wavelengths = _FIRST_WINDOW_WAVELENGTHS
    for round_ in range(_ROUNDS):
        variance = cells.variance(window_wavelengths)
        # The logarithm of a mean is noisier than the mean, by the trigamma function.
        series = replace(series, variance=variance * (1 + variance / 2))
        wander = _likeliest(series, corners, wander)
        fit = wander.smooth(series, corners)
        window_wavelengths = CELL_WAVELENGTHS * float(np.median(series.variance / fit.variance))
        if (fit.jump_score > _CORNER_SCORE).any():
            corners = _with_corners(series, wander, corners, fit.jump_score)
        elif round_:
            break

    # Fisher scoring of the gamma likelihood, so that it is power that is averaged, not decibels.
    fit = wander.smooth(series, corners)
    for _ in range(_SCORINGS):
        ratio = np.minimum(cells.power_mw * np.exp(-fit.level), _LARGEST_RATIO)
        series = replace(series, level=fit.level + ratio - 1, variance=variance)
        fit = wander.smooth(series, corners)
    return ShadowingFit(fit.level, fit.variance, cells.count * variance / fit.variance)


def _likeliest(series: Series, corners: Floats, start: Wander) -> Wander:
    """A compass search. It ends where the likelihood flattens, as it does toward no wander."""

    @cache
    def score(wander: Wander) -> float:
        return log_likelihood(series, math.exp(wander.bending), wander.jumps(series, corners))

    best = start
    for stride in (4.0, 2.0, 1.0, 0.5):
        while True:
            moves = ((stride, 0.0), (-stride, 0.0), (0.0, stride), (0.0, -stride))
            rival = max((Wander(best.bending + b, best.roughness + r) for b, r in moves), key=score)
            if not score(rival) > score(best) + _WORTHWHILE_LOG_LIKELIHOOD:
                break
            best = rival
    return best


def _with_corners(series: Series, wander: Wander, corners: Floats, jump_score: Floats) -> Floats:
    """Loosen the level all round each likely jump, then let the data say where it was needed.

    MacKay's fixed point for the variances leaves one jump at a sharp edge and several on a ramp.
    """
    peaks = (jump_score > _CORNER_SCORE) & (jump_score == _greatest_nearby(jump_score))
    corners = corners + _CORNER_VARIANCE * _greatest_nearby(peaks.astype(float))
    for _ in range(_SHARPENINGS):
        corners = corners * np.sqrt(wander.smooth(series, corners).jump_score)
    return corners


def _greatest_nearby(values: Floats) -> Floats:
    windows = sliding_window_view(np.pad(values, _CORNER_CELLS), 2 * _CORNER_CELLS + 1)
    return np.asarray(windows.max(axis=1))
