"""Any table, from CSV, TSV, xlsx, Parquet or .cmp."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import IO

import numpy as np
import pyarrow as pa

from gpspectrum.errors import InputError
from postproc.files.input import PARQUET_MAGIC, ZIP_MAGIC, open_input, start_of
from postproc.options import ReadOptions
from postproc.tables.cmp import cmp_blocks, looks_like_cmp
from postproc.tables.delimited import delimited_blocks, layout_of
from postproc.tables.headers import plain
from postproc.tables.table import Table
from postproc.tables.workbook import workbook_blocks

MAX_WHOLE_ROWS = 5_000_000
_PARQUET_BLOCK_ROWS = 1 << 18


def read_table(
    path: Path, reading: ReadOptions | None = None, expected: Collection[str] = ()
) -> Table:
    """Every row, in order. ``expected`` names help to tell the header from the titles above it."""
    blocks: list[Table] = []
    for block in table_blocks(path, reading or ReadOptions(), [], expected):
        if block.overfull:
            raise InputError(
                f"{path}, line {block.overfull[0]} has more cells than the header. Put quotes "
                "round any cell that holds the delimiter, such as a decimal comma."
            )
        blocks.append(_in_order_of(block, blocks[0]) if blocks else block)
        if sum(map(len, blocks)) > MAX_WHOLE_ROWS:
            raise InputError(f"{path} has over {MAX_WHOLE_ROWS:,} rows. Split it.")
    if not sum(map(len, blocks)):
        raise InputError(f"{path} has no rows below its header.")
    one_sheet = len({block.line_name for block in blocks}) == 1
    return Table(
        path,
        pa.concat_tables([block.arrow for block in blocks]),
        np.concatenate([block.lines for block in blocks]),
        blocks[0].line_name if one_sheet else "row",
    )


def table_blocks(
    path: Path,
    reading: ReadOptions,
    notes: list[str],
    expected: Collection[str] = (),
    frequencies_mhz: Sequence[float] = (),
) -> Iterator[Table]:
    """The table in bounded memory. What the analyst should know is added to ``notes``."""
    start, expected = start_of(path), [*expected, *reading.roles().values()]
    with open_input(path) as stream:
        if start.startswith(PARQUET_MAGIC):
            yield from _parquet_blocks(path, stream)
        elif start.startswith(ZIP_MAGIC):
            yield from workbook_blocks(path, stream, reading.sheet, expected, notes)
        elif looks_like_cmp(start):
            yield from cmp_blocks(path, stream)
        elif layout := layout_of(start, expected):
            yield from delimited_blocks(path, stream, layout)
        else:
            problem = "is not a table" if start.strip() else "is empty"
            raise InputError(
                f"{path} {problem}. Give CSV, TSV, xlsx or Parquet, with a header above the values."
            )


def _parquet_blocks(path: Path, stream: IO[bytes]) -> Iterator[Table]:
    from pyarrow.parquet import ParquetFile

    row = 1
    try:
        file = ParquetFile(stream, pre_buffer=False)
        for batch in file.iter_batches(_PARQUET_BLOCK_ROWS, use_threads=False):
            yield Table(path, pa.Table.from_batches([batch]), row + np.arange(len(batch)), "row")
            row += len(batch)
    except pa.ArrowException as error:
        raise InputError(f"{path} is damaged or cut short ({error}). Copy it again.") from None


def _in_order_of(block: Table, first: Table) -> Table:
    names, wanted = ([plain(header) for header in each.headers] for each in (block, first))
    if sorted(names) != sorted(wanted):
        raise InputError(f"The sheets of {block.path} differ in columns. Choose one with --sheet.")
    order = range(len(names)) if names == wanted else map(names.index, wanted)
    return replace(block, arrow=block.arrow.select(list(order)).rename_columns(first.headers))
