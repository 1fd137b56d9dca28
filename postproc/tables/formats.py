"""Any table: CSV and its kin, xlsx, Parquet, .cmp, the points of a map, or a scan."""

import re
import zipfile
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
from postproc.tables.dialects import CELLMAPPER
from postproc.tables.geojson import geojson_blocks, looks_like_geojson
from postproc.tables.headers import plain
from postproc.tables.kml import kml_blocks, kml_members, kmz_blocks, looks_like_kml
from postproc.tables.layout import Layout
from postproc.tables.other_formats import OtherFormat, binary_format, markup_format, zip_format
from postproc.tables.scans import scan_blocks, scan_tool
from postproc.tables.table import Table
from postproc.tables.workbook import workbook_blocks

MAX_WHOLE_ROWS = 5_000_000
_PARQUET_BLOCK_ROWS = 1 << 18
_MARKUP = re.compile(r"[{}<>:]")


def read_table(
    path: Path, reading: ReadOptions | None = None, expected: Collection[str] = ()
) -> Table:
    """Every row, in order. ``expected`` names help to tell the header from the titles above it."""
    blocks: list[Table] = []
    for block in table_blocks(path, reading or ReadOptions(), [], expected):
        if block.overfull:
            raise InputError(
                f"{path}, line {block.overfull[0]} has more cells than the header. Put quotes "
                "around any cell that holds the delimiter, such as a decimal comma."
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
    """The table a block at a time. What the analyst should know is added to ``notes``.

    ``frequencies_mhz`` are those wanted from a scan of many, such as rtl_power's.
    """
    start, expected = start_of(path), [*expected, *reading.roles().values()]
    form = _form_of(path, start, expected)
    with open_input(path) as stream:
        match form:
            case "Parquet":
                yield from _parquet_blocks(path, stream)
            case "xlsx":
                yield from workbook_blocks(path, stream, reading.sheet, expected, notes)
            case "cmp":
                yield from cmp_blocks(path, stream)
            case "GeoJSON":
                yield from geojson_blocks(path, stream, expected, notes)
            case "KML":
                yield from kml_blocks(path, stream, expected, notes)
            case "KMZ":
                yield from kmz_blocks(path, stream, expected, notes)
            case "rtl_power CSV" | "hackrf_sweep CSV":
                yield from scan_blocks(path, stream, frequencies_mhz, reading.roles(), notes)
            case Layout():
                if form.name == CELLMAPPER:
                    notes.append(
                        "The file has no header, and is read as a CellMapper log with these "
                        f"columns: {', '.join(form.headers)}."
                    )
                yield from delimited_blocks(path, stream, form)
            case OtherFormat():
                raise form.refusal(path)
            case _:
                problem = "is not a table" if start.strip() else "is empty"
                raise InputError(
                    f"{path} {problem}. Give CSV, TSV, xlsx or Parquet, with a header above the "
                    "values, or points in GeoJSON, KML or KMZ."
                )


def format_name(path: Path) -> str:
    """Such as CSV, GeoJSON or rtl_power CSV. One that is not read is named too."""
    form = _form_of(path, start_of(path), ())
    if isinstance(form, OtherFormat):
        return form.name.removeprefix("a ").removeprefix("an ")
    return form.name if isinstance(form, Layout) else form or "unknown"


def declared_format(start: bytes) -> str | None:
    """The name of a text format whose start cannot be mistaken, whatever its cells may quote."""
    if looks_like_geojson(start):
        return "GeoJSON"
    if looks_like_kml(start):
        return "KML"
    return f"{tool} CSV" if (tool := scan_tool(start)) else None


def other_format(start: bytes, layout: Layout | None) -> OtherFormat | None:
    """What it is instead of a table. A line of JSON or XML may come before a true header."""
    headed = layout and layout.evidence[1] > 1 and not _MARKUP.search("\n".join(layout.headers))
    return binary_format(start) or (None if headed else markup_format(start))


def _form_of(
    path: Path, start: bytes, expected: Collection[str]
) -> str | Layout | OtherFormat | None:
    if start.startswith(PARQUET_MAGIC):
        return "Parquet"
    if start.startswith(ZIP_MAGIC):
        return _archive_form(path)
    if name := declared_format(start):
        return name
    if looks_like_cmp(start):
        return "cmp"
    layout = layout_of(start, expected)
    return other_format(start, layout) or layout


def _archive_form(path: Path) -> str | OtherFormat:
    try:
        with open_input(path) as stream, zipfile.ZipFile(stream) as archive:
            names = archive.namelist()
    except (zipfile.BadZipFile, ValueError, NotImplementedError):
        raise InputError(
            f"{path} is a zip archive, such as xlsx or KMZ, that is damaged or cut short. "
            "Copy it again."
        ) from None
    if any(re.fullmatch(r"xl/[^/]*\.xml", name, re.IGNORECASE) for name in names):
        return "xlsx"
    return "KMZ" if kml_members(names) else zip_format(names)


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
        raise InputError(
            f"The sheets of {block.path} have different columns. Choose one with --sheet."
        )
    order = range(len(names)) if names == wanted else map(names.index, wanted)
    return replace(block, arrow=block.arrow.select(list(order)).rename_columns(first.headers))
