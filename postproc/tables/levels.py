"""The usable rows of a table of levels, with an account of the others."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from gpspectrum.errors import InputError
from postproc.core.arrays import Mask
from postproc.geo.geodesy import wrap_lon
from postproc.geo.swaps import check_not_swapped, on_earth
from postproc.options import ReadOptions
from postproc.tables import cells
from postproc.tables.formats import table_blocks
from postproc.tables.headers import Columns, require_dbm
from postproc.tables.interpretation import Arrays
from postproc.tables.positions import coordinates
from postproc.tables.table import Table

MAX_ROWS = 30_000_000
_LEVEL_RANGE_DBM = (-300.0, 100.0)
_LOSS_RANGE_DB = (0.0, 300.0)
_ROWS_NAMED = 5


@dataclass(slots=True)
class RowFilter:
    """Reads the first of ``roles`` that a table has, and keeps the rows that are complete."""

    path: Path
    reading: ReadOptions
    roles: tuple[str, ...]
    near: tuple[float, float] | None = None
    role: str = ""
    header: str = ""
    headers: Sequence[str] = ()
    bad_rows: int = 0
    warnings: list[str] = field(default_factory=list)
    flag_codes: dict[str, int] = field(default_factory=dict)
    _first_bad: list[str] = field(default_factory=list)

    @property
    def holds_loss(self) -> bool:
        return self.role == "path_loss"

    def gather(self, others: Callable[[Table, Columns], Arrays], most_rows: int) -> Arrays:
        """``value``, ``flags`` and what ``others`` reads, in which NaN spoils a row."""
        parts: list[Arrays] = []
        count = 0
        for table in table_blocks(self.path, self.reading, self.warnings):
            for line in table.overfull:
                self._note_bad(f"line {line} (more cells than the header)")
            if not len(table):
                continue
            columns = table.columns(self.reading.roles())
            rows = others(table, columns) | self._values(table, columns)
            keep = self._complete(table, rows)
            parts.append({name: values[keep] for name, values in rows.items()})
            if (count := count + int(keep.sum())) > most_rows:
                raise InputError(f"{self.path} has over {most_rows:,} rows. Split it.")
        account = f"{self.bad_rows:,}, first at {', '.join(self._first_bad)}"
        if not count:
            raise InputError(
                f"{self.path} has no usable row. Bad rows: {account}. Positions should be in "
                "degrees, levels in dBm and losses positive; --column chooses other columns."
                if self.bad_rows
                else f"{self.path} has no rows below its header."
            )
        if self.bad_rows:
            self.warnings.append(f"Bad rows left out: {account}.")
        shared = [name for name in parts[0] if all(name in part for part in parts)]
        rows = {name: np.concatenate([part.pop(name) for part in parts]) for name in shared}
        if not self.holds_loss and np.mean(rows["value"] > 20) > 0.5:
            self.warnings.append(f"Most of {self.header!r} is above +20 dBm. Check that it is dBm.")
        return rows

    def positions(self, table: Table, columns: Columns) -> Arrays:
        lat, lon = coordinates(table, columns, self.reading.missing or ())
        check_not_swapped(str(self.path), lat, lon, self.near)
        no_fix = ~on_earth(lat, lon) | ((lat == 0) & (lon == 0))
        return {"lat": np.where(no_fix, np.nan, lat), "lon": wrap_lon(np.where(no_fix, 0.0, lon))}

    def _values(self, table: Table, columns: Columns) -> Arrays:
        self.role, index = columns.first_of(*([self.role] if self.role else self.roles))
        self.header, self.headers = table.headers[index], table.headers
        require_dbm(str(self.path), self.header)
        value = cells.floats(table.arrow[index], cells.decibels)
        low, high = _LOSS_RANGE_DB if self.holds_loss else _LEVEL_RANGE_DBM
        value[(value < low) | (value > high) | np.isin(value, self.reading.missing or ())] = np.nan
        if (flags := columns.find("flags")) is None:
            return {"value": value}
        codes = self.flag_codes
        return {
            "value": value,
            "flags": cells.each_distinct(
                table.arrow[flags], lambda text: codes.setdefault(text, len(codes)), np.int64
            ),
        }

    def _complete(self, table: Table, rows: Arrays) -> Mask:
        keep: Mask = np.logical_and.reduce([np.isfinite(values) for values in rows.values()])
        bad = np.flatnonzero(~keep)
        words = {"lat": "position", "value": "loss" if self.holds_loss else "level"}
        for row in bad[:_ROWS_NAMED]:
            name = next(name for name, values in rows.items() if not np.isfinite(values[row]))
            self._note_bad(f"{table.line_name} {table.lines[row]} (no {words.get(name, name)})")
        self.bad_rows += len(bad[_ROWS_NAMED:])
        return keep

    def _note_bad(self, place: str) -> None:
        self.bad_rows += 1
        if len(self._first_bad) < _ROWS_NAMED:
            self._first_bad.append(place)
