"""The bands of a map to a file, in the format that the extension names."""

import json
from collections.abc import Iterable, Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from gpspectrum.errors import InputError
from postproc.core.arrays import Levels
from postproc.files.output import atomic_output, check_output
from postproc.files.provenance import Provenance, sidecar_of
from postproc.files.provenance import provenance as new_provenance
from postproc.options.colouring import AUTOMATIC, Colouring
from postproc.writers.colours import describe_band

if TYPE_CHECKING:
    from postproc.geo.grid import Grid

RASTER_SUFFIXES = (".tif", ".tiff", ".asc", ".kmz")
PAGE_SUFFIXES = (".html", ".htm")
FIGURE_SUFFIXES = (".png", ".svg", ".pdf")

_ASCII_NO_DATA = "-9999"
_TILE = 256


def write_raster(
    grid: "Grid",
    bands: Mapping[str, Levels],
    path: Path,
    provenance: Provenance | None = None,
    *,
    measured: bool = False,
    colouring: Colouring = AUTOMATIC,
    level_unit: str = "dBm",
) -> list[str]:
    """Write bands of the grid's shape, with NaN for no value. Returns any warnings.

    An ASCII grid holds one band, so each further band goes beside it as ``NAME.BAND.asc``. A
    ``measured`` map is labelled as that, and not as a prediction. Only a KMZ has colours.
    """
    check_raster_format(path)
    if not bands or any(band.shape != grid.shape for band in bands.values()):
        raise ValueError(f"Expected at least one band, and all of shape {grid.shape}.")
    suffix, record = path.suffix.lower(), provenance or new_provenance()
    if suffix == ".asc":
        _write_ascii_grids(grid, bands, path, record)
        return []
    with atomic_output(path) as partial:
        if suffix == ".kmz":
            from postproc.writers.overlay import write_overlay

            return write_overlay(
                grid, bands, partial, record, path.stem, measured, colouring, level_unit
            )
        _write_geotiff(grid, bands, partial, record, level_unit)
    return []


def check_raster_format(path: Path) -> None:
    if path.suffix.lower() not in RASTER_SUFFIXES:
        raise InputError(
            f"Cannot tell what raster to write to {path}. End it in .tif for a GeoTIFF, .asc for "
            "an ESRI ASCII grid or .kmz for an overlay."
        )


def band_paths(path: Path, names: Iterable[str]) -> list[Path]:
    """For a format that holds one band: ``path``, and then ``NAME.BAND`` with its extension."""
    return [path, *(path.with_suffix(f".{name}{path.suffix}") for name in list(names)[1:])]


def _write_geotiff(
    grid: "Grid", bands: Mapping[str, Levels], path: Path, provenance: Provenance, level_unit: str
) -> None:
    from rasterio.io import MemoryFile
    from rasterio.transform import Affine

    # GDAL only logs some failures to write, such as a full disk, so Python does the writing.
    with MemoryFile() as memory:
        with memory.open(
            driver="GTiff",
            height=grid.shape[0],
            width=grid.shape[1],
            count=len(bands),
            dtype="float32",
            nodata=np.nan,
            crs=f"EPSG:{grid.epsg}",
            transform=Affine(grid.cell_m, 0, grid.west_m, 0, -grid.cell_m, grid.north_m),
            tiled=True,
            blockxsize=_TILE,
            blockysize=_TILE,
            interleave="band",
            compress="deflate",
            predictor=3,
            zlevel=1,
        ) as file:
            file.update_tags(gpspectrum=json.dumps(provenance))
            for number, (name, band) in enumerate(bands.items(), 1):
                file.set_band_description(number, name)
                file.set_band_unit(number, describe_band(name, level_unit=level_unit)[1])
                file.write(band.astype(np.float32, copy=False)[np.newaxis], [number])
        path.write_bytes(memory.getbuffer())


def _write_ascii_grids(
    grid: "Grid", bands: Mapping[str, Levels], path: Path, provenance: Provenance
) -> None:
    """No file is replaced until all are written."""
    from pyproj import CRS

    system = CRS.from_epsg(grid.epsg).to_wkt("WKT1_ESRI")
    paths = band_paths(path, bands)
    inputs = [Path(each["path"]) for each in provenance.get("inputs", ())]
    inputs += [each.with_suffix(".prj") for each in inputs if each.suffix.lower() == ".asc"]
    with ExitStack() as stack:

        def partial_of(target: Path) -> Path:
            check_output(target, inputs)
            return stack.enter_context(atomic_output(target))

        for target, band in zip(paths, bands.values(), strict=True):
            _write_ascii_grid(grid, band, partial_of(target))
            partial_of(target.with_suffix(".prj")).write_text(system, encoding="ascii")
        record = json.dumps(provenance, indent=2) + "\n"
        partial_of(sidecar_of(path)).write_text(record, encoding="utf-8")


def _write_ascii_grid(grid: "Grid", band: Levels, path: Path) -> None:
    height, width = grid.shape
    header = {
        "ncols": width,
        "nrows": height,
        "xllcorner": f"{grid.west_m:.15g}",
        "yllcorner": f"{grid.north_m - height * grid.cell_m:.15g}",
        "cellsize": f"{grid.cell_m:.15g}",
        "NODATA_value": _ASCII_NO_DATA,
    }
    line = " ".join(["%.2f"] * width) + "\n"
    with path.open("w", encoding="ascii", newline="\n") as file:
        file.writelines(f"{key} {value}\n" for key, value in header.items())
        for row in band:
            cells = np.where(np.isfinite(row), row, np.nan).tolist()
            file.write((line % tuple(cells)).replace("nan", _ASCII_NO_DATA))
