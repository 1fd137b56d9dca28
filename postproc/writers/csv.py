"""Rows as lines of text, made by Arrow a column at a time: CSV, and the parts of GeoJSON."""

import re
from collections.abc import Callable, Iterable, Iterator
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from postproc.core.parallel import in_threads, one_ahead, slices
from postproc.core.rows import Column, Labels, Rows, as_written, row_count, take
from postproc.writers.parquet import strings, to_arrow

_ROWS_AT_ONCE = 1 << 14
_MAY_NEED_ESCAPING = r'^[^0-9A-Za-z]|[",;\t\r\n]'
_FORMULA = re.compile(r"[\t\r]|\s*[-+=@]")
_SIGNED_NUMBER = re.compile(r"\s*[-+](\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?\s*")


def write_csv(blocks: Iterator[Rows], path: Path) -> None:
    first = next(blocks)
    with path.open("wb") as file:
        file.write(",".join(map(_csv_cell, first)).encode() + b"\n")
        for rows in chain([first], one_ahead(blocks)):
            file.writelines(_csv_lines(rows))


def _csv_lines(rows: Rows) -> Iterator[memoryview]:
    """A piece at a time, on every core. Each distinct label is escaped only once."""
    cells = {
        name: _csv_cells(each.names) for name, each in rows.items() if isinstance(each, Labels)
    }

    def text_of(piece: slice) -> memoryview:
        texts = [
            cells[name].take(to_arrow(each.codes[piece]))
            if isinstance(each, Labels)
            else as_text(name, each[piece])
            for name, each in rows.items()
        ]
        texts[-1] = joined([texts[-1], "\n"], missing="")
        return lines(texts, missing="", separator=",")

    return in_threads(text_of, slices(row_count(rows), _ROWS_AT_ONCE), progress=False)


def in_pieces(blocks: Iterable[Rows]) -> Iterator[Rows]:
    """Blocks that are not empty, and whose text takes little memory."""
    for rows in blocks:
        for start in range(0, row_count(rows), _ROWS_AT_ONCE):
            yield take(rows, slice(start, start + _ROWS_AT_ONCE))


def as_text(name: str, column: Column, escape: Callable[[str], str] = str) -> Any:
    """An Arrow array of strings, null where a number or time is missing."""
    if isinstance(column, Labels):
        return to_arrow(Labels(column.codes, [escape(text) for text in column.names]))
    if column.dtype.kind == "M":
        # Without a zone, the cast needs no time-zone database, which Windows lacks.
        text = to_arrow(column.astype("M8[us]")).view(pa.timestamp("us")).cast(pa.string())
        return pc.binary_replace_slice(pc.binary_replace_slice(text, 10, 11, "T"), 26, 26, "Z")
    return to_arrow(as_written(name, column)).cast(pa.string())


def joined(parts: list[Any], missing: str | None = None, separator: str = "") -> Any:
    """Arrays of strings and constants, end to end in each row. Null stays so, or is ``missing``."""
    arrays = [_constant(part) if isinstance(part, str) else part for part in parts]
    nulls = {} if missing is None else {"null_handling": "replace", "null_replacement": missing}
    return pc.binary_join_element_wise(*arrays, _constant(separator), **nulls)


def lines(parts: list[Any], missing: str, separator: str = "") -> memoryview:
    text = joined(parts, missing, separator)
    _, offsets, data = text.buffers()
    return memoryview(data)[: np.frombuffer(offsets, np.int32)[len(text)]]


def _constant(text: str) -> Any:
    """``pa.scalar`` would import pandas."""
    return strings([text])[0]


def _csv_cells(texts: list[str]) -> Any:
    """Arrow finds the few that may need escaping."""
    plain = strings(texts)
    doubtful = pc.match_substring_regex(plain, _MAY_NEED_ESCAPING)
    escaped = [_csv_cell(text) for text in plain.filter(doubtful).to_pylist()]
    return pc.replace_with_mask(plain, doubtful, strings(escaped)) if escaped else plain


def _csv_cell(text: str) -> str:
    if _FORMULA.match(text) and not _SIGNED_NUMBER.fullmatch(text):
        text = f"'{text}"
    # Where the list separator is a semicolon, a spreadsheet would start a new cell at one.
    return '"' + text.replace('"', '""') + '"' if re.search(r'[",;\t\r\n]', text) else text
