"""Telling a fix that has just been made from one that sat in a buffer."""

from collections import deque
from statistics import median

from gpspectrum.gps.fix import Fix

MAX_LATENESS_S = 0.5  # receivers' own delay varies by a few hundred milliseconds

_CLOCK_DRIFT = 2e-4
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
        self._previous: Fix | None = None
        self._least_lag_s = float("inf")
        self._late_since: Fix | None = None
        self._steps_s: deque[tuple[float, float]] = deque(maxlen=9)

    @property
    def is_unproven(self) -> bool:
        """True while there has been no earlier fix to judge the latest against."""
        return not self._steps_s

    @property
    def interval_s(self) -> float | None:
        """The usual GPS time from one fix to the next."""
        return median(gps_s for gps_s, _ in self._steps_s) if self._steps_s else None

    @property
    def pace(self) -> float | None:
        """Host seconds for each GPS second: 1 on the road, far less in a lock-step simulation."""
        return median(host_s / gps_s for gps_s, host_s in self._steps_s) if self._steps_s else None

    def is_fresh(self, fix: Fix) -> bool:
        """Judge the next fix. Call this once for each, in order."""
        previous, self._previous = self._previous, fix
        if previous is not None:
            gps_s = (fix.time_utc - previous.time_utc).total_seconds()
            host_s = _host_seconds_between(previous, fix)
            self._least_lag_s += _CLOCK_DRIFT * host_s
            if gps_s > 0:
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
