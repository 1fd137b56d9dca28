"""A table's times, as microseconds since 1970. They are floats, so that NaN can mark a bad one."""

import datetime
import math
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from gpspectrum.errors import InputError
from postproc.core.arrays import Floats
from postproc.options import ReadOptions
from postproc.tables import cells
from postproc.tables.headers import Columns
from postproc.tables.interpretation import Arrays, Choice
from postproc.tables.table import Table

DAY_US = 86_400e6
_LATEST_US = 5e15  # the year 2128
_EPOCH = datetime.date(1970, 1, 1)
_SPREADSHEET_EPOCH_DAYS = 25_569
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_COMPACT = re.compile(r"^(\d{8})[t_ ]?(\d\d)(\d\d)(\d\d)(?!\d)")
_CLOCK = re.compile(
    r"t?(?<!\d)(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))? ?(?:([ap])\.?m\.?)? ?"
    r"(?:z|utc|gmt)? ?(?:([-+])(\d\d?):?(\d\d)?)?$"
)
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*")


class TimeReader:
    def __init__(self, path: Path, reading: ReadOptions, lenient: bool = False) -> None:
        self._clock = Clock(reading.date_order or ("dmy" if lenient else None))
        self._columns: dict[str, str] = {}

    def read(self, table: Table, columns: Columns) -> Arrays:
        time_us = self._clock.read(table, columns)
        found = {role: columns.find(role) for role in ("time", "date")}
        self._columns = {role: table.headers[at] for role, at in found.items() if at is not None}
        return {} if time_us is None else {"time:time": time_us}

    def choose(self, arrays: Arrays) -> Choice | None:
        if "time:time" not in arrays:
            return None
        if np.isnan(arrays["time:time"]).all():
            return Choice({}, {}, warnings=["The times cannot be read."])
        return Choice({"time": arrays["time:time"]}, self._columns)


@dataclass(slots=True)
class Clock:
    """Reads the blocks of one file, and remembers which way round its dates are."""

    given: str | None
    order: str | None = None

    def __post_init__(self) -> None:
        self.order = self.given

    def read(self, table: Table, columns: Columns) -> Floats | None:
        """None if there is no column of times. Times of day alone fall on 1970-01-01."""
        time, date = columns.find("time"), columns.find("date")
        if time is None:
            return None if date is None else self._column(table, date)
        time_us = self._column(table, time)
        if date is not None and (undated := time_us < 2 * DAY_US).any():
            midnight_us = self._column(table, date) // DAY_US * DAY_US
            return np.where(undated, midnight_us + time_us, time_us)
        return time_us

    def _column(self, table: Table, index: int) -> Floats:
        column = table.arrow[index]
        if pa.types.is_timestamp(column.type):
            return _microseconds(column)
        for zone in ("UTC", None):
            try:
                return _microseconds(cells.as_text(column).cast(pa.timestamp("ns", zone)))
            except pa.ArrowInvalid:
                continue
        sample = cells.floats(column[:: len(column) // 200 + 1])
        if np.isfinite(sample).mean() > 0.5 and not 1.9e13 < np.nanmedian(sample) < 2.2e13:
            in_ms = re.search(r"[ _(\[]ms[)\]]?$", table.headers[index], re.IGNORECASE)
            time_us = _from_count(cells.floats(column), 1e3 if in_ms else 1e6)
            return np.where(abs(time_us) < _LATEST_US, time_us, np.nan)
        return self._from_text(table, index)

    def _from_text(self, table: Table, index: int) -> Floats:
        days, clocks_us = zip(*map(_day_and_clock, table.text(index)), strict=True)
        readings = {
            order: {day: _midnight_us(day, order, self.given is None) for day in set(days)}
            for order in ([self.order] if self.order else ["dmy", "mdy"])
        }
        understood = {
            order: {day: value for day, value in reading.items() if not math.isnan(value)}
            for order, reading in readings.items()
        }
        order = max(understood, key=lambda order: len(understood[order]))
        if not self.order and understood["dmy"] != understood["mdy"]:
            if not understood[order].keys() > understood["mdy" if order == "dmy" else "dmy"].keys():
                dmy, mdy = understood.values()
                row = next(k for k, day in enumerate(days) if dmy.get(day) != mdy.get(day))
                raise InputError(
                    f"{table.place(row)}: the date {days[row]} is ambiguous: the day or the month "
                    "may come first. Give --date-order dmy, mdy or ymd."
                )
            self.order = order
        return np.asarray(np.add([readings[order][day] for day in days], clocks_us))


def with_date(time_us: Floats, first_day: datetime.date) -> Floats:
    """Times of day, counted on through midnight from ``first_day``."""
    midnights = np.cumsum(np.r_[0, np.diff(time_us) < -DAY_US / 2])
    return np.asarray(time_us + ((first_day - _EPOCH).days + midnights) * DAY_US)


def _microseconds(column: Any) -> Floats:
    return cells.floats(column.cast(pa.timestamp("us", column.type.tz), safe=False).cast("int64"))


def _from_count(count: Floats, elapsed_unit_us: float) -> Floats:
    """Unix time in any unit, a spreadsheet's days, or else time elapsed from some start."""
    count = np.where(np.isfinite(count), count, np.nan)
    usual = float(np.nanmedian(count))
    for unit_us in (1e6, 1e3, 1.0, 1e-3):
        if 3e14 < usual * unit_us < _LATEST_US:
            return np.asarray(np.rint(count * unit_us))
    steps = abs(np.diff(count[np.isfinite(count)]))
    if 30_000 < usual < 60_000 and len(steps) and np.median(steps) < 1e-3 and steps.sum() < 100:
        return np.asarray(np.round((count - _SPREADSHEET_EPOCH_DAYS) * DAY_US, -3))
    return np.asarray(np.rint(count * elapsed_unit_us))


def _day_and_clock(cell: str) -> tuple[str, float]:
    cell = _COMPACT.sub(r"\1 \2:\3:\4", cells.tidy(cell))
    if not (clock := _CLOCK.search(cell)):
        return cell, 0.0 if cell else math.nan
    hour, minute, second, half, sign, zone_hour, zone_minute = clock.groups("")
    hours = int(hour) % 12 + 12 * (half == "p") if half else int(hour)
    seconds = cells.number(second or "0")
    zone_s = int(f"{sign}1") * (3600 * int(zone_hour or 0) + 60 * int(zone_minute or 0))
    valid = hours <= 24 and int(minute) < 60 and seconds < 61
    clock_s = 3600 * hours + 60 * int(minute) + seconds - zone_s
    return cell[: clock.start()].strip(), round(clock_s * 1e6) if valid else math.nan


def _midnight_us(day: str, order: str, guessing: bool) -> float:
    """Unless the order was given, a date with dots has its day first, as is usual."""
    if not day:
        return 0.0
    day = re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", _WEEKDAY.sub("", day))
    parts = re.findall(r"\d+|[a-z]{3,}", day)
    if len(parts) != 3 or (":" in day and len(parts[0]) != 4):
        return math.nan
    if parts[0].isalpha():
        order = "mdy"
    elif len(parts[0]) == 4:
        order = "ymd"
    elif parts[1].isalpha() or ("." in day and guessing):
        order = "dmy"
    named = dict(zip(order, parts, strict=True))
    try:
        month = _MONTHS.index(named["m"][:3]) + 1 if named["m"].isalpha() else int(named["m"])
        year = int(named["y"])
        year += 0 if year > 99 else 1900 if year >= 80 else 2000
        return (datetime.date(year, month, int(named["d"])) - _EPOCH).days * DAY_US
    except (ValueError, OverflowError):
        return math.nan
