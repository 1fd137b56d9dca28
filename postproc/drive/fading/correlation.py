"""How much the samples of a window repeat each other.

Under Clarke's model, powers a distance d apart are correlated by J0²(2πd/λ). The mean of n of
them is as steady as that of n²/Σρ independent ones, the sum running over all pairs.
"""

from functools import cache

import numpy as np

from postproc.core.arrays import Floats, Integers, bessel_j0
from postproc.core.jit import kernel

NEAR_WAVELENGTHS = 3.0
"""Pairs this close are summed one by one; beyond, J0² is close to its mean, λ/(2π²d)."""

_TABLE_STEPS = 3000


def near_correlation(distance_m: Floats, stretch: Integers, wavelength_m: float) -> Floats:
    """For each sample, the sum of its correlations with the near samples before it."""
    sums = np.empty(len(distance_m))
    _sum_near(distance_m, stretch, NEAR_WAVELENGTHS * wavelength_m, _j0_squared(), sums)
    return sums


def far_correlation(count: Integers, extent_wavelengths: Floats) -> Floats:
    """The sum over the remaining pairs, each taken once, of samples spread over an extent."""
    ratio = np.maximum(extent_wavelengths / NEAR_WAVELENGTHS, 1.0)
    mean = (np.log(ratio) - 1 + 1 / ratio) / (np.pi**2 * ratio * NEAR_WAVELENGTHS)
    return np.asarray(count * (count - 1) / 2 * mean)


def far_correlation_between(block_wavelengths: float) -> float:
    """A sample's share of that sum, at one sample a wavelength, in a second difference of blocks.

    It is the block's own, less what the block has in common with the next and the next but one.
    """
    next_block, next_but_one = 2 * np.log(2), 3 * np.log(3) - 4 * np.log(2)
    shared = (4 * next_block - next_but_one) / 6
    return float(np.log(block_wavelengths / NEAR_WAVELENGTHS) - 1 - shared) / (2 * np.pi**2)


@cache
def _j0_squared() -> Floats:
    return np.asarray(
        bessel_j0(2 * np.pi * np.linspace(0, NEAR_WAVELENGTHS, _TABLE_STEPS + 1)) ** 2
    )


@kernel
def _sum_near(
    distance_m: Floats, stretch: Integers, near_m: float, table: Floats, sums: Floats
) -> None:
    steps_per_m = (len(table) - 1) / near_m
    for i in range(len(distance_m)):
        total, j = 0.0, i - 1
        while j >= 0 and stretch[j] == stretch[i] and distance_m[i] - distance_m[j] < near_m:
            total += table[int((distance_m[i] - distance_m[j]) * steps_per_m + 0.5)]
            j -= 1
        sums[i] = total
