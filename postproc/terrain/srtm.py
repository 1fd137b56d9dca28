"""SRTM tiles: squares of big-endian 16-bit heights, north row first, placed by their names."""

import gzip
import zipfile
import zlib
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from gpspectrum.errors import InputError, os_reason
from postproc.core.arrays import Levels
from postproc.terrain.raster import WGS84, Placement, Source
from postproc.terrain.tile_names import TileName, srtm_name

_VOID = -32768
_SIDE_BY_BYTES = {2 * side**2: side for side in (1201, 3601)}
_DAMAGE = (OSError, EOFError, RuntimeError, zlib.error, zipfile.BadZipFile)


@dataclass(frozen=True, slots=True)
class SrtmTile:
    path: Path
    member: str | None = None
    """Its name within an archive."""

    @property
    def name(self) -> TileName | None:
        return srtm_name(Path(self.member or "").name) or srtm_name(self.path.name)

    def open(self) -> Source:
        if (name := self.name) is None:
            raise InputError(
                f"The name of {self.path} does not say where the tile lies. Name it after its "
                "south-west corner, such as S23W044.hgt."
            )
        side = self._side()
        # The last row and column lie on the next whole degree, and the neighbours repeat them.
        cell_deg = 1 / (side - 1)
        return Source(
            shape=(side, side),
            placement=Placement(complex(name.west, name.south + 1), cell_deg, -1j * cell_deg),
            read=self._read,
            crs=WGS84,
            unit="m",
        )

    def _side(self) -> int:
        try:
            if self.member is not None:
                with zipfile.ZipFile(self.path) as archive:
                    size = archive.getinfo(self.member).file_size
            elif self.path.suffix.lower() == ".gz":
                with self.path.open("rb") as file:
                    file.seek(-4, 2)  # gzip ends with the size of its contents
                    size = int.from_bytes(file.read(), "little")
            else:
                size = self.path.stat().st_size
        except _DAMAGE as error:
            raise _unreadable(self.path, error) from None
        if size not in _SIDE_BY_BYTES:
            sizes = " or ".join(f"{size:,}" for size in _SIDE_BY_BYTES)
            raise InputError(
                f"{self.path} holds {size:,} bytes of heights, but an SRTM tile has {sizes}. It "
                "may be cut short: fetch it again."
            )
        return _SIDE_BY_BYTES[size]

    def _read(self, rows: range, cols: range) -> Levels:
        side = self._side()
        try:
            if self.member is not None:
                with zipfile.ZipFile(self.path) as archive:
                    data = archive.read(self.member)
            elif self.path.suffix.lower() == ".gz":
                with gzip.open(self.path) as file:
                    data = file.read(2 * side**2 + 1)  # reaching the end checks the checksum
            else:
                data = self.path.read_bytes()
            stored = np.frombuffer(data, ">i2").reshape(side, side)
        except (*_DAMAGE, ValueError) as error:
            raise _unreadable(self.path, error) from None
        stored = stored[rows.start : rows.stop : rows.step, cols.start : cols.stop : cols.step]
        heights_m = stored.astype(np.float32)
        heights_m[stored == _VOID] = np.nan
        return heights_m


def is_srtm(path: Path) -> bool:
    return path.name.lower().endswith((".hgt", ".hgt.gz", ".zip"))


def srtm_tiles_in(path: Path) -> list[SrtmTile]:
    if path.suffix.lower() != ".zip":
        return [SrtmTile(path)]
    try:
        with zipfile.ZipFile(path) as archive:
            members = sorted(archive.namelist())
    except _DAMAGE as error:
        raise _unreadable(path, error) from None
    return [
        SrtmTile(path, member)
        for member in members
        if member.lower().endswith(".hgt") and not Path(member).name.startswith("._")
    ]


def _unreadable(path: Path, error: Exception) -> InputError:
    return InputError(f"Cannot read {path}: {os_reason(error)}. Fetch the tile again.")
