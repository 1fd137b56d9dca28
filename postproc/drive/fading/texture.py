"""How far a run of cells departs from Clarke's fading on a smooth level.

The route is cut into blocks, and each block's level is set against the line through its two
neighbours. As blocks lengthen, the square of that residual falls as 1/length from fading, rises as
the length from a rough level and as its fourth power from a smooth one, which tells them apart.
"""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from postproc.core.arrays import Floats
from postproc.drive.fading.averages import variance_of_logarithm
from postproc.drive.fading.route_cells import CELL_WAVELENGTHS, Cells

FEWEST_RESIDUALS = 30
_SCALES = 4
_FEWEST_BLOCKS = 4
_TERMS = 3
_FURTHEST_NEIGHBOUR_BLOCKS = 3
_CORNER_SQUARED_SCORE = 3.5**2
_ROUNDS = 4
_OVERLAP = 35 / 18
"""Neighbouring residuals share blocks, which raises the variance of their mean square this much."""
_DOUBTED_DEVIATIONS, _BELIEVED_DEVIATIONS = 1.5, 2.5


@dataclass(frozen=True, slots=True)
class Texture:
    """The defaults are Clarke's fading on a smooth level."""

    variance_ratio: float = 1.0
    """Of a mean of the fading, over Clarke's. It grows with the distance of correlation."""
    roughness_per_m: float = 0.0
    """The variance that the natural logarithm of the level gains in a metre, as a random walk."""


@dataclass(frozen=True, slots=True)
class _Residuals:
    """Of one length of block."""

    squared: Floats
    terms: Floats
    """A row a block: its expected square for each unit of fading, roughness and curvature."""


def measure_texture(cells: Cells, wavelength_m: float, window_m: float) -> Texture | None:
    """None if there are too few cells. Clarke's is kept unless the drive departs from it."""
    scales = _scales(cells, wavelength_m, window_m)
    if len(scales) < _TERMS or sum(len(scale.squared) for scale in scales) < FEWEST_RESIDUALS:
        return None
    fitted = np.array([1.0, 0.0, 0.0])
    for _ in range(_ROUNDS):
        rows = np.array([_summed(scale, fitted) for scale in scales])
        squared, terms, count = rows[:, 0], rows[:, 1:4], rows[:, 4]
        fitted, misfit = _fit(squared, terms, count)
    # Clarke's on a smooth level, with fading that may be shallower than was assumed.
    smooth, smooth_misfit = _fit(squared, terms * [1, 0, 1], count)
    if smooth[0] > 1:
        smooth_misfit = _fit(squared, terms * [0, 0, 1], count, known=terms[:, 0])[1]
    deviations = np.sqrt(max(smooth_misfit - misfit, 0.0))
    belief = float(np.interp(deviations, [_DOUBTED_DEVIATIONS, _BELIEVED_DEVIATIONS], [0, 1]))
    return Texture(1 + belief * max(float(fitted[0]) - 1, 0.0), belief * float(fitted[1]))


def _scales(cells: Cells, wavelength_m: float, window_m: float) -> list[_Residuals]:
    """Blocks of 1, 2, 4 and 8 cells, or longer ones to suit a long window on a long drive."""
    scales = [_residuals(cells, 1 << octave, wavelength_m) for octave in range(_SCALES)]
    size = 1 << _SCALES
    while size * CELL_WAVELENGTHS * wavelength_m <= window_m:
        longer = _residuals(cells, size, wavelength_m)
        if len(longer.squared) < 2 * _FEWEST_BLOCKS:
            break
        scales, size = [*scales[1:], longer], 2 * size
    return [scale for scale in scales if len(scale.squared) >= _FEWEST_BLOCKS]


def _residuals(cells: Cells, size: int, wavelength_m: float) -> _Residuals:
    wavelengths = size * CELL_WAVELENGTHS
    label = np.floor(cells.distance_m / (wavelengths * wavelength_m))
    starts = np.flatnonzero(cells.starts_stretch | (np.diff(label, prepend=-1) != 0))
    count = np.add.reduceat(cells.count, starts)

    def mean(values: Floats) -> Floats:
        return np.asarray(np.add.reduceat(cells.count * values, starts) / count)

    place_m = mean(cells.distance_m)
    off_centre_m = cells.distance_m - np.repeat(place_m, np.diff(np.r_[starts, len(label)]))
    length_m = np.sqrt(mean(12 * off_centre_m**2 + cells.length_m**2))
    variance = mean(cells.depth * cells.redundancy_between(wavelengths)) / count
    # A mean of logarithms, because a mean of power would turn a smooth slope into roughness.
    cell_variance = cells.variance(CELL_WAVELENGTHS)
    level = mean(np.log(cells.power_mw) + cell_variance / 2)
    variance *= mean(variance_of_logarithm(cell_variance) / cell_variance)

    step_m, stretch = np.diff(place_m), cells.stretch[starts]
    near = (step_m > 0) & (step_m < _FURTHEST_NEIGHBOUR_BLOCKS * wavelengths * wavelength_m)
    joined = near & (np.diff(stretch) == 0)
    middle = 1 + np.flatnonzero(joined[:-1] & joined[1:])
    before_m, after_m = step_m[middle - 1], step_m[middle]
    share = after_m / (before_m + after_m)

    def spread(values: Floats) -> Floats:
        sides = share**2 * values[middle - 1] + (1 - share) ** 2 * values[middle + 1]
        return np.asarray(values[middle] + sides)

    residual = level[middle] - share * level[middle - 1] - (1 - share) * level[middle + 1]
    walk_m = np.maximum(share * before_m - spread(length_m) / 6, 0.0)
    terms = np.column_stack([spread(variance), walk_m, (before_m * after_m / 2) ** 2])
    return _Residuals(residual**2, terms)


def _summed(scale: _Residuals, fitted: Floats) -> Floats:
    """The weighted means of the squares and the terms, and their count, leaving out corners."""
    expected = scale.terms @ np.maximum(fitted, [0.1, 0, 0])
    score = scale.squared / expected
    usual = max(float(np.median(score)) / 0.455, 1.0)  # 0.455 is the median of χ² with one degree
    kept = score <= _CORNER_SQUARED_SCORE * usual
    weighted = np.column_stack([score, scale.terms / expected[:, None]])[kept]
    return np.append(weighted.mean(axis=0), kept.sum())


def _fit(
    squared: Floats, terms: Floats, count: Floats, known: Floats | float = 0.0
) -> tuple[Floats, float]:
    """The likeliest amounts of the terms, and the deviance of that fit.

    Only the curvature may be negative, and only beside both others: a rough level's swings are
    bounded, so its longest blocks stray less than a random walk's.
    """
    squared, freedom = np.maximum(squared, 1e-9), count / _OVERLAP
    unit = np.linalg.norm(terms, axis=0)
    usable = np.flatnonzero(unit)
    subsets = [each for n in range(len(usable) + 1) for each in combinations(usable, n)]
    # All the subsets are fitted at once. A term that one leaves out has a scale of zero there.
    scale = np.zeros((len(subsets), len(unit)))
    for row, chosen in zip(scale, map(list, subsets), strict=True):
        row[chosen] = 1 / unit[chosen]
    design, expected = terms * scale[:, None], np.tile(squared, (len(subsets), 1))
    for _ in range(_ROUNDS):
        weight = (np.sqrt(freedom) / expected)[..., None]
        solved = np.linalg.pinv(design * weight) @ ((squared - known)[:, None] * weight)
        amounts = solved[..., 0] * scale
        expected = np.maximum(known + amounts @ terms.T, 1e-12)
    ratio = squared / expected
    best, least = np.zeros(len(unit)), np.inf
    for each, deviance in zip(amounts, (ratio - 1 - np.log(ratio)) @ freedom, strict=True):
        if (each[each != 0][:2] >= 0).all() and deviance < least - 1e-6:
            best, least = each, float(deviance)
    return best, least
