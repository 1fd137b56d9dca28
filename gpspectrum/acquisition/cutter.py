"""Cutting a radio's stream at fixes, into the sweeps of a capture. It reads no clock."""

import math
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from gpspectrum.acquisition.freshness import (
    CLOCK_DRIFT,
    MAX_LATENESS_S,
    SLOWEST_INTERVAL_S,
    lag_s,
)
from gpspectrum.capture_file import Channel, FixRecord, Sweep
from gpspectrum.gps.fix import Fix
from gpspectrum.iq.samples import OVERLOAD_SHARE
from gpspectrum.sdr.placer import Points
from gpspectrum.sdr.receiver import SWEEP_S
from gpspectrum.sdr.sample_clock import HOLD_S, LONGEST_BACKLOG_S

_SHORTEST_S = 0.95 * SWEEP_S
_STRAIGHT_S = 0.005
_CLOCK_STEP_S = 0.25
_ORPHANS_S = 30.0
_RAGGED_END_S = 1.0


@dataclass(frozen=True, slots=True, kw_only=True)
class Cut:
    """A fix, a sweep for each carrier if it has any, and the fixes that came during those."""

    fixes: list[FixRecord]
    sweeps: list[Sweep]
    clipped_share: float = 0.0

    @property
    def records(self) -> list[FixRecord | Sweep]:
        """In the order of an analyzer's capture."""
        return [*self.fixes[:1], *self.sweeps, *self.fixes[1:]]


@dataclass(slots=True)
class _Mark:
    fix: Fix
    least_lag_s: float
    skipped: str | None
    is_late: bool
    """Until a prompt fix shows whether this one waited in a queue, or the GPS's clock stepped."""
    is_doubtful: bool = False

    @property
    def host_s(self) -> float:
        """The earliest that the fix could have come."""
        return self.fix.time_utc.timestamp() + self.least_lag_s

    def waited_s(self, now_s: float) -> float:
        return now_s - (self.fix.arrival_s or 0.0)


class Cutter:
    """Fixes and points may each come late. Either waits for the other, but not for ever."""

    def __init__(self, channels: tuple[Channel, ...], calibration_db: float | None) -> None:
        self._channels = channels
        self._calibration_db = calibration_db
        self._marks: deque[_Mark] = deque()
        self._points: deque[Points] = deque()
        self._reached_s = -math.inf
        self._is_flowing = True
        self._began_s: float | None = None

    def add_fix(self, fix: Fix, least_lag_s: float, skipped: str | None = None) -> None:
        """``least_lag_s`` is the least arrival less GPS time so far. A skipped fix has no sweep."""
        is_late = lag_s(fix) - least_lag_s > MAX_LATENESS_S
        for mark in self._marks:
            rise_s = least_lag_s - mark.least_lag_s
            drift_s = CLOCK_DRIFT * mark.waited_s(fix.arrival_s or 0.0)
            mark.least_lag_s += min(rise_s + drift_s, 0.0)
            mark.is_doubtful |= -rise_s > MAX_LATENESS_S
            if mark.is_late and not is_late:
                mark.is_late = False
                mark.is_doubtful |= rise_s > _CLOCK_STEP_S
        self._marks.append(_Mark(fix, least_lag_s, skipped, is_late))

    def begin_stream(self) -> None:
        self._is_flowing, self._began_s = True, None

    def add_points(self, points: list[Points]) -> None:
        """A stream is taken to begin where it is first proved, if that is soon."""
        for each in points:
            self._reached_s = float(each.host_s[-1])
            if self._began_s is None:
                self._began_s = float(each.host_s[0])
            if each.is_sure or self._reached_s - self._began_s > _RAGGED_END_S:
                self._began_s = -math.inf
                self._points.append(each)

    def end_stream(self, points: list[Points]) -> None:
        """Likewise, it is taken to end where it was last proved."""
        proved = [each for each in points if each.is_sure]
        unproved = points[len(proved) :]
        is_long = unproved and unproved[-1].host_s[-1] - unproved[0].host_s[0] > _RAGGED_END_S / 4
        self.add_points(points if is_long else proved)
        self._is_flowing = False

    def cuts(self, first_number: int, now_s: float, *, is_last: bool = False) -> Iterator[Cut]:
        """Those that are complete; or, if ``is_last``, all that are left."""
        number = first_number
        while self._marks and (cut := self._next_cut(number, now_s, is_last)):
            number += bool(cut.sweeps)
            yield cut
        if not self._marks:
            self._take_until(self._reached_s - _ORPHANS_S)

    def _next_cut(self, number: int, now_s: float, is_last: bool) -> Cut | None:
        head = self._marks[0]
        if head.skipped:
            return Cut(fixes=[FixRecord(self._marks.popleft().fix, head.skipped)], sweeps=[])
        count, end_s = 1, head.host_s + SLOWEST_INTERVAL_S
        for mark in islice(self._marks, 1, None):
            if mark.skipped or mark.host_s - head.host_s >= _SHORTEST_S:
                end_s = min(end_s, mark.host_s)
                break
            count += 1
        is_complete = self._reached_s >= end_s or (
            not self._is_flowing and count < len(self._marks)
        )
        is_ready = is_complete and not (head.is_late and head.waited_s(now_s) < HOLD_S)
        if not (is_ready or is_last or head.waited_s(now_s) > LONGEST_BACKLOG_S + HOLD_S):
            return None
        self._take_until(head.host_s)
        points = self._take_until(end_s)
        sweeps = self._sweeps(head, points, number)
        skipped = None if sweeps else "stopping" if is_last else "analyzer_down"
        return Cut(
            fixes=[FixRecord(self._marks.popleft().fix, skipped) for _ in range(count)],
            sweeps=sweeps,
            clipped_share=_mean([each.clipped_share for each in points], points) if sweeps else 0.0,
        )

    def _take_until(self, end_s: float) -> list[Points]:
        taken = []
        while self._points and self._points[0].host_s[0] < end_s:
            points = self._points.popleft()
            count = int(np.count_nonzero(points.host_s < end_s))
            taken.append(points.part(slice(count)))
            if count < len(points.host_s):
                self._points.appendleft(points.part(slice(count, None)))
        return taken

    def _sweeps(self, mark: _Mark, points: list[Points], number: int) -> list[Sweep]:
        if sum(len(each.host_s) for each in points) < 2:
            return []
        host_s = np.concatenate([each.host_s for each in points])
        first_s, last_s = float(host_s.min()), float(host_s.max())
        # A sweep's points are read back as evenly spaced, which those around a gap are not.
        is_even = np.abs(host_s - np.linspace(first_s, last_s, len(host_s))).max() < _STRAIGHT_S
        is_sure = is_even and all(each.is_sure for each in points)
        shared = {
            "timing": not is_sure or mark.is_doubtful or mark.is_late,
            "overload": any(each.clipped_share > OVERLOAD_SHARE for each in points),
        }
        flags = [flag for flag, is_found in shared.items() if is_found]
        power = np.concatenate([each.power_dbfs for each in points], axis=1)
        power += np.float32(self._calibration_db or 0.0)
        return [
            Sweep(
                number=number,
                fix=mark.fix,
                trigger_s=first_s,
                reply_s=last_s,
                frequency_hz=channel.frequency_hz,
                sweep_time_s=round(last_s - first_s, 6),
                flags=tuple(dict.fromkeys(flags + [f for each in points for f in each.flags[row]])),
                carrier=channel.name,
                in_dbfs=self._calibration_db is None or None,
                calibration_db=self._calibration_db,
                offset_hz=round(float(points[-1].offsets_hz[row]), 1),
                noise_dbm=self._noise_dbm(points[-1], row),
                delay_s=round(max(first_s - mark.host_s, 0.0), 6),
                power_dbm=power[row],
            )
            for row, channel in enumerate(self._channels)
        ]

    def _noise_dbm(self, points: Points, row: int) -> float | None:
        if points.noise_dbfs is None or not np.isfinite(points.noise_dbfs[row]):
            return None
        return round(float(points.noise_dbfs[row]) + (self._calibration_db or 0.0), 2)


def _mean(values: list[float], points: list[Points]) -> float:
    return float(np.average(values, weights=[len(each.host_s) for each in points]))
