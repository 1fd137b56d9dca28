"""The usable readings of a table, with an account of what was chosen and what was left out."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeVar

import numpy as np

from gpspectrum.errors import InputError
from postproc.core.arrays import Mask
from postproc.core.parallel import one_ahead
from postproc.options import ReadOptions
from postproc.surveys.interpretation import Arrays, Choice, Interpretation
from postproc.surveys.level_columns import CELL_QUANTITIES, LevelColumn, LevelReader
from postproc.surveys.placeholders import impossible, in_cell_range, stuck
from postproc.surveys.point_cells import PointCells
from postproc.surveys.positions import PositionReader
from postproc.surveys.signal_reader import RowSelector, SignalReader
from postproc.surveys.signals import LABEL_COLUMN, Signals, commonest
from postproc.surveys.times import TimeReader
from postproc.tables import cells
from postproc.tables.formats import table_blocks
from postproc.tables.headers import Columns, plain
from postproc.tables.table import Table

_ROWS_NAMED = 5
_Part = TypeVar("_Part")


@dataclass(frozen=True, slots=True, kw_only=True)
class Purpose:
    """What a table is read for."""

    as_route: bool
    """To be processed. It then needs its true times, and can do without positions of its own."""
    most_rows: int
    near: tuple[float, float] | None = None
    """A (lat, lon) that the rows should surround, by which a swap can be told."""
    frequencies_mhz: Sequence[float] = ()
    """Those to take from a scan of a whole band."""
    signal_headers: Sequence[str] = ()
    """Columns that tell signals apart, whatever they are called."""
    problems: list[str] | None = None
    """If given, it receives each reason to refuse the table, and the rest is read regardless."""


@dataclass(frozen=True, slots=True, eq=False, kw_only=True)
class Survey:
    rows: Arrays
    """``value``, ``signal`` and ``line``. Any of ``lat``, ``lon``, ``time``, ``flags`` and
    ``serving``, and of ``distance``, ``sweep`` and ``point`` from our own tables."""
    flag_names: list[str]
    signals: Signals
    holds_loss: bool
    averaged: bool
    """Whether each reading is an average already, as a phone's is."""
    processed: bool
    """Whether it has the columns of ``process``."""
    interpretation: Interpretation
    removed: dict[str, int]
    warnings: list[str]


def read_survey(path: Path, reading: ReadOptions, purpose: Purpose) -> Survey:
    """Every candidate for each role is read before any is chosen, so no order of rows decides."""
    return _SurveyReader(path, reading, purpose).survey()


@dataclass
class _SurveyReader:
    path: Path
    reading: ReadOptions
    purpose: Purpose
    notes: list[str] = field(default_factory=list)
    headers: list[str] = field(default_factory=list)
    flag_codes: dict[str, int] = field(default_factory=dict)
    bad_rows: int = 0
    first_bad: list[str] = field(default_factory=list)
    line_names: list[str] = field(default_factory=list)
    failed: set[str] = field(default_factory=set)

    def __post_init__(self) -> None:
        path, reading, purpose = self.path, self.reading, self.purpose
        self.positions = PositionReader(path, reading, purpose.near)
        self.points = PointCells(self.notes)
        self.times = TimeReader(path, reading, lenient=not purpose.as_route)
        self.levels = LevelReader(path, reading, prefers_local_mean=not purpose.as_route)
        self.signals = SignalReader(path, purpose.signal_headers)

    @property
    def processed(self) -> bool:
        return "local_mean_low_dbm" in self.headers

    def survey(self) -> Survey:
        arrays = self._arrays()
        level = self._attempt("level", lambda: self.levels.choose(arrays))
        choices = self._place_and_time(arrays)
        rows = {name: values for name, values in arrays.items() if ":" not in name}
        arrays.clear()
        for choice in choices:
            rows |= choice.arrays
        count = len(rows["line"])
        rows["value"] = level.value_db if level else np.zeros(count)
        measured = level.header if level else "", in_cell_range(rows["value"])
        found = (
            self._attempt("signal", lambda: self.signals.grouped(rows.pop("kind"), *measured))
            if "kind" in rows
            else None
        )
        signals, signal_rows = found or (Signals.single(), {"signal": np.zeros(count, np.int64)})
        stood_in: list[str] = []
        if level:
            rows["value"], stood_in = level.for_signals(signal_rows["signal"])
        rows = _only(rows := rows | signal_rows, self._complete(rows, level))
        removed = {"bad_rows": self.bad_rows} if self.bad_rows else {}
        warnings = [text for choice in choices if not choice.arrays for text in choice.warnings]
        warnings += level.warnings + stood_in if level else ()
        cellular = "cell" in self.signals.roles.values()
        if level and level.unit not in ("db", "dbfs", "dbuv/m") and not self._is_ours():
            rows = _without_placeholders(rows, level, cellular, removed, warnings)
        warnings += [warning for choice in choices if choice.arrays for warning in choice.warnings]
        if self.bad_rows:
            warnings.append(f"Rows that could not be read were left out: {self._bad_account()}.")
        signals, rows["signal"] = signals.heard(rows["signal"])
        from_phone = cellular or any(plain(each) in ("mac", "bssid") for each in self.headers)
        return Survey(
            rows=rows,
            flag_names=list(self.flag_codes) or [""],
            signals=signals,
            holds_loss=bool(level and level.quantity == "path_loss"),
            averaged=from_phone or bool(level and level.quantity in CELL_QUANTITIES),
            processed=self.processed,
            interpretation=self._interpretation(level, choices, signals),
            removed=removed,
            warnings=[*warnings, *self.notes],
        )

    def _arrays(self) -> Arrays:
        parts: list[Arrays] = []
        wanted, count = self.reading.wanted_values(), 0
        selector, frequencies_mhz = RowSelector(wanted), self.purpose.frequencies_mhz
        blocks = table_blocks(self.path, self.reading, self.notes, (), frequencies_mhz)
        for table in one_ahead(blocks):
            for line in table.overfull:
                self._note_bad(f"line {line} (more cells than the header)")
            self.headers, columns = table.headers, table.columns(self.reading.roles())
            if len(table) and len(table := selector.selected(table, columns)):
                table = self.points.parted(table, columns)
                parts.append(self._block(table, table.columns(self.reading.roles())))
                if (count := count + len(table)) > self.purpose.most_rows:
                    raise InputError(
                        f"{self.path} has over {self.purpose.most_rows:,} rows. Split it."
                    )
        if not parts:
            if seen := selector.seen():
                raise InputError(f"No row of {self.path} matches --where. In this file, {seen}.")
            raise self._no_rows()
        shared = [name for name in parts[0] if all(name in part for part in parts)]
        return {name: np.concatenate([part.pop(name) for part in parts]) for name in shared}

    def _block(self, table: Table, columns: Columns) -> Arrays:
        if table.line_name not in self.line_names:
            self.line_names.append(table.line_name)
        sheet = np.full(len(table), self.line_names.index(table.line_name), np.int16)
        rows: Arrays = {"line": table.lines.astype(np.int32), "sheet": sheet}
        as_route = self.purpose.as_route
        if as_route or not self.processed or LABEL_COLUMN in table.headers:
            rows |= self._attempt("time", lambda: self.times.read(table, columns)) or {}
        timed = any(name.startswith("time:") for name in rows) or "time" in self.failed
        placed = not as_route or not (
            self.reading.track or (timed and not self.positions.found_in(columns))
        )
        if placed:
            rows |= self._attempt("position", lambda: self.positions.read(table, columns)) or {}
        rows |= self._attempt("level", lambda: self.levels.read(table, columns)) or {}
        rows |= self._attempt("signal", lambda: self.signals.read(table, columns, rows)) or {}
        if (flags := columns.find("flags")) is not None:
            codes = self.flag_codes
            rows["flags"] = cells.each_distinct(
                table.arrow[flags], lambda text: codes.setdefault(text, len(codes)), np.int64
            )
        marker, ours = ("local_mean_dbm", "distance") if placed else ("fix_time_utc", "point")
        for role in (ours, "sweep") if as_route and marker in table.headers else ():
            if (index := columns.find(role)) is not None:
                rows[role] = cells.floats(table.arrow[index])
        return rows

    def _place_and_time(self, arrays: Arrays) -> list[Choice]:
        placed = any(name.startswith("position:") for name in arrays)
        choices = (
            self._attempt("position", lambda: self.positions.choose(arrays)) if placed else None,
            self._attempt("time", lambda: self.times.choose(arrays)),
        )
        return [choice for choice in choices if choice]

    def _attempt(self, part: str, work: Callable[[], _Part]) -> _Part | None:
        try:
            return None if part in self.failed else work()
        except InputError as error:
            if self.purpose.problems is None:
                raise
            self.purpose.problems.append(str(error))
            self.failed.add(part)
            return None

    def _complete(self, rows: Arrays, level: LevelColumn | None) -> Mask:
        """Only a route needs the time of every row."""
        words = {"time": "time"} if self.purpose.as_route else {}
        words |= {"lat": "position", "value": "loss" if level and level.unit == "db" else "level"}
        words |= {name: name for name in ("distance", "sweep", "point")}
        lacking = {word: ~np.isfinite(rows[name]) for name, word in words.items() if name in rows}
        bad, sheet = np.logical_or.reduce(list(lacking.values())), rows.pop("sheet")
        for row in np.flatnonzero(bad)[:_ROWS_NAMED]:
            word = next(word for word, lacks in lacking.items() if lacks[row])
            self._note_bad(f"{self.line_names[sheet[row]]} {rows['line'][row]} (no {word})")
        self.bad_rows += max(int(bad.sum()) - _ROWS_NAMED, 0)
        if bad.all():
            raise self._no_rows()
        return np.asarray(~bad)

    def _is_ours(self) -> bool:
        return self.processed or "fix_time_utc" in self.headers

    def _interpretation(
        self, level: LevelColumn | None, choices: list[Choice], signals: Signals
    ) -> Interpretation:
        columns, rivals = {}, {}
        if level:
            role = "path_loss" if level.unit == "db" else "level"
            columns[role], rivals[role] = level.header, level.rivals
        for choice in choices:
            columns |= choice.columns
            rivals |= choice.rivals
        return Interpretation(
            columns=columns,
            level_unit=level.unit if level else "",
            rivals={role: headers for role, headers in rivals.items() if headers},
            signal_columns=signals.telling_headers(),
            where=self.reading.wanted_values(),
        )

    def _note_bad(self, place: str) -> None:
        self.bad_rows += 1
        if len(self.first_bad) < _ROWS_NAMED:
            self.first_bad.append(place)

    def _bad_account(self) -> str:
        return f"{self.bad_rows:,}, starting with {', '.join(self.first_bad)}"

    def _no_rows(self) -> InputError:
        return InputError(
            f"{self.path} has no usable row. Bad rows: {self._bad_account()}. Positions should be "
            "in degrees, levels should be in dBm, and losses should be positive. "
            "To choose other columns, give --column."
            if self.bad_rows
            else f"{self.path} has no rows below its header."
        )


def _without_placeholders(
    rows: Arrays, level: LevelColumn, cellular: bool, removed: dict[str, int], warnings: list[str]
) -> Arrays:
    def leave_out(reason: str, unwanted: Mask, what: str) -> Arrays:
        if unwanted.any():
            values, counts = np.unique(rows["value"][unwanted], return_counts=True)
            tally = Counter(
                {f"{value:zg}": int(n) for value, n in zip(values, counts, strict=True)}
            )
            removed[reason] = tally.total()
            warnings.append(
                f"These values of {level.header!r} were left out, because {what}: "
                f"{commonest(tally)}."
            )
        return _only(rows, ~unwanted)

    # A phone's Level is the RSRP, RSCP or RxLev of its cell.
    of_a_cell = level.quantity in CELL_QUANTITIES or (
        cellular and level.quantity == "level" and "power" not in plain(level.header)
    )
    unwanted = impossible(rows["value"], rows["signal"], of_a_cell, level.quantity == "rssi")
    rows = leave_out("placeholder", unwanted, "they are placeholders and not readings")
    if "time" not in rows or "lat" not in rows:
        return rows
    unwanted = stuck(*(rows[name] for name in ("value", "signal", "time", "lat", "lon")))
    return leave_out("stuck_level", unwanted, "they were stuck while the vehicle moved")


def _only(rows: Arrays, keep: Mask) -> Arrays:
    return rows if keep.all() else {name: values[keep] for name, values in rows.items()}
