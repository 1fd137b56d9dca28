"""Telling a map's format."""

from pathlib import Path

from gpspectrum.errors import InputError, os_reason
from postproc.geo.geodesy import Bounds
from postproc.terrain.raster import Source
from postproc.terrain.srtm import is_srtm, open_srtm

_TIFF_MAGIC = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")


def open_source(path: Path, bounds: Bounds) -> Source:
    """SRTM tiles are known by their names, and the other formats by their contents."""
    if path.is_dir():
        return open_srtm(path, bounds)
    if not path.is_file():
        raise InputError(f"There is no map at {path}. Paths start from the campaign file's folder.")
    if is_srtm(path):
        return open_srtm(path, bounds)
    if ".sdf" in path.name.lower()[-8:]:
        raise InputError(
            f"{path} is a SPLAT! tile, which is not read. Use the SRTM .hgt tile that it was "
            "made from."
        )
    try:
        with path.open("rb") as file:
            start = file.read(4)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {os_reason(error)}.") from None
    if start in _TIFF_MAGIC:
        from postproc.terrain.geotiff import open_geotiff

        return open_geotiff(path)

    from postproc.terrain.ascii_grid import is_ascii_grid, open_ascii_grid

    if is_ascii_grid(path):
        return open_ascii_grid(path)
    raise InputError(
        f"{path} is not a GeoTIFF, an SRTM .hgt tile or an ESRI ASCII grid (which starts with "
        "ncols). Convert it to one of those."
    )
