"""The ``.cmp`` comparison files of older work: levels at UTM positions."""

import re
from pathlib import Path

import numpy as np

from gpspectrum.errors import InputError, os_reason
from postproc.readers.measurements import Measurements
from postproc.readers.opening import open_input

BANDS = "CDEFGHJKLMNPQRSTUVWX"
"""Of latitude, 8° each from 80° S. So 23S is north of the equator."""

_HEADER = re.compile(rb"^\s*Easting_?[ \t]+Northing_?[ \t]+Zone[ \t]+Power\b.*$", re.I | re.M)
_NUMBER = r"([-+]?\d+(?:[.,]\d*)?)"
_ROW = re.compile(rf"{_NUMBER}\s+{_NUMBER}\s+([0-5]?\d|60) ?([{BANDS}])\s+{_NUMBER}(?:\s|$)", re.I)
_MAX_BYTES = 200_000_000
_BAND_SLACK_DEG = 1.0


def looks_like_cmp(path: Path) -> bool:
    return _HEADER.search(_content(path, 4096)) is not None


def read_cmp(path: Path) -> Measurements:
    """The ``Power`` column. The file's own predictions are not read."""
    from pyproj import Proj

    data = _content(path, _MAX_BYTES + 1)
    header = _HEADER.search(data)
    if header is None or len(data) > _MAX_BYTES:
        raise InputError(f"{path} is not a .cmp file of under {_MAX_BYTES // 10**6} MB.")
    rows, lines, bad_lines = [], [], []
    first_line = data.count(b"\n", 0, header.end()) + 1
    for line, text in enumerate(data[header.end() :].decode("latin-1").split("\n"), first_line):
        if row := _ROW.match(text.strip()):
            east, north, zone, band, level = (part.replace(",", ".") for part in row.groups())
            rows.append((*map(float, (east, north, zone, level)), BANDS.index(band.upper())))
            lines.append(line)
        elif text.strip() and not _HEADER.match(text.encode("latin-1")):
            bad_lines.append(line)

    east_m, north_m, zones, level_dbm, bands = np.reshape(rows, (-1, 5)).T
    north_m = north_m - 10_000_000 * (bands < BANDS.index("N"))
    lat, lon = np.full((2, len(rows)), np.nan)
    for zone in np.unique(zones[zones > 0]):
        at, utm = zones == zone, Proj(proj="utm", zone=int(zone), ellps="WGS84")
        lon[at], lat[at] = utm(east_m[at].tolist(), north_m[at].tolist(), inverse=True)
    half_band_deg = np.where(bands == len(BANDS) - 1, 8, 4) + _BAND_SLACK_DEG
    good = np.abs(lat - (8 * bands - 76)) <= half_band_deg
    bad_lines = sorted([*bad_lines, *np.array(lines, int)[~good].tolist()])
    account = f"{len(bad_lines):,}, first at line {', '.join(map(str, bad_lines[:5]))}"
    if not good.any():
        raise InputError(
            f"{path} has no usable row. Bad rows: {account if bad_lines else 0}. A zone's letter "
            "is its latitude band, such as 23L, and not its hemisphere."
        )
    return Measurements(
        lat=lat[good],
        lon=lon[good],
        level_dbm=level_dbm[good],
        path_loss_db=None,
        flags=None,
        column="Power",
        bad_rows=len(bad_lines),
        warnings=(f"Bad rows left out: {account}.",) if bad_lines else (),
    )


def _content(path: Path, most_bytes: int) -> bytes:
    try:
        with open_input(path) as stream:
            return stream.read(most_bytes)
    except (OSError, EOFError) as error:
        raise InputError(f"Cannot read {path}: {os_reason(error)}.") from None
