"""The points of a map file, gathered into a table whose columns are all their properties."""

import math
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gpspectrum.config.encoding import decode
from gpspectrum.errors import InputError
from postproc.core.arrays import Floats
from postproc.tables import cells
from postproc.tables.headers import recognise
from postproc.tables.table import Table

MAX_BYTES = 500_000_000
MAX_COLUMNS = 1000
MAX_CELLS = 100_000_000
_BLOCK_ROWS = 20_000


def whole_text(path: Path, stream: IO[bytes]) -> str:
    data = bytearray()
    while len(data) <= MAX_BYTES and (piece := stream.read(1 << 24)):
        data += piece
    check_size(path, len(data))
    return decode(data)  # type: ignore[arg-type]


def check_size(path: Path, unpacked_bytes: int) -> None:
    if unpacked_bytes > MAX_BYTES:
        raise InputError(f"{path} holds over 500 MB of text. Save its points as CSV or Parquet.")


@dataclass(slots=True)
class Points:
    """All are kept until the end, because the last may bring a column that no other has."""

    path: Path
    item: str
    """What the format calls one thing on a map."""
    names: dict[str, None] = field(default_factory=dict)
    count: int = 0
    """Of all items so far, whether points or not."""
    _numbers: list[int] = field(default_factory=list)
    _x: list[float] = field(default_factory=list)
    _y: list[float] = field(default_factory=list)
    _waiting: list[dict[str, str]] = field(default_factory=list)
    _parts: list[Any] = field(default_factory=list)

    def add(self, x: object, y: object, properties: dict[str, str]) -> None:
        self.count += 1
        self._numbers.append(self.count)
        self._x.append(_coordinate(x))
        self._y.append(_coordinate(y))
        self._waiting.append(properties)
        if not properties.keys() <= self.names.keys():
            self.names |= dict.fromkeys(properties)
        if len(self.names) > MAX_COLUMNS or len(self.names) * len(self._numbers) > MAX_CELLS:
            raise InputError(
                f"{self.path} has over {MAX_COLUMNS:,} properties or {MAX_CELLS:,} values. "
                "Save only the properties that you need."
            )
        if len(self._waiting) == _BLOCK_ROWS:
            self._store()

    def pass_over(self) -> None:
        self.count += 1

    def coordinates(self) -> tuple[Floats, Floats]:
        return np.array(self._x), np.array(self._y)

    def blocks(
        self,
        lon_lat: tuple[Floats, Floats],
        expected: Collection[str],
        notes: list[str],
        order_by: str | None = None,
    ) -> Iterator[Table]:
        """A property that only repeats the position is dropped, unless it is ``expected``."""
        if not self._numbers:
            shapes = "only lines, areas or other shapes" if self.count else f"no {self.item}s"
            raise InputError(
                f"{self.path} is a map file with no points: it holds {shapes}. "
                "Give a file with a point for each reading."
            )
        if others := self.count - len(self._numbers):
            notes.append(
                f"{self.item.title()}s that are not single points were left out "
                f"({others:,} in all)."
            )
        self._store()
        found = pa.concat_tables(self._parts, promote_options="default")
        position = [recognise("lat"), recognise("lon")]
        columns = {"lat": lon_lat[1], "lon": lon_lat[0]}
        for name in self.names:
            if name not in columns and (name in expected or recognise(name) not in position):
                columns[name] = pc.fill_null(found[name], "")
        arrow, numbers = pa.table(columns), np.array(self._numbers, np.int64)
        if order_by in columns:
            order = np.argsort(cells.floats(arrow[order_by]), kind="stable")
            arrow, numbers = arrow.take(order), numbers[order]
        for first in range(0, len(numbers), 5 * _BLOCK_ROWS):
            rows = slice(first, first + 5 * _BLOCK_ROWS)
            yield Table(self.path, arrow[rows], numbers[rows], self.item)

    def _store(self) -> None:
        try:
            columns = {
                name: pa.array([row.get(name) for row in self._waiting], pa.string())
                for name in ["lat", *self.names]  # one column at least, to keep the count of rows
            }
            self._parts.append(pa.table(columns))
        except UnicodeError:
            raise InputError(
                f"{self.path} holds text that is not Unicode. Save it again."
            ) from None
        self._waiting = []


def _coordinate(value: Any) -> float:
    try:
        return float(value) if isinstance(value, str) else math.nan
    except ValueError:
        return math.nan
