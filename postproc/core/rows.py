"""Blocks of rows, as they pass from the pipeline to a writer."""

from collections.abc import Container, Iterable, Sequence
from dataclasses import dataclass
from itertools import chain, count
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from postproc.core.arrays import Integers

if TYPE_CHECKING:
    import pandas as pd

_DECIMALS = {"lat": 8, "lon": 8, "distance_m": 6, "range_m": 3, "length_m": 3}
_DB_SUFFIXES, _DECIMALS_OF_DB = ("_db", "_dbm", "_dbuv_m"), 4


@dataclass(frozen=True, slots=True)
class Labels:
    """A text column: each row's index into the texts that occur."""

    codes: Integers
    names: list[str]

    def __len__(self) -> int:
        return len(self.codes)


Column = NDArray[Any] | Labels
Rows = dict[str, Column]
"""Columns by name. Times are ``datetime64[us]``, in UTC."""


def to_frame(blocks: Iterable[Rows]) -> "pd.DataFrame":
    import pandas as pd  # the path from file to file does without it

    parts: dict[str, list[NDArray[Any]]] = {}
    for rows in blocks:
        for name, column in rows.items():
            if isinstance(column, Labels):
                column = np.array(column.names, object)[column.codes]
            parts.setdefault(name, []).append(column)
    frame = pd.DataFrame({name: np.concatenate(columns) for name, columns in parts.items()})
    for name in frame.select_dtypes("datetime").columns:
        frame[name] = frame[name].dt.tz_localize("UTC")
    return frame


def from_frame(frame: "pd.DataFrame") -> Rows:
    """Times with no zone are taken as UTC. Whatever is not a number or a time becomes text."""
    rows: Rows = {}
    for heading, series in frame.items():
        rows[unused_name(str(heading), rows)] = _column(series)
    return rows


def _column(series: "pd.Series[Any]") -> Column:
    import pandas as pd

    kind = series.dtype.kind
    if kind == "M":
        return pd.to_datetime(series, utc=True).dt.tz_localize(None).to_numpy("M8[us]")
    if kind in "fiu" and series.hasnans:
        return series.to_numpy(float, na_value=np.nan)
    if kind in "fiub" and not series.hasnans:
        return series.to_numpy(getattr(series.dtype, "numpy_dtype", None))
    codes, texts = pd.factorize(series.astype(str).mask(series.isna(), ""))
    return Labels(codes.astype(np.int64), list(texts))


def row_count(rows: Rows) -> int:
    return len(next(iter(rows.values())))


def take(rows: Rows, which: slice | Integers) -> Rows:
    return {name: _take(column, which) for name, column in rows.items()}


def _take(column: Column, which: slice | Integers) -> Column:
    if not isinstance(column, Labels):
        return column[which]
    used, codes = np.unique(column.codes[which], return_inverse=True)
    return Labels(codes, [column.names[code] for code in used])


def concatenate(blocks: Sequence[Rows]) -> Rows:
    return {name: _concatenate([rows[name] for rows in blocks]) for name in blocks[0]}


def _concatenate(parts: list[Any]) -> Column:
    if not isinstance(parts[0], Labels):
        return np.concatenate(parts)
    code_of: dict[str, int] = {}
    codes = []
    for part in parts:
        recoded = [code_of.setdefault(name, len(code_of)) for name in part.names]
        codes.append(np.array(recoded, np.int64)[part.codes])
    return Labels(np.concatenate(codes), list(code_of))


def numbers(rows: Rows, name: str) -> NDArray[Any]:
    """A column that is known not to be text."""
    column = rows[name]
    if isinstance(column, Labels):
        raise TypeError(f"{name} is text")
    return column


def labels(rows: Rows, name: str) -> Labels:
    """A column that is known to be text."""
    column = rows[name]
    if not isinstance(column, Labels):
        raise TypeError(f"{name} is not text")
    return column


def as_written(name: str, column: NDArray[Any]) -> NDArray[Any]:
    """Rounded to the decimals that a column of that name has in a text file."""
    decimals = _DECIMALS_OF_DB if name.endswith(_DB_SUFFIXES) else _DECIMALS.get(name)
    return column.round(decimals) + 0.0 if decimals and column.dtype == np.float64 else column


def unused_name(name: str, taken: Container[str]) -> str:
    """``name``, or else the first of ``name_2``, ``name_3`` and so on that is free."""
    numbered = (f"{name}_{copy}" for copy in count(2))
    return next(each for each in chain([name], numbered) if each not in taken)
