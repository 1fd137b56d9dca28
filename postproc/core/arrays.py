"""Array types, and a few small functions of arrays."""

from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from gpspectrum.geo.arrays import Floats as Floats
from gpspectrum.geo.arrays import Integers as Integers
from gpspectrum.geo.arrays import Mask as Mask
from gpspectrum.geo.arrays import Vectors as Vectors

Levels = NDArray[np.float32]

Number = TypeVar("Number", bound=np.number)


def run_bounds(labels: Integers | Mask) -> tuple[Integers, Integers]:
    """For each element, the first and last index of its run of equal labels."""
    starts = np.flatnonzero(np.r_[True, labels[1:] != labels[:-1]])
    lengths = np.diff(np.r_[starts, len(labels)])
    return np.repeat(starts, lengths), np.repeat(starts + lengths - 1, lengths)


def running_total(steps: NDArray[Number]) -> NDArray[Number]:
    """Cumulative sums that start from zero, so one longer than ``steps``."""
    return np.concatenate([np.zeros(1, steps.dtype), np.cumsum(steps)])


def bessel_j0(phase: Floats) -> Floats:
    """By the midpoint rule on Bessel's integral: exact to rounding up to 30, and with no SciPy."""
    angle = (np.arange(32) + 0.5) * np.pi / 32
    return np.asarray(np.cos(np.outer(phase, np.sin(angle))).mean(axis=1))


def order_by(group: Integers, time: NDArray[Any]) -> tuple[Integers, Mask]:
    """The order by group and then time; and in that order, the rows that start a new time."""
    if (np.diff(time) >= 0).all():  # as a log usually is, and small numbers sort in linear time
        order = np.argsort(group.astype(np.min_scalar_type(group.max())), kind="stable")
    else:
        order = np.lexsort((time, group))
    return order, np.r_[True, (np.diff(group[order]) != 0) | (np.diff(time[order]) != 0)]
