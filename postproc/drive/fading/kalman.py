"""A level that wanders along the route, seen through noise: its likelihood and its best estimate.

The state is level, slope and curvature. White noise in the first alone gives a rough level and a
linear smoothing spline, in the second a cubic spline and in the third a quintic. Smoothing is by
de Jong's backward recursion, which inverts no matrix. Levels are natural logarithms of power, and
lengths are metres.
"""

import math
from dataclasses import dataclass

import numpy as np

from postproc.core.arrays import Floats, Mask
from postproc.core.jit import kernel

# What is assumed at the start of a stretch: any level, ±0.4 dB/m and ±0.04 dB/m².
_LEVEL_VARIANCE, _SLOPE_VARIANCE, _CURVATURE_VARIANCE = 400.0, 1e-2, 1e-4

Wander = tuple[float, float, float]
"""The variance that the level, the slope and the curvature each gain in a metre."""


@dataclass(frozen=True, slots=True)
class Series:
    """One element a reading."""

    step_m: Floats
    """From the reading before."""
    starts: Mask
    """Nothing earlier bears on this reading."""
    level: Floats
    variance: Floats
    jump_variance: Floats
    """Of a jump in level just before the reading."""


@dataclass(frozen=True, slots=True)
class Smoothed:
    level: Floats
    variance: Floats
    jump_score: Floats
    """The squared standard score of a jump in level just before each reading."""


def log_likelihood(series: Series, wander: Wander) -> float:
    return _run_filter(series, wander)[0]


def smooth(series: Series, wander: Wander) -> Smoothed:
    _, history = _run_filter(series, wander)
    level, variance, jump_score = np.empty((3, len(history)))
    _smooth(series.step_m, series.level, series.variance, history, level, variance, jump_score)
    return Smoothed(level, variance, jump_score)


def _run_filter(series: Series, wander: Wander) -> tuple[float, Floats]:
    history = np.empty((len(series.level), 6))
    readings = (series.step_m, series.level, series.variance, series.jump_variance)
    return _filter(readings, series.starts, wander, history), history


@kernel
def _filter(
    readings: tuple[Floats, Floats, Floats, Floats], starts: Mask, wander: Wander, history: Floats
) -> float:
    """x is the state and p its covariance. Each row of history is as ``_smooth`` unpacks it."""
    step_m, seen, noise, jumps = readings
    x0 = x1 = x2 = p00 = p01 = p02 = p11 = p12 = p22 = deviance = 0.0
    for i in range(len(seen)):
        d = step_m[i]
        h, q0, q1, q2 = d * d / 2, wander[0] * d, wander[1] * d, wander[2] * d
        x0, x1 = x0 + d * x1 + h * x2, x1 + d * x2
        a0, a1, a2 = p00 + d * p01 + h * p02, p01 + d * p11 + h * p12, p02 + d * p12 + h * p22
        b1, b2 = p11 + d * p12, p12 + d * p22
        p00 = a0 + d * a1 + h * a2 + jumps[i] + q0 + q1 * d * d / 3 + q2 * h * h / 5
        p01, p02 = a1 + d * a2 + q1 * d / 2 + q2 * h * d / 4, a2 + q2 * h / 3
        p11, p12, p22 = b1 + d * b2 + q1 + q2 * d * d / 3, b2 + q2 * d / 2, p22 + q2
        fresh = starts[i] or p00 > _LEVEL_VARIANCE  # a long gap forgets as much as an outage
        if fresh:
            x0, x1, x2, p01, p02, p12 = seen[i], 0.0, 0.0, 0.0, 0.0, 0.0
            p00, p11, p22 = _LEVEL_VARIANCE, _SLOPE_VARIANCE, _CURVATURE_VARIANCE

        surprise, weight = seen[i] - x0, 1 / (p00 + noise[i])
        deviance += surprise * surprise * weight - math.log(weight)
        k0, k1, k2 = p00 * weight, p01 * weight, p02 * weight
        history[i, 0], history[i, 1], history[i, 2] = surprise, weight, 0.0 if fresh else 1.0
        history[i, 3], history[i, 4], history[i, 5] = k0, k1, k2
        x0, x1, x2 = x0 + k0 * surprise, x1 + k1 * surprise, x2 + k2 * surprise
        p11, p12, p22 = p11 - k1 * p01, p12 - k1 * p02, p22 - k2 * p02
        p00, p01, p02 = k0 * noise[i], k1 * noise[i], k2 * noise[i]
    return -deviance / 2


@kernel
def _smooth(
    step_m: Floats,
    seen: Floats,
    noise: Floats,
    history: Floats,
    level: Floats,
    variance: Floats,
    jump_score: Floats,
) -> None:
    """r is the pull of the later readings on the state, and n its covariance."""
    r0 = r1 = r2 = n00 = n01 = n02 = n11 = n12 = n22 = 0.0
    for i in range(len(seen) - 1, -1, -1):
        surprise, weight, joined = history[i, 0], history[i, 1], history[i, 2]
        k0, k1, k2 = history[i, 3], history[i, 4], history[i, 5]
        g0 = n00 * k0 + n01 * k1 + n02 * k2
        g1 = n01 * k0 + n11 * k1 + n12 * k2
        g2 = n02 * k0 + n12 * k1 + n22 * k2
        pull = surprise * weight - (k0 * r0 + k1 * r1 + k2 * r2)
        pull_variance = weight + k0 * g0 + k1 * g1 + k2 * g2
        level[i] = seen[i] - noise[i] * pull
        variance[i] = noise[i] * (1 - noise[i] * pull_variance)
        r0, n00, n01, n02 = r0 + pull, n00 - 2 * g0 + pull_variance, n01 - g1, n02 - g2

        if not joined:
            jump_score[i] = r0 = r1 = r2 = n00 = n01 = n02 = n11 = n12 = n22 = 0.0
            continue
        jump_score[i] = r0 * r0 / n00
        d = step_m[i]
        h = d * d / 2
        r1, r2 = r1 + d * r0, r2 + d * r1 + h * r0
        a1, a2 = n01 + d * n00, n02 + d * n01 + h * n00
        b1, b2 = n11 + d * n01, n12 + d * n11 + h * n01
        n22 += d * n12 + h * n02 + d * b2 + h * a2
        n01, n02, n11, n12 = a1, a2, b1 + d * a1, b2 + d * a2
