"""CSV and its kin, a block at a time: by Arrow wherever it can, else row by row."""

import csv
import io
import re
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path
from typing import IO

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv as arrow_csv

from gpspectrum.config.encoding import decode
from gpspectrum.errors import InputError
from postproc.core.arrays import Integers
from postproc.tables.dialects import cells_of, with_dialect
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
    text = decode(start[: start.rfind(b"\n") + 1] or start)
    layout = text_layout(text, expected)
    return layout and with_dialect(layout, text)


def delimited_blocks(path: Path, stream: IO[bytes], layout: Layout) -> Iterator[Table]:
    for _ in range(layout.first_row):
        _rest_of_line(path, stream)
    line = layout.first_row + 1
    while data := _block(path, stream):
        count = int(np.count_nonzero(np.frombuffer(data, np.uint8) == ord("\n")))
        lines = line + np.arange(count + (not data.endswith(b"\n")))
        table = _regular(path, data, layout, lines) or _ragged(path, data, layout, lines)
        if table is None:
            table = from_rows(path, layout.headers, _rows(data.decode(), layout, line), "line")
        yield without_filler(table, layout.written)
        line += count


def _block(path: Path, stream: IO[bytes]) -> bytes:
    """Whole rows in UTF-8. Nothing only at the end of the file."""
    if not (data := stream.read(BLOCK_BYTES)):
        return b""
    pieces = [data, _rest_of_line(path, stream)]
    quotes = sum(piece.count(b'"') for piece in pieces if b'"' in piece)
    while quotes % 2 and len(pieces) < _MOST_LINES_IN_A_CELL + 2:
        pieces.append(_rest_of_line(path, stream))
        quotes += pieces[-1].count(b'"')
    data = b"".join(pieces)
    data = data.replace(b"\0", b"") if b"\0" in data else data
    return (data if data.isascii() else decode(data).encode()).rstrip(b"\x1a") or b" "


def _rest_of_line(path: Path, stream: IO[bytes]) -> bytes:
    rest = stream.readline(MAX_LINE_BYTES)
    if len(rest) == MAX_LINE_BYTES:
        raise InputError(f"{path} has a line of over 1 MB, so it is not a table.")
    return rest


def _regular(path: Path, data: bytes, layout: Layout, lines: Integers) -> Table | None:
    """None unless each line is one row, as wide as the header but for a delimiter at its end."""
    delimiter, width = layout.delimiter, len(layout.headers)
    if delimiter == " " or (
        b'"' in data and re.search(f'[\n{delimiter}] "'.encode(), b"\n" + data)
    ):
        return None  # Arrow takes a quote after a space for text
    first = split(data[: data.find(b"\n") + 1].decode(), delimiter)
    names = [str(column) for column in range(max(width, len(first)))]
    try:
        arrow = arrow_csv.read_csv(
            pa.py_buffer(data),
            arrow_csv.ReadOptions(column_names=names, use_threads=False, block_size=len(data) + 1),
            arrow_csv.ParseOptions(delimiter=delimiter, ignore_empty_lines=False),
            arrow_csv.ConvertOptions(
                column_types=dict.fromkeys(names, pa.string()), check_utf8=False
            ),
        )
    except pa.ArrowInvalid:
        return None
    spare = [] if layout.runs_past_header else arrow.columns[width:]
    if len(arrow) != len(lines) or any(pc.max(pc.binary_length(c)).as_py() for c in spare):
        return None
    return Table(path, arrow.select(range(width)).rename_columns(layout.headers), lines)


def _ragged(path: Path, data: bytes, layout: Layout, lines: Integers) -> Table | None:
    """Rows of any width in bulk, and the few with quotes or too many cells one by one.

    None if a quoted cell may run over several lines.
    """
    delimiter, width = layout.delimiter, len(layout.headers)
    if delimiter == " ":
        return None
    texts = pc.split_pattern(pa.array([data]).cast(pa.string()), "\n").values[: len(lines)]
    awkward = np.zeros(len(lines), bool)
    if b'"' in data:
        quotes = np.asarray(pc.count_substring(texts, '"'))
        if (quotes % 2).any() and layout.free_text is None:
            return None
        awkward = quotes > 0
    rows = pc.split_pattern(pc.ascii_rtrim(texts, f"\r{delimiter}"), delimiter)
    starts, cells = np.asarray(rows.offsets), rows.values
    if f"{delimiter} ".encode() in data:
        cells = pc.ascii_ltrim(cells, " ")
    if not layout.runs_past_header:
        awkward |= np.diff(starts) > width
    first, count = starts[:-1][~awkward], np.diff(starts)[~awkward]
    cells = pa.concat_arrays([cells, pa.array([""])])  # for the cells that a short row lacks
    columns = [cells.take(np.where(at < count, first + at, len(cells) - 1)) for at in range(width)]
    table = Table(path, pa.table(columns, names=layout.headers), lines[~awkward])
    if not awkward.any():
        return table
    others = zip(lines[awkward].tolist(), texts.filter(awkward).to_pylist(), strict=True)
    rest = from_rows(path, layout.headers, [(n, cells_of(t, layout)) for n, t in others], "line")
    order = np.argsort(numbers := np.r_[table.lines, rest.lines])
    arrow = pa.concat_tables([table.arrow, rest.arrow]).take(order)
    return Table(path, arrow, numbers[order], overfull=rest.overfull)


def _rows(text: str, layout: Layout, line: int) -> list[tuple[int, Sequence[str]]]:
    lines = io.StringIO(text, newline="\n")
    reader = csv.reader(lines, delimiter=layout.delimiter, skipinitialspace=True, strict=True)
    rows: list[tuple[int, Sequence[str]]] = []
    lines_read, width = 0, len(layout.headers) if layout.runs_past_header else None
    try:
        for row in reader:
            rows.append((line + lines_read, row[:width]))
            lines_read = reader.line_num
    except csv.Error:
        return [(at, cells_of(row, layout)) for at, row in enumerate(text.split("\n"), line)]
    return rows
