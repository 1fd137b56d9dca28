"""Continuous time across midnight, missing dates and the GPS week rollover."""

from dataclasses import replace
from datetime import datetime, timedelta

from gpspectrum.gps.fix import Fix
from gpspectrum.gps.nmea import UNDATED

DAY = timedelta(days=1)
WEEK_ROLLOVER = timedelta(weeks=1024)

_HALF_DAY = DAY / 2
_DATE_LAG = timedelta(seconds=10)


def rollovers_between(early: datetime, late: datetime) -> int:
    """How many 1024-week rollovers part two times; 0 unless that explains it within two days."""
    count = round((late - early) / WEEK_ROLLOVER)
    return count if abs(late - early - count * WEEK_ROLLOVER) < 2 * DAY else 0


class Timeline:
    """Dates each fix from those before it. The raw sentence keeps the receiver's own date.

    Until the receiver gives a date, fixes fall on the day that puts them nearest to ``near``,
    or start on 1970-01-01.
    """

    def __init__(self, near: datetime | None = None) -> None:
        self.rolled_over = False
        self._latest = near
        self._dated = False

    def place(self, fix: Fix) -> Fix:
        """The fix on this timeline, which does not move until ``advance``."""
        if self._latest is None or (fix.date_known and not self._dated):
            return fix
        if fix.date_known and abs(self._latest - fix.time_utc) < _HALF_DAY:
            return fix
        whole_days = round((self._latest - fix.time_utc) / DAY) * DAY
        if not fix.date_known or self._date_lags_at_midnight(fix.time_utc, whole_days):
            shift = whole_days
        else:
            shift = rollovers_between(fix.time_utc, self._latest) * WEEK_ROLLOVER
            self.rolled_over |= bool(shift)
        if not shift:
            return fix
        return replace(fix, time_utc=fix.time_utc + shift, date_known=self._dated)

    def advance(self, fix: Fix) -> None:
        self._latest = fix.time_utc
        self._dated |= fix.date_known

    def _date_lags_at_midnight(self, time_utc: datetime, shift: timedelta) -> bool:
        """Some receivers turn the date a second or so apart from the time of day."""
        assert self._latest is not None
        near_midnight = (time_utc - UNDATED + _DATE_LAG) % DAY < 2 * _DATE_LAG
        continuous = abs(time_utc + shift - self._latest) < _DATE_LAG
        return abs(shift) == DAY and near_midnight and continuous
