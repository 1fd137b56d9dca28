"""The sheets of an xlsx workbook, as text."""

import datetime
import warnings
import zipfile
from collections.abc import Collection, Iterator
from itertools import chain, islice
from pathlib import Path
from typing import IO, Any

from gpspectrum.errors import InputError
from postproc.tables.layout import HEADER_WITHIN_LINES, Layout, find_layout
from postproc.tables.table import Table, from_rows, without_filler

MAX_UNPACKED_BYTES = 1_000_000_000
_BLOCK_ROWS = 50_000


def workbook_blocks(
    path: Path, stream: IO[bytes], sheet: str | None, expected: Collection[str], notes: list[str]
) -> Iterator[Table]:
    """The chosen sheet, or else all those that name the most known columns, in order."""
    try:
        book = _open(path, stream)
        found = {
            page.title: (page, layout)
            for page in book.worksheets
            if (page.title.casefold() == sheet.casefold() if sheet else _is_shown(page))
            and (layout := find_layout(list(islice(_rows(page), HEADER_WITHIN_LINES)), expected))
        }
        if not found:
            what = f"sheet {sheet!r} with a table" if sheet else "table"
            raise InputError(f"{path} has no {what}. Its sheets are {', '.join(book.sheetnames)}.")
        best = max((layout for _, layout in found.values()), key=lambda layout: layout.evidence)
        chosen = [name for name, (_, layout) in found.items() if _alike(layout, best)]
        if len(found) > 1:
            notes.append(f"These sheets were read: {', '.join(chosen)}. To read one, give --sheet.")
        for name in chosen:
            page, layout = found[name]
            rows = islice(enumerate(_rows(page), 1), layout.first_row, None)
            for first in rows:
                block = list(chain([first], islice(rows, _BLOCK_ROWS)))
                # A note beside the table shifts no cell, as a stray delimiter in text would.
                block = [(line, row[: len(layout.headers)]) for line, row in block]
                table = from_rows(path, layout.headers, block, f"sheet {name!r} row")
                yield without_filler(table, layout.written)
    except (zipfile.BadZipFile, KeyError, ValueError, TypeError, SyntaxError) as error:
        raise InputError(
            f"{path} is a zip archive but not a readable xlsx workbook ({error}). "
            "Unpack it, or save it as xlsx or CSV."
        ) from None


def _open(path: Path, stream: IO[bytes]) -> Any:
    import openpyxl

    with zipfile.ZipFile(stream) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise InputError(f"{path} unpacks to over 1 GB. Save it as CSV or Parquet.")
    with warnings.catch_warnings(action="ignore"):  # about styles, which do not matter here
        book = openpyxl.load_workbook(stream, read_only=True, data_only=True)
    for page in book.worksheets:
        page.reset_dimensions()  # some programs record a wrong size
    return book


def _is_shown(page: Any) -> bool:
    return bool(page.sheet_state == "visible")


def _alike(layout: Layout, best: Layout) -> bool:
    known = best.evidence[1]
    return layout.evidence[1] == known if known > 1 else layout.headers == best.headers


def _rows(page: Any) -> Iterator[list[str]]:
    return ([_text(cell) for cell in row] for row in page.iter_rows(values_only=True))


def _text(cell: object) -> str:
    if isinstance(cell, datetime.date | datetime.time):
        return cell.isoformat()
    return "" if cell is None else str(cell)
