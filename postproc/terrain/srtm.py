"""SRTM tiles: squares of big-endian 16-bit heights, north row first, placed by their names."""

import gzip
import math
import re
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from gpspectrum.errors import InputError, os_reason
from gpspectrum.geo.geodesy import Bounds
from postproc.core.arrays import Floats, Levels
from postproc.terrain.raster import WGS84, Placement, Source

_VOID = -32768
_CELLS_BY_BYTES = {2 * (cells + 1) ** 2: cells for cells in (1200, 3600)}
_CORNER = re.compile(r"([ns])(\d\d)_?([ew])(\d\d\d)(?!\d)", re.IGNORECASE)
_DAMAGE = (OSError, EOFError, RuntimeError, zlib.error, zipfile.BadZipFile)
_NEAR_DEG = 0.25  # takes in the tiles that the margin of a window may reach
_MOST_NAMED = 6

_Corner = tuple[int, int]
"""The latitude and longitude of a tile's south-west corner."""


@dataclass(frozen=True, slots=True)
class _Tile:
    path: Path
    member: str | None
    size_bytes: int

    @property
    def cells(self) -> int:
        """To a degree. A tile has one more row and column, which its neighbours repeat."""
        if self.size_bytes not in _CELLS_BY_BYTES:
            sizes = " or ".join(f"{size:,}" for size in _CELLS_BY_BYTES)
            raise InputError(
                f"{self.path} holds {self.size_bytes:,} bytes of heights, but an SRTM tile has "
                f"{sizes}. It may be cut short: fetch it again."
            )
        return _CELLS_BY_BYTES[self.size_bytes]

    def heights_m(self, rows: Floats, cols: Floats) -> Levels:
        """At evenly spaced rows and columns, which in a coarser tile fall between its own."""
        side = self.cells + 1
        heights = np.frombuffer(self._bytes(), ">i2").reshape(side, side)
        for axis, places in enumerate((rows, cols)):
            before = _with_voids(heights.take(places.astype(np.intp), axis))
            if (share := np.expand_dims(places % 1, 1 - axis)).any():
                after = _with_voids(heights.take(np.ceil(places).astype(np.intp), axis))
                before += share * (after - before)
            heights = before
        return heights

    def _bytes(self) -> bytes:
        try:
            if self.member is not None:
                with zipfile.ZipFile(self.path) as archive:
                    return archive.read(self.member)
            if self.path.suffix.lower() == ".gz":
                with gzip.open(self.path) as file:
                    return file.read(self.size_bytes)
            return self.path.read_bytes()
        except _DAMAGE as error:
            raise _unreadable(self.path, error) from None


def is_srtm(path: Path) -> bool:
    return path.name.lower().endswith((".hgt", ".hgt.gz", ".zip"))


def open_srtm(path: Path, bounds: Bounds) -> Source:
    """The tiles near ``bounds`` in a file, an archive or a folder, as one map."""
    found = _catalogue(path)
    west, south, east, north = bounds
    wanted = _corners((west - _NEAR_DEG, south - _NEAR_DEG, east + _NEAR_DEG, north + _NEAR_DEG))
    tiles = {corner: found[_wrapped(corner)] for corner in wanted if _wrapped(corner) in found}
    missing = [corner for corner in _corners(bounds) if corner not in tiles]
    if not tiles:
        raise InputError(
            f"The area is off the map: it needs {_names(missing)}, but {path} holds only "
            f"{_names(sorted(found))}. Check the positions and their signs, or fetch those tiles."
        )
    lats, lons = zip(*tiles, strict=True)
    top, left = max(lats) + 1, min(lons)
    cells = max(tile.cells for tile in tiles.values())
    starts = {((top - lat - 1) * cells, (lon - left) * cells): t for (lat, lon), t in tiles.items()}
    return Source(
        shape=((top - min(lats)) * cells + 1, (max(lons) + 1 - left) * cells + 1),
        placement=Placement(complex(left, top), 1 / cells, -1j / cells),
        read=partial(_mosaic, starts, cells),
        crs=WGS84,
        warnings=(f"The area reaches into tiles that {path.name} lacks: {_names(missing)}.",)
        if missing
        else (),
    )


def _mosaic(tiles: dict[tuple[int, int], _Tile], cells: int, rows: range, cols: range) -> Levels:
    heights_m = np.full((len(rows), len(cols)), np.nan, np.float32)
    for (top, left), tile in tiles.items():
        down, across = np.array(rows) - top, np.array(cols) - left
        (i,), (j,) = (np.nonzero((each >= 0) & (each <= cells)) for each in (down, across))
        if len(i) and len(j):
            coarseness = cells // tile.cells
            part = tile.heights_m(down[i] / coarseness, across[j] / coarseness)
            np.copyto(heights_m[i[0] : i[-1] + 1, j[0] : j[-1] + 1], part, where=~np.isnan(part))
    return heights_m


def _with_voids(heights: Levels) -> Levels:
    heights = heights.astype(np.float32, copy=False)
    heights[heights == _VOID] = np.nan
    return heights


def _catalogue(path: Path) -> dict[_Corner, _Tile]:
    """Of two tiles of one place, the finer."""
    files = sorted([*path.glob("*"), *path.glob("*/*")]) if path.is_dir() else [path]
    files = [file for file in files if is_srtm(file) and not file.name.startswith("._")]
    tiles = [tile for file in files for tile in _tiles_in(file)]
    if not tiles:
        raise InputError(
            f"{path} holds no SRTM .hgt tile. Name a GeoTIFF or an ESRI ASCII grid itself, "
            "unzipped, and merge several of those into one file first."
        )
    found = {}
    for tile in sorted(tiles, key=lambda tile: tile.size_bytes):
        if name := _CORNER.search(Path(tile.member or "").name) or _CORNER.search(tile.path.name):
            lat, lon = int(name[2]), int(name[4])
            found[-lat if name[1] in "sS" else lat, -lon if name[3] in "wW" else lon] = tile
    if not found:
        raise InputError(
            f"The name of {tiles[0].path} does not say where the tile lies. Name it after its "
            "south-west corner, such as S23W044.hgt."
        )
    return found


def _tiles_in(path: Path) -> Iterator[_Tile]:
    try:
        if path.suffix.lower() == ".zip":
            with zipfile.ZipFile(path) as archive:
                for entry in archive.infolist():
                    name = Path(entry.filename).name.lower()
                    if name.endswith(".hgt") and not name.startswith("._"):
                        yield _Tile(path, entry.filename, entry.file_size)
        elif path.suffix.lower() == ".gz":
            with path.open("rb") as file:
                file.seek(-4, 2)  # gzip ends with the size of its contents
                yield _Tile(path, None, int.from_bytes(file.read(), "little"))
        else:
            yield _Tile(path, None, path.stat().st_size)
    except _DAMAGE as error:
        raise _unreadable(path, error) from None


def _unreadable(path: Path, error: Exception) -> InputError:
    return InputError(f"Cannot read {path}: {os_reason(error)}. Fetch the tile again.")


def _corners(bounds: Bounds) -> list[_Corner]:
    west, south, east, north = bounds
    lats, lons = (
        range(math.floor(low), max(math.ceil(high), math.floor(low) + 1))
        for low, high in ((south, north), (west, east))
    )
    return [(lat, lon) for lat in lats for lon in lons]


def _wrapped(corner: _Corner) -> _Corner:
    return corner[0], (corner[1] + 180) % 360 - 180


def _names(corners: list[_Corner]) -> str:
    names = ", ".join(
        f"{'S' if lat < 0 else 'N'}{abs(lat):02}{'W' if lon < 0 else 'E'}{abs(lon):03}"
        for lat, lon in map(_wrapped, corners[:_MOST_NAMED])
    )
    more = len(corners) - _MOST_NAMED
    return f"{names} and {more:,} more" if more > 0 else names
