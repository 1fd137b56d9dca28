"""Rows of a table, each of which knows where in its file it came from."""

import string
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gpspectrum.errors import InputError
from postproc.core.arrays import Floats, Integers, Mask
from postproc.tables import cells
from postproc.tables.headers import Columns, plain
from postproc.tables.layout import without_empty_end

if TYPE_CHECKING:
    import pandas as pd

_ROWS_SAMPLED = 500


@dataclass(frozen=True, slots=True, eq=False)
class Table:
    """A whole table or a block of one. Cells are text, except in Parquet, which has types."""

    path: Path
    arrow: Any
    lines: Integers
    """The line or row of the file, from 1, on which each row starts."""
    line_name: str = "line"
    overfull: list[int] = field(default_factory=list)
    """The lines left out for having more cells than the header."""

    def __len__(self) -> int:
        return len(self.lines)

    @property
    def headers(self) -> list[str]:
        return list(self.arrow.column_names)

    @property
    def frame(self) -> "pd.DataFrame":
        """The cells under their own headers, indexed by line."""
        frame: pd.DataFrame = self.arrow.to_pandas(ignore_metadata=True)
        return frame.set_axis(self.lines.tolist()).rename_axis("line")

    def columns(self, given: Mapping[str, str]) -> Columns:
        headerless = len(self) and all(h == str(at) for at, h in enumerate(self.headers, 1))
        first_row = [str(column[0]) for column in self.arrow.columns] if headerless else ()
        return Columns(str(self.path), self.headers, given, first_row)

    def header_like(self, name: str) -> str | None:
        """The header that is ``name`` but for case, spaces and punctuation."""
        return next((header for header in self.headers if plain(header) == plain(name)), None)

    def place(self, row: int) -> str:
        return f"{self.path}, {self.line_name} {self.lines[row]}"

    def text(self, header: str | int) -> list[str]:
        return list(cells.as_text(self.arrow[header]).to_pylist())

    def numbers(self, header: str | int) -> Floats:
        """NaN for an empty cell. Any other that is not plainly one number is an error."""
        name = header if isinstance(header, str) else self.headers[header]
        values, text = cells.floats(self.arrow[header]), self.text(header)
        for row in np.flatnonzero(~np.isfinite(values)).tolist():
            if text[row]:
                raise InputError(
                    f"{self.place(row)}: {name} should be a number, not {text[row][:40]!r}."
                )
        if not pa.types.is_string(self.arrow[header].type):
            return values
        sample = self.arrow.slice(0, _ROWS_SAMPLED).columns
        if not any(map(_has_comma, [self.arrow[header], *sample])):
            return values
        marks = cells.decimal_marks(text) or cells.decimal_marks(
            cell for column in sample for cell in cells.as_text(column).to_pylist()
        )
        for row, cell in enumerate(map(cells.tidy, text)):
            if cells.EITHER_WAY.fullmatch(cell) and cell[-4] not in (marks or {"."}):
                if not marks:
                    raise InputError(
                        f"{self.place(row)}: {name} {cell} may be {values[row]:g} or "
                        f"{values[row] * 1000:g}. Use decimal points and no thousands separator."
                    )
                values[row] = round(values[row] * 1000)
        return values

    def where(self, keep: Mask) -> "Table":
        if keep.all():
            return self
        return replace(self, arrow=self.arrow.filter(keep), lines=self.lines[keep])


def _has_comma(column: Any) -> bool:
    return bool(pc.any(pc.match_substring(cells.as_text(column), ",")).as_py())


def from_rows(
    path: Path, headers: list[str], rows: Sequence[tuple[int, Sequence[str]]], line_name: str
) -> Table:
    """From each row's line and cells. Short rows are filled with empty cells."""
    width = len(headers)
    fitting, overfull = [], []
    for line, row in rows:
        if len(row) <= width or len(without_empty_end(row)) <= width:
            fitting.append((line, row))
        elif not row[0].lstrip().startswith("#"):
            overfull.append(line)
    columns = [
        pa.array([row[at] if at < len(row) else "" for _, row in fitting], pa.string())
        for at in range(width)
    ]
    lines = np.array([line for line, _ in fitting], np.int64)
    return Table(path, pa.table(columns, names=headers), lines, line_name, overfull)


def without_filler(table: Table, written: Sequence[str] = ()) -> Table:
    """Less blank rows, comments and repeats of the header, which may be ``written`` otherwise."""
    headers = written or table.headers
    words = [name.lower() for name in headers if name and not name.isdecimal()]
    rows = np.flatnonzero(_may_start_filler(table.arrow[0], words))
    if not len(rows):
        return table
    first = pc.utf8_lower(pc.utf8_trim(table.arrow[0].take(rows), " \t\ufeff"))
    keep = np.ones(len(table), bool)
    keep[rows] = ~np.asarray(pc.match_substring_regex(first, r"^#( |#|$)"))
    blank = rows
    for column in table.arrow.columns:
        if len(blank):
            blank = blank[np.asarray(pc.equal(cells.as_text(column.take(blank)), ""))]
    keep[blank] = False
    names = list(map(plain, headers))
    for row in rows[np.asarray(pc.is_in(first, pa.array(words, pa.string())))].tolist():
        repeat = [plain(column[row].as_py()) for column in table.arrow.columns]
        if repeat == names:
            keep[row] = False
        elif sorted(repeat) == sorted(names):
            raise InputError(
                f"{table.place(row)} repeats the header with its columns in another order. "
                "Split the file there."
            )
    return table.where(keep)


def _may_start_filler(column: Any, words: list[str]) -> Mask:
    """Judged by the first byte alone, which clears nearly every row at little cost."""
    clear = {*string.ascii_letters, *string.digits, *"-+."}
    clear -= {initial for word in words for initial in (word[0], word[0].upper())}
    initials = pc.binary_slice(column.cast(pa.binary()), 0, 1)
    return ~np.asarray(pc.is_in(initials, pa.array([each.encode() for each in clear])), bool)
