"""Cutting a track into stretches, within which time runs forward with no outage."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from postproc.core.arrays import Floats, Integers, Mask, run_bounds, running_total

OUTAGE_INTERVALS = 2.5
"""One lost sentence makes a gap of two intervals, and is no outage."""

_SHORTEST_OUTAGE_S = 1.5
_LONGEST_USUAL_INTERVAL_S = 5.0
_NEIGHBOURS = 15
_MOST_STRAYS = 5
_CLOCK_RESET_S = 60.0


@dataclass(frozen=True, slots=True)
class Stretches:
    """For each fix: a clock that only runs forward, and the stretch that the fix lies in."""

    clock_s: Floats
    label: Integers

    @property
    def joined(self) -> Mask:
        """For each step from a fix to the next, whether it stays in one stretch."""
        return np.asarray(self.label[1:] == self.label[:-1])

    def around(self, seconds: float) -> tuple[Integers, Integers]:
        """The fixes about ``seconds`` before and after each, at least one away, in its stretch."""
        index = np.arange(len(self.label))
        first, last = run_bounds(self.label)
        reach_s = seconds + 1e-3
        before = np.searchsorted(self.clock_s, self.clock_s - reach_s)
        after = np.searchsorted(self.clock_s, self.clock_s + reach_s) - 1
        return (
            np.maximum(np.minimum(before, index - 1), first),
            np.minimum(np.maximum(after, index + 1), last),
        )

    def split(self, by: Mask) -> "Stretches":
        """The same fixes, also cut wherever ``by`` changes."""
        cuts = ~self.joined | (by[1:] != by[:-1])
        return Stretches(self.clock_s, running_total(cuts.astype(np.int64)))


def without_strays(time_us: Integers) -> Integers:
    """The indices of the fixes, less the few that are out of order among their neighbours.

    A clock that steps back and stays back is not a stray: it starts a new stretch.
    """
    keep = np.ones(len(time_us), bool)
    for index in np.flatnonzero(np.diff(time_us) <= 0) + 1:
        if not (keep[index] and keep[index - 1]):
            continue
        caught_up = time_us[index : index + _MOST_STRAYS + 1] > time_us[index - 1]
        if index >= 2 and time_us[index - 2] < time_us[index] < time_us[index - 1]:
            keep[index - 1] = False
        elif caught_up.any():
            keep[index : index + np.argmax(caught_up)] = False
    return np.flatnonzero(keep)


def find_stretches(time_us: Integers) -> Stretches:
    step_us = np.diff(time_us)
    broken = step_us <= 0
    step_us[broken] = _CLOCK_RESET_S * 1e6
    step_s = step_us / 1e6
    if len(step_s):
        broken |= step_s > np.maximum(OUTAGE_INTERVALS * _usual_s(step_s), _SHORTEST_OUTAGE_S)
    return Stretches(running_total(step_us) / 1e6, running_total(broken.astype(np.int64)))


def _usual_s(step_s: Floats) -> Floats:
    """A running median, because a resumed run may use another fix rate."""
    padded = np.pad(step_s, _NEIGHBOURS, constant_values=np.quantile(step_s, 0.5, method="lower"))
    # No shorter step can be an outage, so its neighbours need not be looked at.
    usual_s, long = step_s.copy(), step_s > _SHORTEST_OUTAGE_S
    usual_s[long] = np.median(sliding_window_view(padded, 2 * _NEIGHBOURS + 1)[long], axis=1)
    return np.asarray(np.minimum(usual_s, _LONGEST_USUAL_INTERVAL_S))
