"""When each sample was taken, from its count and the earliest arrivals. It reads no clock.

A block's lag is its arrival less its count of samples in seconds. The least lags lie on a floor,
which tilts with the crystal's error. Waiting in a queue only raises a lag for a while; a loss
raises the floor for good. So the samples between two arrivals on the same floor are proved to be
all there, however late they came, and those between two floors are in doubt.
"""

import math
from collections import deque
from dataclasses import dataclass

HOLD_S = 10.0
"""How long samples may wait for proof while others keep coming."""
LONGEST_BACKLOG_S = 60.0

_ON_TIME_S = 0.008
_DRIFT = 3e-4  # the radio's crystal and the host's together
_MOST_DRIFT_S = 0.004
_FALL_S = 0.02
_LEVEL_S = 0.004
_FIRST_FLOOR_S = 1.5
_HIGHER_FLOOR_S = 6.0  # longer, because a busy host can be evenly late for a while
_CHANCE_TOUCHES = 3  # a late block from before a loss may touch the new floor by chance
_LEAST_TOUCHES = 6
_TOUCH_STEP_S = 0.05
_LONGEST_BLOCK_S = 0.6


@dataclass(frozen=True, slots=True)
class Stretch:
    """Samples from ``start`` to ``end``, with the host's time at each of those two."""

    start: int
    end: int
    start_s: float
    end_s: float
    is_sure: bool


@dataclass(frozen=True, slots=True)
class _Arrival:
    count: int
    lag_s: float
    flowed_s: float


class SampleClock:
    """Of one unbroken stream. Each sample is in exactly one stretch, and they come in order."""

    def __init__(self, sample_rate_hz: float) -> None:
        self.steps_s: list[float] = []
        """How far the floor has moved, each time that it has. The caller may empty this."""
        self._rate_hz = sample_rate_hz
        self._floor_s: float | None = None
        self._proved = 0
        self._placed = 0
        self._placed_lag_s: float | None = None
        self._waiting: deque[_Arrival] = deque()
        self._arrival_s = self._sought_s = -math.inf
        self._flowed_s = 0.0

    def arrive(self, count: int, arrival_s: float) -> list[Stretch]:
        """``count`` samples in all had come by ``arrival_s``. Gives what that settles."""
        self._flowed_s += min(arrival_s - self._arrival_s, _LONGEST_BLOCK_S)
        self._arrival_s = arrival_s
        lag_s = arrival_s - count / self._rate_hz
        self._waiting.append(_Arrival(count, lag_s, self._flowed_s))
        if (floor_s := self._floor_s) is not None:
            drift_s = min(_DRIFT * (count - self._proved) / self._rate_hz, _MOST_DRIFT_S)
            if lag_s < floor_s - _FALL_S:
                self.steps_s.append(lag_s - floor_s)
                self._floor_s = None
            elif lag_s <= floor_s + drift_s + _ON_TIME_S:
                return [self._prove(count, floor_s, min(floor_s + drift_s, lag_s))]
        return self._seek_floor() or self._give_up_on_oldest()

    def end(self) -> list[Stretch]:
        """The stream has stopped, so whatever still waits can never be proved."""
        return self._doubt(self._waiting[-1].count) if self._waiting else []

    def _seek_floor(self) -> list[Stretch]:
        if self._arrival_s - self._sought_s < _TOUCH_STEP_S:
            return []
        self._sought_s = self._arrival_s
        needed = self._rate_hz * (_FIRST_FLOOR_S if self._floor_s is None else _HIGHER_FLOOR_S)
        since = self._waiting[-1].count - needed
        level_s = min(each.lag_s for each in self._waiting if each.count >= since)
        touches: list[_Arrival] = []
        for each in reversed(self._waiting):
            if each.lag_s < level_s - _LEVEL_S:
                break
            apart = not touches or touches[-1].count - each.count >= _TOUCH_STEP_S * self._rate_hz
            if apart and each.lag_s <= level_s + _LEVEL_S:
                touches.append(each)
        if len(touches) < _LEAST_TOUCHES or touches[0].count - touches[-1].count < needed:
            return []
        if self._floor_s is not None:
            self.steps_s.append(level_s - self._floor_s)
        doubtful = self._doubt(touches[-1].count)
        unproved = self._place(touches[-1 - _CHANCE_TOUCHES].count, level_s, level_s, is_sure=False)
        return [*doubtful, unproved, self._prove(touches[0].count, level_s, level_s)]

    def _give_up_on_oldest(self) -> list[Stretch]:
        newest, overdue = self._waiting[-1], None
        for each in self._waiting:
            behind_s = (newest.count - each.count) / self._rate_hz
            if newest.flowed_s - each.flowed_s <= HOLD_S and behind_s <= LONGEST_BACKLOG_S:
                break
            overdue = each
        return [] if overdue is None else self._doubt(overdue.count)

    def _doubt(self, end: int) -> list[Stretch]:
        """The best guess is that nothing was lost yet, as far as the arrivals allow it."""
        latest_s = min(each.lag_s for each in self._waiting if each.count >= end)
        lag_s = latest_s if self._placed_lag_s is None else min(self._placed_lag_s, latest_s)
        lag_s = max(lag_s, latest_s - LONGEST_BACKLOG_S / 2)
        return [self._place(end, lag_s, lag_s, is_sure=False)]

    def _prove(self, end: int, start_lag_s: float, floor_s: float) -> Stretch:
        self._floor_s, self._proved = floor_s, end
        return self._place(end, start_lag_s, floor_s, is_sure=True)

    def _place(self, end: int, start_lag_s: float, end_lag_s: float, *, is_sure: bool) -> Stretch:
        start, self._placed, self._placed_lag_s = self._placed, end, end_lag_s
        while self._waiting and self._waiting[0].count <= end:
            self._waiting.popleft()
        start_s, end_s = start / self._rate_hz + start_lag_s, end / self._rate_hz + end_lag_s
        return Stretch(start, end, start_s, end_s, is_sure)
