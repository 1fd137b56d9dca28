"""Times and dates written as plain numbers, whose meaning only the whole column shows."""

from dataclasses import dataclass

import numpy as np

from postproc.core.arrays import Floats
from postproc.core.epoch import DAY_US
from postproc.surveys.time_stamps import midnights_us
from postproc.tables.headers import plain, words

_EARLIEST_US, _LATEST_US = 3e14, 5e15  # the years 1979 and 2128
_SPREADSHEET_EPOCH_DAYS = 25_569
_SPREADSHEET_DAYS = (30_000, 60_000)
_NEARLY_ALL = 0.99


@dataclass(frozen=True, slots=True, eq=False)
class Counted:
    time_us: Floats
    elapsed: bool = False
    """Counted from a start that is not known, in a unit that is only assumed."""
    guess: str = ""
    """The form that the numbers were taken to have, if the analyst should be told."""


def times_of(count: Floats, header: str, like_nmea: bool) -> Counted:
    """``like_nmea`` if there is other evidence for hhmmss, such as a leading zero."""
    if unix := _unix(count):
        return unix
    distinct = np.unique(count[np.isfinite(count)])
    if _SPREADSHEET_DAYS[0] < np.nanmedian(count) < _SPREADSHEET_DAYS[1]:
        steps = np.diff(distinct)
        if len(steps) and np.median(steps) < 1e-3:
            return _spreadsheet(count)
    in_ms = bool({"ms", "millis"} & {*words(header)[-1:]})
    if not in_ms and np.mean(np.isfinite(_hhmmss_us(distinct))) >= _NEARLY_ALL:
        name = plain(header)
        # A count of seconds would have passed through 60 to 99 on its way to the next hundred.
        whole = np.unique(np.floor(distinct))
        carries = np.ptp(whole // 100) > 0 and len(whole) >= 20 and len(np.unique(whole % 100)) >= 4
        if "hhmmss" in name:
            return Counted(_hhmmss_us(count))
        if like_nmea or carries or ("utc" in name and distinct[0] > 86_400):
            return Counted(_hhmmss_us(count), guess="hhmmss")
    time_us = np.rint(count * (1e3 if in_ms else 1e6))
    return Counted(np.where(abs(time_us) < _LATEST_US, time_us, np.nan), elapsed=True)


def dates_of(count: Floats, header: str, order: str | None, six_digits: bool) -> Counted:
    if unix := _unix(count):
        return unix
    usual = np.nanmedian(count)
    if not six_digits and _SPREADSHEET_DAYS[0] < usual < _SPREADSHEET_DAYS[1]:
        return _spreadsheet(count)
    whole = np.where((count > 0) & (count < 1e8), count, 0).astype(np.int64)
    if 19_800_000 < usual < 21_000_000 and whole.max() and int(usual) // 100 % 100 <= 12:
        return Counted(midnights_us(whole // 10_000, whole // 100 % 100, whole % 100))
    stated = order or next((each for each in ("ymd", "mdy", "dmy") if _says(header, each)), None)
    order = stated or "dmy"
    if usual > 1e6:
        parts = [whole // 1_000_000, whole // 10_000 % 100, whole % 10_000]
    else:
        parts = [whole // 10_000, whole // 100 % 100, whole % 100]
    time_us = midnights_us(*(parts[order.index(letter)] for letter in "ymd"))
    return Counted(time_us, guess="" if stated else "day, month and year")


def _says(header: str, order: str) -> bool:
    return "".join(letter * 2 for letter in order) in plain(header)


def _unix(count: Floats) -> Counted | None:
    """In any unit. Zero, which many loggers write before their first fix, is no time."""
    if not (count > 0).any():
        return None
    usual = float(np.median(count[count > 0]))
    for unit_us in (1e6, 1e3, 1.0, 1e-3):
        if _EARLIEST_US < usual * unit_us < _LATEST_US:
            return Counted(_plausible(np.rint(count * unit_us)))
    return None


def _spreadsheet(days: Floats) -> Counted:
    return Counted(_plausible(np.round((days - _SPREADSHEET_EPOCH_DAYS) * DAY_US, -3)))


def _plausible(time_us: Floats) -> Floats:
    return np.where((time_us > _EARLIEST_US) & (time_us < _LATEST_US), time_us, np.nan)


def _hhmmss_us(count: Floats) -> Floats:
    hours, minutes = np.floor(count / 10_000), np.floor(count / 100)
    seconds, minutes = count - 100 * minutes, minutes - 100 * hours
    valid = (count >= 0) & (hours < 24) & (minutes < 60) & (seconds < 60)
    return np.where(valid, np.rint((3600 * hours + 60 * minutes + seconds) * 1e6), np.nan)
