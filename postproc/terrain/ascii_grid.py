"""ESRI ASCII grids: a header, then the cells from the north-west, in lines of any length."""

import codecs
import math
import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from gpspectrum.errors import InputError
from postproc.core.arrays import Floats, Levels
from postproc.files.input import open_input, start_of
from postproc.terrain.raster import Placement, Source

_ENTRY = re.compile(
    rb"\s*(ncols|nrows|[xy]ll(?:corner|center|centre)|cellsize|d[xy]|nodata(?:_value)?)\s+(\S+)",
    re.IGNORECASE,
)
_CHUNK_BYTES = 1 << 21
_MOST_COMPRESSION = 1000  # of gzip
_END_OF_FILE = b"\x1a"


def is_ascii_grid(path: Path) -> bool:
    return _ENTRY.match(start_of(path).removeprefix(codecs.BOM_UTF8)) is not None


def open_ascii_grid(path: Path) -> Source:
    start = start_of(path)
    offset = len(codecs.BOM_UTF8) if start.startswith(codecs.BOM_UTF8) else 0
    header: dict[str, bytes] = {}
    while entry := _ENTRY.match(start, offset):
        header[entry[1].decode().lower().replace("centre", "center")] = entry[2]
        offset = entry.end()

    def number(*keys: str, positive: bool = False) -> float:
        key = next((key for key in keys if key in header), None)
        if key is None:
            raise InputError(f"The header of {path} lacks {keys[0]}. Add that line.")
        value = _number(header[key].replace(b",", b"."))
        if value is None or not math.isfinite(value) or (positive and value <= 0):
            text = header[key].decode(errors="replace")
            raise InputError(f"The header of {path} gives {key} as {text:.40}. Correct that line.")
        return value

    height, width = (math.ceil(number(key, positive=True)) for key in ("nrows", "ncols"))
    if height * width > _MOST_COMPRESSION * path.stat().st_size:
        raise InputError(
            f"{path} is too short for the {height:,} rows of {width:,} that its header promises. "
            "Export the grid again."
        )
    dx, dy = (number("cellsize", key, positive=True) for key in ("dx", "dy"))
    west = number("xllcorner", "xllcenter") + (dx / 2 if "xllcorner" in header else 0)
    south = number("yllcorner", "yllcenter") + (dy / 2 if "yllcorner" in header else 0)
    no_data = header.get("nodata_value", header.get("nodata", b"-9999")).replace(b",", b".")
    # Beside decimal points, a comma could be a thousands mark or a separator.
    decimal_comma = not any(b"." in value for value in header.values())
    return Source(
        shape=(height, width),
        placement=Placement(complex(west, south + (height - 1) * dy), dx, -1j * dy),
        read=partial(_read, path, offset, (height, width), no_data, decimal_comma),
    )


def _read(
    path: Path,
    offset: int,
    shape: tuple[int, int],
    no_data: bytes,
    decimal_comma: bool,
    rows: range,
    cols: range,
) -> Levels:
    height, width = shape
    cells = np.empty((len(rows), len(cols)), np.float32)
    waiting: list[bytes] = []
    row = 0
    for words in _words(path, offset, decimal_comma):
        waiting += words
        whole = len(waiting) // width
        for first in range(0, whole * width, width):
            if row in rows:
                wanted = waiting[first + cols.start : first + cols[-1] + 1 : cols.step]
                values = _numbers(wanted, no_data, f"Row {row + 1} of the cells in {path}")
                with np.errstate(over="ignore"):
                    cells[rows.index(row)] = values
            row += 1
        del waiting[: whole * width]
    if row != height or waiting:
        raise InputError(
            f"{path} holds {row * width + len(waiting):,} values, but its header promises "
            f"{height:,} rows of {width:,}, parted by spaces. Export the grid again."
        )
    return cells


def _words(path: Path, offset: int, decimal_comma: bool) -> Iterator[list[bytes]]:
    with open_input(path) as stream:
        stream.read(offset)
        while chunk := stream.read(_CHUNK_BYTES) + stream.readline():
            chunk = chunk.rstrip(_END_OF_FILE).replace("−".encode(), b"-")
            yield (chunk.replace(b",", b".") if decimal_comma else chunk).split()


def _numbers(words: list[bytes], no_data: bytes, where: str) -> Floats:
    try:
        values = np.array([math.nan if word == no_data else float(word) for word in words])
    except ValueError:
        word = next(word for word in words if word != no_data and _number(word) is None)
        raise InputError(
            f"{where} holds {word.decode(errors='replace')[:40]!r}, which is not a plain number. "
            "Write numbers with a decimal point and no thousands mark, parted by spaces."
        ) from None
    return np.where(values == _number(no_data), np.nan, values)


def _number(word: bytes) -> float | None:
    try:
        return float(word)
    except ValueError:
        return None
