"""The .cmp layout of older comparison tools: levels at UTM positions, as a table in degrees."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import IO

import numpy as np
import pyarrow as pa

from postproc.geo.projections import Zone
from postproc.tables import cells
from postproc.tables.table import Table, from_rows

HEADER = "Easting_ Northing_ Zone Power Power_mean Predicted Difference"

_LEVELS = ("power_dbm", "square_mean_dbm", "predicted_dbm", "difference_db")
_BLOCK_BYTES = 4 << 20
_HEADER_LINE = re.compile(
    rb"^(?:\xef\xbb\xbf)?[ \t]*" + HEADER.replace("_ ", "_? ").replace(" ", r"[ \t]+").encode(),
    re.IGNORECASE | re.MULTILINE,
)


def looks_like_cmp(start: bytes) -> bool:
    return _HEADER_LINE.search(start[:2000]) is not None


def cmp_blocks(path: Path, stream: IO[bytes]) -> Iterator[Table]:
    """A row that is cut short, or has no zone, has no position."""
    line = 1
    while lines := stream.readlines(_BLOCK_BYTES):
        rows = [
            (number, words)
            for number, text in enumerate(lines, line)
            if (words := text.decode("utf-8-sig", "replace").strip("\0\x1a").split())
            and not (_HEADER_LINE.match(text) or _is_scene(words) or words[0].startswith("#"))
        ]
        line += len(lines)
        yield _in_degrees(from_rows(path, ["east", "north", "zone", *_LEVELS], rows, "line"))


def _is_scene(words: list[str]) -> bool:
    """The cell size and two corners. It has zones where a row has levels."""
    return len(words) == 7 and words[3][-1].isalpha() and all(map(Zone.named, words[3::3]))


def _in_degrees(table: Table) -> Table:
    if not len(table):
        return table
    east_m, north_m = (cells.floats(table.arrow[name]) for name in ("east", "north"))
    zones = np.where(np.array(table.text(_LEVELS[-1])) == "", "", table.text("zone"))
    lat, lon = np.full((2, len(table)), np.nan)
    for name in np.unique(zones):
        if zone := Zone.named(name):
            here = zones == name
            lat[here], lon[here] = zone.lat_lon(east_m[here], north_m[here])
    levels = {name: table.arrow[name] for name in _LEVELS}
    return replace(table, arrow=pa.table({"lat": lat, "lon": lon, **levels}))
