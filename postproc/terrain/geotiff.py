"""The first band of a GeoTIFF. rasterio is slow to import, so import this only for one."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
from rasterio.errors import CRSError, NotGeoreferencedWarning, RasterioError
from rasterio.windows import Window

from gpspectrum.errors import InputError
from postproc.core.arrays import Levels
from postproc.terrain.raster import WGS84, NotAMapError, Placement, Source

_CACHE_BYTES = 64 << 20
_SETTINGS = {
    "GDAL_CACHEMAX": _CACHE_BYTES,
    "GTIFF_REPORT_COMPD_CS": True,
    "GDAL_DISABLE_READDIR_ON_OPEN": "TRUE",  # or each of a folder's tiles lists all the others
}


def open_geotiff(path: Path) -> Source:
    with _opened(path) as file:
        affine = file.transform
        if affine.is_identity or affine.is_degenerate:
            raise NotAMapError(
                f"{path} does not say where it lies. Export it as a GeoTIFF, or put its .tfw "
                "world file beside it."
            )
        if file.count >= 3 and file.dtypes[0] == "uint8":
            raise NotAMapError(f"{path} is a colour picture. Use a map with one band of numbers.")
        across, down = complex(affine.a, affine.d), complex(affine.b, affine.e)
        crs = file.crs.to_wkt() if file.crs else None
        return Source(
            shape=file.shape,
            placement=Placement(complex(affine.c, affine.f) + (across + down) / 2, across, down),
            read=partial(_read, path),
            crs=WGS84 if crs and crs.endswith('AUTHORITY["EPSG","4326"]]') else crs,
            unit=file.units[0] or None,
            holds_bytes=file.dtypes[0] == "uint8",
            is_output="gpspectrum" in file.tags(),
            warnings=(f"{path.name} has {file.count} bands; the first is used.",)
            if file.count > 1
            else (),
        )


def _read(path: Path, rows: range, cols: range) -> Levels:
    with _opened(path) as file:
        cells = np.empty((len(rows), len(cols)), np.float32)
        # Strips bound the memory, whatever the file's type and however much of it is skipped.
        width = cols[-1] + 1 - cols.start
        count = max(1, _CACHE_BYTES // (8 * width * rows.step))
        for first in range(0, len(rows), count):
            strip = rows[first : first + count]
            window = Window(cols.start, strip.start, width, strip[-1] + 1 - strip.start)
            stored = file.read(1, window=window, masked=True)[:: rows.step, :: cols.step]
            with np.errstate(over="ignore", invalid="ignore"):
                values = stored.data * file.scales[0] + file.offsets[0]
                cells[first : first + count] = np.where(stored.mask, np.nan, values)
        return cells


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", NotGeoreferencedWarning)
            with (
                rasterio.Env(**_SETTINGS),
                rasterio.open(path.resolve(), driver="GTiff") as file,
            ):
                yield file
    except (RasterioError, CRSError) as error:
        raise InputError(
            f"Cannot read {path} as a GeoTIFF: {str(error.__cause__ or error).rstrip('.')}. "
            "It may be cut short: fetch or export it again."
        ) from None
