"""CSV and its kin, a block at a time: by Arrow where the block is regular, else row by row."""

import csv
import io
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import IO

import numpy as np
import pyarrow as pa
from pyarrow import csv as arrow_csv

from gpspectrum.config.encoding import decode
from gpspectrum.errors import InputError
from postproc.tables.layout import Layout, split, text_layout
from postproc.tables.table import Table, from_rows, without_filler

BLOCK_BYTES = 4 << 20
MAX_LINE_BYTES = 1_000_000
_START_BYTES = 1 << 18
_MOST_LINES_IN_A_CELL = 100
_CONTROL_BYTES = bytes([*range(9), *range(14, 26)])


def layout_of(start: bytes, expected: Collection[str] = ()) -> Layout | None:
    start = start[:_START_BYTES].replace(b"\0", b"")
    if len(start.translate(None, _CONTROL_BYTES)) < 0.98 * len(start):
        return None
    return text_layout(decode(start[: start.rfind(b"\n") + 1] or start), expected)


def delimited_blocks(path: Path, stream: IO[bytes], layout: Layout) -> Iterator[Table]:
    for _ in range(layout.first_row):
        _rest_of_line(path, stream)
    line = layout.first_row + 1
    while data := stream.read(BLOCK_BYTES):
        data += _rest_of_line(path, stream)
        for _ in range(_MOST_LINES_IN_A_CELL):
            if not data.count(b'"') % 2:
                break
            data += _rest_of_line(path, stream)
        text = decode(data.replace(b"\0", b"")).rstrip("\x1a")
        table = _regular(path, text, layout, line) or from_rows(
            path, layout.headers, _rows(text, layout.delimiter, line), "line"
        )
        yield without_filler(table)
        line += text.count("\n")


def _rest_of_line(path: Path, stream: IO[bytes]) -> bytes:
    rest = stream.readline(MAX_LINE_BYTES)
    if len(rest) == MAX_LINE_BYTES:
        raise InputError(f"{path} has a line of over 1 MB, so it is not a table.")
    return rest


def _regular(path: Path, text: str, layout: Layout, line: int) -> Table | None:
    """None unless each line is one row with the header's number of cells."""
    if layout.delimiter == " " or f'{layout.delimiter} "' in text:
        return None
    names = [str(column) for column in range(len(layout.headers))]
    try:
        arrow = arrow_csv.read_csv(
            pa.py_buffer(text.encode()),
            arrow_csv.ReadOptions(column_names=names, use_threads=False),
            arrow_csv.ParseOptions(delimiter=layout.delimiter, ignore_empty_lines=False),
            arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
        )
    except pa.ArrowInvalid:
        return None
    if len(arrow) != text.count("\n") + (not text.endswith("\n")):
        return None
    return Table(path, arrow.rename_columns(layout.headers), line + np.arange(len(arrow)))


def _rows(text: str, delimiter: str, line: int) -> list[tuple[int, list[str]]]:
    lines = io.StringIO(text, newline="\n")
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    rows, lines_read = [], 0
    try:
        for row in reader:
            rows.append((line + lines_read, row))
            lines_read = reader.line_num
    except csv.Error:
        return [(at, split(row, delimiter)) for at, row in enumerate(text.split("\n"), line)]
    return rows
