"""Learning from a run of cells how smooth, how rough and how abrupt its shadowing is."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from postproc.core.arrays import Floats
from postproc.drive.fading.averages import variance_of_logarithm
from postproc.drive.fading.kalman import Series, Smoothed, Wander, log_likelihood, smooth
from postproc.drive.fading.route_cells import CELL_WAVELENGTHS, Cells

_FIRST_WINDOW_WAVELENGTHS = 80.0
_ROUNDS = 4
_CORNER_SCORE = 4.5**2
_CORNER_CELLS = 8
_CORNER_VARIANCE = 0.5
_SHARPENINGS = 4
_SCORINGS = 3
_LARGEST_RATIO = 8.0
_WORTHWHILE_LOG_LIKELIHOOD = 0.02
_COST_OF_ROUGHNESS = 0.008
"""What a rougher kind must gain: fading from few scatterers has slow beats that mimic one."""
_USUAL_WANDERS: tuple[Wander, ...] = ((0.0, 0.0, 1e-6), (0.0, 3e-4, 0.0), (0.05, 0.0, 0.0))
"""Where each search starts: 6 dB over 40 m, from the smoothest kind to the roughest."""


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
    unset = np.zeros(len(step_m))
    series = Series(step_m, cells.starts_stretch, np.log(cells.power_mw), unset, unset)
    window_wavelengths = _FIRST_WINDOW_WAVELENGTHS
    for round_ in range(_ROUNDS):
        variance = cells.variance(window_wavelengths)
        series = replace(series, variance=variance_of_logarithm(variance))
        wander = _best_wander(series, cells)
        fit = smooth(series, wander)
        window_wavelengths = _window_wavelengths(series, fit)
        if (fit.jump_score > _CORNER_SCORE).any():
            series = _with_corners(series, wander, fit.jump_score)
        elif round_:
            break

    # Fisher scoring of the gamma likelihood, so that it is power that is averaged, not decibels.
    fit = smooth(series, wander)
    for _ in range(_SCORINGS):
        ratio = np.minimum(cells.power_mw * np.exp(-fit.level), _LARGEST_RATIO)
        fit = smooth(replace(series, level=fit.level + ratio - 1, variance=variance), wander)
    return ShadowingFit(fit.level, fit.variance, cells.count * variance / fit.variance)


def _window_wavelengths(series: Series, fit: Smoothed) -> float:
    return CELL_WAVELENGTHS * float(np.median(series.variance / fit.variance))


def _best_wander(series: Series, cells: Cells) -> Wander:
    """Of the likeliest wander of each kind, the one that should err least, by Mallows's Cp.

    Likelihood cannot choose the kind: it turns on the slowest swings, which all follow alike.
    """

    def risk(wander: Wander) -> float:
        fit = smooth(series, wander)
        noise = variance_of_logarithm(cells.variance(_window_wavelengths(series, fit)))
        optimism = 2 * noise * fit.variance / series.variance
        return float(np.mean(((series.level - fit.level) ** 2 + optimism) / series.variance))

    wanders = [_likeliest(series, usual) for usual in _USUAL_WANDERS]
    risks = [risk(wander) + kind * _COST_OF_ROUGHNESS for kind, wander in enumerate(wanders)]
    return wanders[int(np.argmin(risks))]


def _likeliest(series: Series, usual: Wander) -> Wander:
    """Climb in ever smaller ratios, to the peak or to where it flattens toward no wander."""

    def scaled(octaves: float) -> Wander:
        level, slope, curvature = (2**octaves * variance for variance in usual)
        return level, slope, curvature

    score, best = cache(lambda octaves: log_likelihood(series, scaled(octaves))), 0.0
    for stride in (2.0, 1.0, 0.5):
        while True:
            rival = max(best - stride, best + stride, key=score)
            if not score(rival) > score(best) + _WORTHWHILE_LOG_LIKELIHOOD:
                break
            best = rival
    return scaled(best)


def _with_corners(series: Series, wander: Wander, jump_score: Floats) -> Series:
    """Loosen the level all round each likely jump, then let the data say where it was needed.

    MacKay's fixed point for the variances leaves one jump at a sharp edge and several on a ramp.
    """
    peaks = (jump_score > _CORNER_SCORE) & (jump_score == _greatest_nearby(jump_score))
    loosened = _CORNER_VARIANCE * _greatest_nearby(peaks.astype(float))
    series = replace(series, jump_variance=series.jump_variance + loosened)
    for _ in range(_SHARPENINGS):
        needed = np.sqrt(np.maximum(smooth(series, wander).jump_score, 0.0))
        series = replace(series, jump_variance=series.jump_variance * needed)
    return series


def _greatest_nearby(values: Floats) -> Floats:
    windows = sliding_window_view(np.pad(values, _CORNER_CELLS), 2 * _CORNER_CELLS + 1)
    return np.asarray(windows.max(axis=1))
