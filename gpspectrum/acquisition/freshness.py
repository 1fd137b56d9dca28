"""Telling a fix that has just been made from one that sat in a buffer."""

from collections import deque
from statistics import median

from gpspectrum.gps.fix import Fix, NoFix

MAX_LATENESS_S = 0.5  # receivers' own delay varies by a few hundred milliseconds
SLOWEST_INTERVAL_S = 10.0  # a longer step is an outage
CLOCK_DRIFT = 2e-4

_HEAD_LENGTH = 6  # an NMEA talker and kind, or most of a Garmin date
_STEADY_WITHIN_S = 0.2
_STEADY_FOR_S = 3.0


def lag_s(fix: Fix) -> float:
    """The host clock at a fix's arrival less its GPS time. Only differences mean anything."""
    assert fix.arrival_s is not None
    return fix.arrival_s - fix.time_utc.timestamp()


class Freshness:
    """Compares each fix's lag with the least seen: any excess is time spent waiting.

    A lag that steps up and stays level is a step in the receiver's clock, and becomes the norm.
    A backlog never looks like that, because it drains faster than it was made.
    """

    def __init__(self) -> None:
        self.gained_s = 0.0
        """How far GPS time has run ahead of the host's clock in all, as when a backlog drains."""
        self._previous: Fix | None = None
        self._least_lag_s = float("inf")
        self._late_since: Fix | None = None
        self._steps_s: deque[tuple[float, float]] = deque(maxlen=9)
        self._intervals_s: deque[float] = deque(maxlen=120)
        self._epochs_lost = 0

    @property
    def least_lag_s(self) -> float:
        """With a fix's GPS time, this gives the earliest that it could have come."""
        return self._least_lag_s

    @property
    def is_unproven(self) -> bool:
        """True while there has been no earlier fix to judge the latest against."""
        return not self._steps_s

    @property
    def interval_s(self) -> float | None:
        """The usual GPS time from one fix to the next."""
        return median(gps_s for gps_s, _ in self._steps_s) if self._steps_s else None

    @property
    def has_compared_clocks(self) -> bool:
        """One step from fix to fix is too few, because either fix may have been held up."""
        return len(self._steps_s) > 1

    @property
    def brisk_interval_s(self) -> float | None:
        """The lower quartile over a longer time, which a spell of lost fixes does not stretch."""
        return sorted(self._intervals_s)[len(self._intervals_s) // 4] if self._intervals_s else None

    def pass_epoch(self, report: NoFix) -> None:
        """A spoilt sentence of the kind that gives the fixes shows that one more was due."""
        if self._previous is not None:
            self._epochs_lost += report.raw[:_HEAD_LENGTH] == self._previous.raw[:_HEAD_LENGTH]

    def is_fresh(self, fix: Fix) -> bool:
        """Judge the next fix. Call this once for each, in order."""
        previous, self._previous = self._previous, fix
        epochs, self._epochs_lost = 1 + self._epochs_lost, 0
        if previous is not None:
            gps_s = (fix.time_utc - previous.time_utc).total_seconds()
            host_s = _host_seconds_between(previous, fix)
            self._least_lag_s += CLOCK_DRIFT * host_s
            self.gained_s += max(0.0, self._least_lag_s - lag_s(fix))
            if gps_s > 0:
                self._intervals_s.append(gps_s / epochs)
                self._steps_s.append((gps_s, host_s))
        self._least_lag_s = min(self._least_lag_s, lag_s(fix))
        if lag_s(fix) - self._least_lag_s > MAX_LATENESS_S and not self._is_the_new_norm(fix):
            return False
        self._late_since = None
        return True

    def _is_the_new_norm(self, fix: Fix) -> bool:
        since = self._late_since
        if since is None or abs(lag_s(fix) - lag_s(since)) > _STEADY_WITHIN_S:
            self._late_since = fix
        elif _host_seconds_between(since, fix) >= _STEADY_FOR_S:
            self._least_lag_s = lag_s(fix)
            return True
        return False


def _host_seconds_between(earlier: Fix, later: Fix) -> float:
    assert earlier.arrival_s is not None
    assert later.arrival_s is not None
    return later.arrival_s - earlier.arrival_s
