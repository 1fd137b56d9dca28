"""Small tools for the curves that the statistics report."""

import math

import numpy as np

from postproc.core.arrays import Floats
from postproc.drive.fading.statistics.records import Curve, PartialCurve


def rounded(value: float) -> float:
    """To four figures, which is more than any drive supports."""
    return float(f"{value:.4g}")


def curve(values: Floats) -> Curve:
    return tuple(map(rounded, values.tolist()))


def partial_curve(values: Floats) -> PartialCurve:
    return tuple(value if math.isfinite(value) else None for value in curve(values))


def share_below(ordered: Floats, levels: Floats) -> Floats:
    """The empirical cumulative distribution of sorted values."""
    return np.asarray(np.searchsorted(ordered, levels, side="right") / len(ordered))


def first_fall(lag: Floats, correlation: Floats, threshold: float) -> float | None:
    """The lag at which a correlation that starts at 1 first falls to ``threshold``."""
    if not (fallen := correlation <= threshold).any():
        return None
    either_side = [fallen.argmax(), fallen.argmax() - 1]
    return rounded(np.interp(threshold, correlation[either_side], lag[either_side]))
