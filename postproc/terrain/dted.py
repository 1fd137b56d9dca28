"""DTED tiles: a header, then one record for each meridian, from the west and from the south."""

import gzip
import re
import zlib
from functools import partial
from pathlib import Path

import numpy as np

from gpspectrum.errors import InputError, os_reason
from postproc.core.arrays import Levels
from postproc.terrain.raster import WGS84, Placement, Source

_LABEL_BYTES = 80
_HEADER_BYTES = 3428  # the UHL, DSI and ACC records
_MOST_POINTS = 3601  # on a side, at level 2
_TENTHS_IN_A_DEGREE = 36_000
_SENTINEL = 0xAA
_SIGN, _VOID = 0x8000, 0xFFFF
_DEEPEST_M = 12_000
_LABEL = re.compile(
    rb"(?:(?:VOL|HDR).{77}){0,2}"  # labels left from the days of tape
    rb"(?P<label>UHL).(?P<lon>\d{7}[EW])(?P<lat>\d{7}[NS])(?P<dx>\d{4})(?P<dy>\d{4}).{19}"
    rb"(?P<width>\d{4})(?P<height>\d{4})",
    re.DOTALL,
)


def is_dted(path: Path) -> bool:
    return _start(path, 3) in (b"UHL", b"VOL", b"HDR")


def open_dted(path: Path) -> Source:
    label = _LABEL.match(_start(path, 3 * _LABEL_BYTES))
    sizes = [int(label[key]) for key in ("height", "width", "dy", "dx")] if label else [0]
    if not label or not all(sizes) or max(sizes[:2]) > _MOST_POINTS:
        raise InputError(
            f"The header of {path} is not that of DTED level 0, 1 or 2. Fetch the tile again."
        )
    height, width, dy, dx = sizes
    north = _degrees(label["lat"]) + (height - 1) * dy / _TENTHS_IN_A_DEGREE
    return Source(
        shape=(height, width),
        placement=Placement(
            complex(_degrees(label["lon"]), north),
            dx / _TENTHS_IN_A_DEGREE,
            -1j * dy / _TENTHS_IN_A_DEGREE,
        ),
        read=partial(_read, path, label.start("label") + _HEADER_BYTES, (height, width)),
        crs=WGS84,
        unit="m",
    )


def _read(path: Path, offset: int, shape: tuple[int, int], rows: range, cols: range) -> Levels:
    height, width = shape
    record_bytes = 8 + 2 * height + 4
    size = offset + width * record_bytes
    data = _start(path, size)
    if len(data) < size:
        raise InputError(
            f"{path} holds {len(data):,} bytes, but its header promises {size:,}. It may be cut "
            "short: fetch it again."
        )
    records = np.frombuffer(data, np.uint8, offset=offset).reshape(width, record_bytes)
    records = records[cols.start : cols.stop : cols.step]
    checksums = records[:, -4:].copy().view(">u4")[:, 0]
    damaged = (records[:, 0] != _SENTINEL) | (records[:, :-4].sum(1, np.uint32) != checksums)
    if damaged.any():
        raise InputError(
            f"{path} is damaged: record {cols[int(damaged.argmax())] + 1:,} of {width:,} does not "
            "match its checksum. Fetch the tile again."
        )
    stored = records[:, 8:-4].view(">u2").T[::-1][rows.start : rows.stop : rows.step]
    heights_m: Levels = (stored & (_SIGN - 1)).astype(np.float32, order="C")
    # The format has a sign and a magnitude, but some writers use two's complement.
    heights_m[(stored >= _SIGN) & (heights_m > _DEEPEST_M)] -= _SIGN
    heights_m[(stored > _SIGN) & (heights_m > 0)] *= -1
    heights_m[stored == _VOID] = np.nan
    return heights_m


def _degrees(text: bytes) -> float:
    """From DDDMMSSH."""
    degrees = int(text[:3]) + int(text[3:5]) / 60 + int(text[5:7]) / 3600
    return -degrees if text[7:] in b"SW" else degrees


def _start(path: Path, size: int) -> bytes:
    try:
        with path.open("rb") as file:
            packed = file.read(2) == b"\x1f\x8b"
            file.seek(0)
            return gzip.GzipFile(fileobj=file).read(size) if packed else file.read(size)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"Cannot read {path}: {os_reason(error)}. Fetch it again.") from None
