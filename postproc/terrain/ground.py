"""The maps that an ``[environment]`` section names, turned into heights, areas and sea."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from gpspectrum.config import Environment
from gpspectrum.config.environment import AREAS
from gpspectrum.errors import InputError, os_reason
from gpspectrum.geo.geodesy import Bounds
from postproc.core.arrays import Levels
from postproc.terrain.crs import looks_like_degrees, metres_per_unit, placed, system_of
from postproc.terrain.raster import Raster, Source
from postproc.terrain.srtm import is_srtm, open_srtm
from postproc.terrain.voids import fill_voids
from postproc.terrain.window import describe_bounds, extent_of, read_window

DEFAULT_CLUTTER_CLASSES = {1: "sea", 2: "rural", 3: "suburban", 4: "urban", 5: "dense_urban"}

_LOWEST_M, _HIGHEST_M = -500, 9000  # beyond the Dead Sea's shore and Everest
_STRIP_CELLS = 1 << 20
_MOST_NAMED = 8
_TIFF_MAGIC = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")


@dataclass(frozen=True, slots=True, kw_only=True)
class Ground:
    terrain: Raster | None = None
    """Metres above sea level."""
    clutter: Raster | None = None
    """Indices into ``AREAS``, and NaN where the map does not say."""
    sea: Raster | None = None
    """1 at sea and 0 on land."""
    warnings: tuple[str, ...] = ()


def open_ground(environment: Environment, bounds: Bounds) -> Ground | None:
    """Read what lies within ``bounds``, and a margin. None if no map is named.

    Terrain that lies wholly elsewhere is an error; such clutter or sea is left out with a warning.
    """
    if not (environment.terrain or environment.clutter or environment.sea):
        return None
    west, south, east, north = bounds
    bounds = (west, south, east + 360 if east < west else east, north)
    warnings: list[str] = []
    terrain = clutter = sea = None
    if path := environment.sea:
        sea = _classes(path, environment.terrain_crs, bounds, warnings)
        if sea:
            sea.values[:] = (sea.values != 0) & ~np.isnan(sea.values)
    if path := environment.clutter:
        clutter = _classes(path, environment.terrain_crs, bounds, warnings)
        if clutter:
            _name_areas(clutter.values, environment.clutter_classes, path, warnings)
    if path := environment.terrain:
        terrain = _heights(path, environment.terrain_crs, bounds, warnings)
        if sea:
            _level_sea(terrain, sea, warnings)
        _mend(terrain, path, warnings)
    return Ground(terrain=terrain, clutter=clutter, sea=sea, warnings=tuple(warnings))


def _heights(path: Path, setting: str | None, bounds: Bounds, warnings: list[str]) -> Raster:
    source = open_source(path, bounds)
    system = system_of(source, path, setting, warnings)
    placement = placed(source, path, system)
    terrain = read_window(source, placement, bounds, path, warnings)
    if terrain is None:
        raise InputError(
            f"The area is off the map: it spans {describe_bounds(bounds)}, but {path} covers "
            f"{extent_of(source, placement)}. Check the positions and their signs, or use terrain "
            "that covers them."
        )
    warnings += source.warnings
    terrain.values[:] *= metres_per_unit(source, path, [system, setting or system], warnings)
    return terrain


def _classes(path: Path, setting: str | None, bounds: Bounds, warnings: list[str]) -> Raster | None:
    source = open_source(path, bounds)
    # The setting describes the terrain, so it serves here only where nothing else can.
    fallback = None if source.crs or looks_like_degrees(source) else setting
    placement = placed(source, path, system_of(source, path, fallback, warnings))
    raster = read_window(source, placement, bounds, path, warnings)
    if raster is None:
        warnings.append(
            f"{path.name} is not used: it covers {extent_of(source, placement)}, outside the area."
        )
        return None
    warnings += source.warnings
    return replace(raster, classes=True)


def _name_areas(codes: Levels, classes: Mapping[int, str], path: Path, warnings: list[str]) -> None:
    """Turn the file's codes into indices of ``AREAS``, in place."""
    unnamed: set[float] = set()
    for _, strip in _strips(codes):
        areas = np.full_like(strip, np.nan)
        for code, area in (classes or DEFAULT_CLUTTER_CLASSES).items():
            areas[strip == code] = AREAS.index(area)
        others = np.unique(strip[np.isnan(areas) & ~np.isnan(strip)])
        unnamed.update(others[: _MOST_NAMED + 1].tolist())
        strip[:] = areas
    listed = ", ".join(f"{code:g}" for code in sorted(unnamed)[:_MOST_NAMED])
    listed += " and more" if len(unnamed) > _MOST_NAMED else ""
    if not classes and unnamed - {0}:
        raise InputError(
            f"{path} holds the codes {listed}, and only 1 to 5 have a meaning by default. Say what "
            'each means under [environment], such as clutter_classes = { 10 = "rural", 50 = '
            '"urban" }.'
        )
    if unnamed:
        warnings.append(
            f"Codes of {path.name} that clutter_classes does not name, where the area setting "
            f"applies: {listed}."
        )


def _level_sea(terrain: Raster, sea: Raster, warnings: list[str]) -> None:
    """Radio waves meet the surface, whereas a map may hold the sea bed or nothing."""
    count = 0
    for top, strip in _strips(terrain.values):
        row, col = np.nonzero(~(strip >= 0))
        wet = sea.at(*terrain.placement.position_of(top + row, col)) == 1
        strip[row[wet], col[wet]] = 0
        count += int(np.count_nonzero(wet))
    if count:
        warnings.append(f"Cells at sea with a depth or no height, set to 0 m: {count:,}.")


def _mend(terrain: Raster, path: Path, warnings: list[str]) -> None:
    heights_m = terrain.values
    impossible = (heights_m < _LOWEST_M) | (heights_m > _HIGHEST_M)
    if count := int(np.count_nonzero(impossible)):
        warnings.append(
            f"Heights in {path.name} outside {_LOWEST_M} to {_HIGHEST_M} m, such as "
            f"{heights_m.flat[impossible.argmax()]:g}, taken as voids: {count:,}."
        )
        heights_m[impossible] = np.nan
    height, width = heights_m.shape
    if count := fill_voids(heights_m, terrain.placement.cell_sides_m(height // 2, width // 2)):
        warnings.append(f"Voids in {path.name} filled by interpolation: {count:,} cells.")
    if count := int(np.count_nonzero(np.isnan(heights_m))):
        warnings.append(
            f"Cells of {path.name} in or near the area that have no height and are too far from "
            f"known ground to fill: {count:,}. If they are sea, name a sea map."
        )


def _strips(values: Levels) -> Iterator[tuple[int, Levels]]:
    """Views of a few rows each, with the number of the first."""
    count = max(1, _STRIP_CELLS // values.shape[1])
    for top in range(0, len(values), count):
        yield top, values[top : top + count]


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
