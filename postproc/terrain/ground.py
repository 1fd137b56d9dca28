"""The maps that an ``[environment]`` section names, turned into heights, areas and sea."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from gpspectrum.config import Environment
from gpspectrum.config.environment import AREAS, MAPS
from gpspectrum.errors import InputError
from gpspectrum.geo.geodesy import Bounds
from postproc.core.arrays import Floats, Levels
from postproc.terrain.gaps import describe_gaps, describe_held, describe_needs
from postproc.terrain.mosaic import Mask, Mosaic, Region, read_mosaic
from postproc.terrain.raster import Raster, strips
from postproc.terrain.tiles import TileSet, open_tiles
from postproc.terrain.voids import fill_voids
from postproc.terrain.window import describe_bounds

DEFAULT_CLUTTER_CLASSES = {1: "sea", 2: "rural", 3: "suburban", 4: "urban", 5: "dense_urban"}

_LOWEST_M, _HIGHEST_M = -500, 9000  # beyond the Dead Sea's shore and Everest
_INLAND_M = 50  # ground that is nowhere lower than this has no coast
_MOST_NAMED = 8

_Water = tuple[Raster, int]
"""A map, and its value for the sea."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Ground:
    terrain: Raster | None = None
    """Metres above sea level."""
    clutter: Raster | None = None
    """Indices into ``AREAS``, and NaN where the map does not say."""
    sea: Raster | None = None
    """1 at sea and 0 on land."""
    warnings: tuple[str, ...] = ()
    gaps: str = ""
    """The one of ``warnings`` that names the tiles of terrain that are missing, if any are."""


def open_ground(
    environment: Environment, bounds: Bounds, needed: Region | None = None
) -> Ground | None:
    """Read what lies within ``bounds``, and a margin. None if no map is named.

    Terrain that lies wholly elsewhere is an error, unless the area has sea; such clutter or sea is
    left out with a warning. Missing tiles are named only where they are ``needed``.
    """
    if not (environment.terrain or environment.clutter or environment.sea):
        return None
    west, south, east, north = bounds
    bounds = (west, south, east + 360 if east < west else east, north)
    warnings: list[str] = []
    terrain = clutter = sea = None
    gaps = ""
    if environment.sea:
        sea = _classes(_tiles(environment, "sea", bounds), bounds, warnings)
        if sea:
            sea.values[:] = (sea.values != 0) & ~np.isnan(sea.values)
    if environment.clutter:
        found = _tiles(environment, "clutter", bounds)
        clutter = _classes(found, bounds, warnings)
        if clutter:
            _name_areas(clutter.values, environment.clutter_classes, found.label, warnings)
    if environment.terrain:
        found = _tiles(environment, "terrain", bounds)
        terrain, gaps = _heights(found, bounds, needed, sea, clutter, warnings)
    return Ground(terrain=terrain, clutter=clutter, sea=sea, warnings=tuple(warnings), gaps=gaps)


def _tiles(environment: Environment, key: str, bounds: Bounds) -> TileSet:
    others = [path for other in MAPS if other != key for path in environment.paths_of(other)]
    paths, setting = environment.paths_of(key), environment.terrain_crs
    return open_tiles(paths, bounds, setting, classes=key != "terrain", other_maps=others)


def _heights(
    found: TileSet,
    bounds: Bounds,
    needed: Region | None,
    sea: Raster | None,
    clutter: Raster | None,
    warnings: list[str],
) -> tuple[Raster, str]:
    by_sea = [(sea, 1)] if sea else []
    by_clutter = [(clutter, AREAS.index("sea"))] if clutter else []
    is_sea = partial(_is_sea, by_sea + by_clutter)
    warnings += found.warnings
    mosaic = read_mosaic(found, bounds, warnings, is_sea if sea or clutter else None)
    if mosaic is None:
        raise InputError(
            f"The area is off the map: it spans {describe_bounds(bounds)} and needs "
            f"{describe_needs(found, bounds, needed)}, but {found.label} {describe_held(found)}. "
            "Check the positions and their signs, or fetch those tiles."
        )
    first = len(warnings)
    _mend(mosaic, by_sea, by_clutter, found.label, warnings)
    if gaps := describe_gaps(found, mosaic, bounds, needed, is_sea):
        warnings.insert(first, gaps)
    return mosaic.raster, gaps


def _classes(found: TileSet, bounds: Bounds, warnings: list[str]) -> Raster | None:
    warnings += found.warnings
    if mosaic := read_mosaic(found, bounds, warnings):
        return mosaic.raster
    warnings.append(f"{found.label} is not used: it {describe_held(found)}, outside the area.")
    return None


def _name_areas(codes: Levels, classes: Mapping[int, str], label: str, warnings: list[str]) -> None:
    """Turn the map's codes into indices of ``AREAS``, in place."""
    unnamed: set[float] = set()
    for _, strip in strips(codes):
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
            f"{label} holds the codes {listed}, and only 1 to 5 have a meaning by default. Say "
            'what each means under [environment], such as clutter_classes = { 10 = "rural", 50 = '
            '"urban" }.'
        )
    if unnamed:
        warnings.append(
            f"Codes of {label} that clutter_classes does not name, where the area setting "
            f"applies: {listed}."
        )


def _is_sea(waters: list[_Water], lat: Floats, lon: Floats) -> Mask:
    wet = np.zeros(len(lat), bool)
    for raster, value in waters:
        wet |= raster.at(lat, lon) == value
    return wet


def _level_sea(terrain: Raster, waters: list[_Water], *, depths: bool) -> int:
    """Radio waves meet the surface, whereas a map may hold the sea bed or nothing."""
    count = 0
    for raster, value in waters:
        for top, strip in strips(terrain.values):
            row, col = np.nonzero(~(strip >= 0) if depths else np.isnan(strip))
            wet = raster.at_pixel(*raster.pixels_under(terrain.placement, top + row, col)) == value
            strip[row[wet], col[wet]] = 0
            count += int(np.count_nonzero(wet))
    return count


def _mend(
    mosaic: Mosaic, by_sea: list[_Water], by_clutter: list[_Water], label: str, warnings: list[str]
) -> None:
    terrain, heights_m = mosaic.raster, mosaic.raster.values
    lowest_m = float(np.fmin.reduce(heights_m, axis=None)) if by_sea or by_clutter else 0
    inland = lowest_m > _INLAND_M
    first = len(warnings)
    levelled = _level_sea(terrain, by_sea, depths=True)
    impossible = (heights_m < _LOWEST_M) | (heights_m > _HIGHEST_M)
    if count := int(np.count_nonzero(impossible)):
        warnings.append(
            f"Heights in {label} outside {_LOWEST_M} to {_HIGHEST_M} m, such as "
            f"{heights_m.flat[impossible.argmax()]:g}, taken as voids: {count:,}."
        )
        heights_m[impossible] = np.nan
    del impossible
    # Land cover has one class for all water, and a void in a lake belongs at the lake's height.
    levelled += 0 if inland else _level_sea(terrain, by_clutter, depths=False)
    height, width = heights_m.shape
    sides_m = terrain.placement.cell_sides_m(height // 2, width // 2)
    if count := fill_voids(heights_m, sides_m, mosaic.covered):
        warnings.append(f"Voids in {label} filled by interpolation: {count:,} cells.")
    levelled += _level_sea(terrain, by_clutter, depths=False) if inland else 0
    if levelled:
        doubt = f" No known ground is below {lowest_m:.0f} m, so check that this is not a lake."
        levelling = f"Cells at sea with a depth or no height, set to 0 m: {levelled:,}."
        warnings.insert(first, levelling + (doubt if inland else ""))
    if count := int(np.count_nonzero(np.isnan(heights_m) & mosaic.covered)):
        warnings.append(
            f"Cells of {label} in or near the area that have no height and are too far from "
            f"known ground to fill: {count:,}. If they are sea, name a sea map."
        )
