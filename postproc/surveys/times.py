"""A table's times, as microseconds since 1970. They are floats, so that NaN can mark a bad one."""

import datetime
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pyarrow.compute as pc

from gpspectrum.errors import InputError
from postproc.core.arrays import Floats
from postproc.core.epoch import DAY_US, EPOCH, UNDATED_BELOW_US
from postproc.options import ReadOptions
from postproc.surveys.interpretation import Arrays, Choice
from postproc.surveys.time_columns import TimeColumn, time_columns
from postproc.surveys.time_counts import dates_of, times_of
from postproc.surveys.time_stamps import (
    COUNT,
    DAY_FIRST,
    MONTH_FIRST,
    SIX_DIGITS,
    read_stamps,
)
from postproc.tables import cells
from postproc.tables.headers import Columns, plain
from postproc.tables.table import Table

__all__ = ["TimeReader", "with_date"]

_HOUR_US = 3600e6
_ZONE_STEP_US = _HOUR_US / 4
_WESTMOST_ZONE_US = -10.5 * _HOUR_US  # from here the zones that are lived in span a day
_WIDEST_ZONE_US = 15 * _HOUR_US
_SAME_MOMENT_US = 120e6
_LARGEST_COUNT = 1e19  # above any Unix time in nanoseconds


@dataclass(slots=True)
class _Examples:
    """Cells of one column that a message can quote."""

    first: str = ""
    ambiguous: str = ""
    zones: set[str] = field(default_factory=set)


@dataclass(frozen=True, slots=True, eq=False)
class _Times:
    """One column as understood."""

    column: TimeColumn
    time_us: Floats
    month_first_us: Floats | None = None
    """The other reading, if no row settles which is right."""
    counted: bool = False
    elapsed: bool = False
    date_header: str | None = None
    warnings: tuple[str, ...] = ()

    @property
    def filled(self) -> int:
        return int(np.count_nonzero(np.isfinite(self.time_us)))

    @property
    def dated(self) -> bool:
        return 2 * int(np.count_nonzero(self.time_us > UNDATED_BELOW_US)) > self.filled

    @property
    def has_clock(self) -> bool:
        days = self.time_us / DAY_US
        return bool((days > np.floor(days)).any())

    @property
    def varies(self) -> bool:
        return self.has_clock and bool(np.nanmax(self.time_us) > np.nanmin(self.time_us))

    def moments(self) -> int:
        return int(np.count_nonzero(np.diff(np.sort(self.time_us)) > 0)) + 1


class TimeReader:
    """Reads every column that may hold the time, and chooses once it has seen all the rows.

    If ``lenient``, it never raises, and reads an ambiguous date with its day first.
    """

    def __init__(self, path: Path, reading: ReadOptions, lenient: bool = False) -> None:
        self._path, self._reading, self._lenient = path, reading, lenient
        self._columns: dict[str, tuple[TimeColumn, _Examples]] = {}

    def read(self, table: Table, columns: Columns) -> Arrays:
        try:
            candidates = time_columns(columns)
        except InputError:
            if self._lenient:
                return {}
            raise
        arrays: Arrays = {}
        for column in candidates:
            _, examples = self._columns.setdefault(column.key, (column, _Examples()))
            name, written = plain(column.header), table.arrow[column.index]
            clocks = column.role == "time" and "date" not in name and "stamp" not in name
            stamps = read_stamps(written, self._reading.date_order, clocks)
            arrays |= {column.key: stamps.value, f"{column.key}:kind": stamps.kind}
            examples.zones |= stamps.unknown_zones
            if not examples.first:
                text = cells.as_text(written)
                if (row := pc.index(pc.not_equal(text, ""), True).as_py()) >= 0:
                    quoted = repr(text[row].as_py()[:60])
                    examples.first = f"{table.line_name} {table.lines[row]} has {quoted}"
            either = (stamps.kind != 0) & (stamps.kind <= MONTH_FIRST)
            if not examples.ambiguous and either.any():
                row = int(np.argmax(either))
                cell = str(written[row].as_py())[:60].strip()
                examples.ambiguous = (
                    f"{table.place(row)}: the date in {cell!r} is ambiguous: the day or the month "
                    "may come first. Give --date-order dmy, mdy or ymd."
                )
        return arrays

    def choose(self, arrays: Arrays) -> Choice | None:
        """Times of day alone fall on 1970-01-01. None if no column may hold a time."""
        columns = [column for key, (column, _) in self._columns.items() if key in arrays]
        dates = [self._understood(each, arrays) for each in columns if each.role == "date"]
        nmea = any(
            date.filled and (arrays[f"{date.column.key}:kind"] == SIX_DIGITS).any()
            for date in dates
        )
        times = [self._understood(each, arrays, nmea) for each in columns if each.role == "time"]
        unread = [each.column for each in times if not each.filled and not each.column.vague]
        times, dates = [each for each in times if each.filled], [d for d in dates if d.filled]
        candidates = [_with_date_column(each, dates, times) for each in times]
        if not any(column.named and column.role == "time" for column in columns):
            candidates += [each for each in dates if each.has_clock or not (times or unread)]
        candidates = [_settled(each, candidates) for each in candidates]
        if not candidates:
            unread = unread or [each for each in columns if each.role == "date"]
            # Our own tables leave time_utc empty if their input had no times.
            unread = [c for c in unread if c.header != "time_utc" or self._columns[c.key][1].first]
            return Choice({}, {}, warnings=[self._unreadable(unread[0])]) if unread else None
        best, *others = self._ranked(candidates)
        if best.month_first_us is not None and not self._lenient:
            return self._ambiguous(best, columns)
        chosen = best if best.column.named else _reconciled(best, others)
        time_us, warnings = chosen.time_us, list(chosen.warnings)
        if chosen.dated:
            time_us = np.where(time_us > UNDATED_BELOW_US, time_us, np.nan)
        elif not dates:
            warnings += [self._unreadable(each) for each in columns if each.role == "date"][:1]
        used = {"time": chosen.column.header}
        used |= {"date": chosen.date_header} if chosen.date_header else {}
        rivals = [each.column for each in candidates] + unread
        passed = [each.header for each in rivals if each.key != chosen.column.key]
        passed = [header for header in passed if header != chosen.date_header]
        return Choice({"time": time_us}, used, {"time": passed} if passed else {}, warnings)

    def _understood(self, column: TimeColumn, arrays: Arrays, nmea: bool = False) -> _Times:
        value, kind = arrays[column.key], arrays[f"{column.key}:kind"]
        counts = (kind >= COUNT) & (abs(value) < _LARGEST_COUNT)
        found = _Times(column, *_by_date_order(np.where(kind >= COUNT, np.nan, value), kind))
        if np.count_nonzero(counts) > found.filled:
            count, six_digits = np.where(counts, value, np.nan), kind == SIX_DIGITS
            if column.role == "date":
                read = dates_of(count, column.header, self._reading.date_order, six_digits.any())
            else:
                padded = bool((count[six_digits] < 100_000).any())
                read = times_of(count, column.header, nmea or padded)
            guess = f"{column.header!r} was read as {read.guess}." if read.guess else ""
            guess += " --date-order changes that." if guess and column.role == "date" else ""
            time_us = np.where(counts | read.elapsed, read.time_us, found.time_us)
            found = _Times(column, time_us, None, True, read.elapsed, None, (guess,) * bool(guess))
        if (found.elapsed and not column.usual) or (column.vague and not found.dated):
            return _Times(column, np.full(len(value), np.nan))
        if zones := self._columns[column.key][1].zones:
            warning = (
                f"The time zone {min(zones).upper()} in {column.header!r} has no certain offset, "
                "so the times are taken as UTC. To correct them, give --clock-offset."
            )
            if not self._reading.clock_offset_s:
                return replace(found, warnings=(*found.warnings, warning))
        return found

    def _ranked(self, candidates: list[_Times]) -> list[_Times]:
        most = max(each.filled for each in candidates)

        def doubt(each: _Times) -> tuple[int, ...]:
            # --clock-offset describes the logger's own clock, and would spoil a GPS time.
            universal = each.column.universal and not self._reading.clock_offset_s
            # A GPS's count from 1980 looks like a Unix time of ten years before.
            astray = each.counted and any(
                "gps" in plain(each.column.header)
                and other.dated
                and abs(_lead_us(other, each)) > _WIDEST_ZONE_US
                for other in candidates
                if other is not each and each.dated
            )
            return (
                not each.varies and len(each.time_us) > 1,
                2 * each.filled < most,
                each.month_first_us is not None,
                each.elapsed or astray,
                not universal,
                each.column.role == "date",
                each.column.rank,
                "fix" in plain(each.column.header),
                -each.filled,
            )

        ranked = sorted(candidates, key=doubt)
        return ranked[:1] if self._reading.clock_offset_s else ranked

    def _ambiguous(self, best: _Times, columns: list[TimeColumn]) -> Choice:
        header = best.date_header or best.column.header
        column = next(each for each in columns if each.header == header)
        message = self._columns[column.key][1].ambiguous
        if column.usual:
            raise InputError(message)
        return Choice({}, {}, warnings=[f"The times in {header!r} are not used. {message}"])

    def _unreadable(self, column: TimeColumn) -> str:
        example = self._columns[column.key][1].first or "it is empty"
        form = "2024-05-31T14:02:07" if column.role == "time" else "2024-05-31"
        return (
            f"The {column.role}s in {column.header!r} cannot be read: {example}. "
            f"Write them like {form}, or name another column with --column {column.role}=NAME."
        )


def with_date(time_us: Floats, first_day: datetime.date) -> Floats:
    """Times of day, counted on through midnight from ``first_day``."""
    midnights = np.cumsum(np.r_[0, np.diff(time_us) < -DAY_US / 2])
    return np.asarray(time_us + ((first_day - EPOCH.date()).days + midnights) * DAY_US)


def _by_date_order(time_us: Floats, kind: np.ndarray) -> tuple[Floats, Floats | None]:
    """In the order that the rows prove; or, if they do not, with the day and the month first."""
    if not ((kind != 0) & (kind <= MONTH_FIRST)).any():
        return time_us, None
    day_first, month_first = kind == DAY_FIRST, kind == MONTH_FIRST
    dmy = np.where(month_first, np.nan, time_us)
    mdy = np.where(day_first, np.nan, time_us + np.where(kind < DAY_FIRST, kind, 0) * DAY_US)
    # A few spoilt cells may prove the wrong order.
    if day_first.sum() > 10 * month_first.sum():
        return dmy, None
    if month_first.sum() > 10 * day_first.sum():
        return mdy, None
    return time_us, mdy


def _with_date_column(times: _Times, dates: list[_Times], others: list[_Times]) -> _Times:
    """A local date goes with the local time, if there is one, and not with the GPS's."""
    undated = times.time_us < 2 * DAY_US
    if not dates or not undated.any() or times.dated:
        return times
    universal = times.column.universal
    date = min(dates, key=lambda date: date.column.universal != universal)
    if date.column.universal != universal and not times.column.named:
        owned = any(each.column.universal != universal and not each.elapsed for each in others)
        if universal and (owned or date.varies):
            return times

    def on(day_us: Floats) -> Floats:
        return np.where(undated, np.floor(day_us / DAY_US) * DAY_US + times.time_us, times.time_us)

    return replace(
        times,
        time_us=on(date.time_us),
        month_first_us=None if date.month_first_us is None else on(date.month_first_us),
        date_header=date.column.header,
        warnings=times.warnings + date.warnings,
    )


def _settled(times: _Times, others: list[_Times]) -> _Times:
    """With the date, or the order of day and month, that another column shows."""
    for other in sorted(others, key=lambda each: each.month_first_us is not None):
        if other is times or not other.dated:
            continue
        if times.month_first_us is not None and other.month_first_us is None:
            for time_us in (times.time_us, times.month_first_us):
                reading = replace(times, time_us=time_us, month_first_us=None)
                if abs(_lead_us(reading, other)) < _WIDEST_ZONE_US:
                    return reading
        elif not times.dated and not times.elapsed and other.has_clock and not other.column.vague:
            later = other.month_first_us
            borrowed = replace(
                times,
                time_us=_on_days_of(times.time_us, other.time_us),
                month_first_us=None if later is None else _on_days_of(times.time_us, later),
                date_header=other.date_header or other.column.header,
            )
            if 2 * borrowed.filled > times.filled and (other.varies or not times.varies):
                return borrowed
    return times


def _on_days_of(clock_us: Floats, local_us: Floats) -> Floats:
    """Each time of day on the date that puts it within a time zone of the local stamp."""
    days = np.floor((local_us - clock_us - _WESTMOST_ZONE_US) / DAY_US)
    return np.asarray(clock_us + days * DAY_US)


def _leads_us(times: _Times, other: _Times) -> Floats:
    """How far ahead of the other it is, in the rows that have both."""
    lead_us = times.time_us - other.time_us
    lead_us = lead_us[np.isfinite(lead_us)]
    if times.dated and other.dated:
        return lead_us
    return np.asarray(lead_us - np.floor((lead_us - _WESTMOST_ZONE_US) / DAY_US) * DAY_US)


def _lead_us(times: _Times, other: _Times) -> float:
    return float(np.median(leads_us)) if len(leads_us := _leads_us(times, other)) else np.nan


def _zone_us(local: _Times, universal: _Times) -> float | None:
    """The time zone that parts two clocks, if one does."""
    if local.elapsed or universal.elapsed or not len(leads_us := _leads_us(local, universal)):
        return None
    zone_us = float(np.round(np.median(leads_us) / _ZONE_STEP_US)) * _ZONE_STEP_US
    steady = np.mean(abs(leads_us - zone_us) < _SAME_MOMENT_US) > 0.8
    return zone_us if steady and abs(zone_us) < _WIDEST_ZONE_US else None


def _reconciled(best: _Times, others: list[_Times]) -> _Times:
    """A GPS's time may be missing or held between fixes, where the logger's own runs on."""
    for other in others:
        if other.month_first_us is not None or not other.varies:
            continue
        if best.column.universal == other.column.universal:
            continue
        universal, local = (best, other) if best.column.universal else (other, best)
        if (zone_us := _zone_us(local, universal)) is None:
            if best is universal and local.dated and best.dated:
                days = abs(_lead_us(local, best)) / DAY_US
                if days > 1:
                    warning = (
                        f"{best.column.header!r} was taken as the time, but "
                        f"{local.column.header!r} is {days:,.0f} days away from it. "
                        "To choose the column, give --column time=NAME."
                    )
                    return replace(best, warnings=(*best.warnings, warning))
            continue
        moved_us = local.time_us - zone_us
        if not local.dated:
            moved_us = moved_us % DAY_US
        if best is universal and (
            local.dated != best.dated or 2 * best.moments() > local.moments()
        ):
            if local.dated == best.dated:
                return replace(
                    best, time_us=np.where(np.isnan(best.time_us), moved_us, best.time_us)
                )
            return best
        warning = (
            f"The times in {local.column.header!r} were moved by {-zone_us / _HOUR_US:+g} h to "
            f"agree with {universal.column.header!r}, which has too few times to be used."
        )
        return replace(
            local, time_us=moved_us, warnings=local.warnings + (warning,) * bool(zone_us)
        )
    return best
