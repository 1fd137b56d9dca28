"""Where terrain is missing, told as the names of the tiles to fetch."""

from collections.abc import Sequence

import numpy as np

from gpspectrum.geo.geodesy import Bounds, ground_range_m, wrap_lon
from postproc.core.arrays import Floats
from postproc.terrain.mosaic import Mask, Mosaic, Region
from postproc.terrain.raster import strips
from postproc.terrain.tile_names import names_at, spell
from postproc.terrain.tiles import TileSet
from postproc.terrain.window import extent_of, lattice

_LATTICE = 257
_INSET_DEG = 1e-7  # an area that ends on a whole degree needs no tile beyond it
_CELLS_IN_A_STRIP = 2000
_STOPS = 16
_MOST_SITES = 30
_SRTM_NAMES = " (one-degree tiles, by their south-west corners)"


def within_reach(sites: Sequence[tuple[float, float]], radius_m: float) -> Region | None:
    """The ground under the paths from each (lat, lon) to the points within the radius of any.

    None for so many sites that it is better taken to be the whole map.
    """
    if len(sites) > _MOST_SITES:
        return None

    def holds(lat: Floats, lon: Floats) -> Mask:
        inside = np.zeros(len(lat), bool)
        for site in sites:
            inside |= ground_range_m(lat, lon, *site) <= radius_m
        for start, end in ((a, b) for a in sites for b in sites if a != b):
            # The paths to another site's circle fill a cone, which is covered here with discs.
            step_m = ground_range_m(np.array(start[0]), np.array(start[1]), *end) / _STOPS
            north, east = end[0] - start[0], float(wrap_lon(np.array(end[1] - start[1])))
            for share in np.arange(1, _STOPS) / _STOPS:
                (rest,) = np.nonzero(~inside)
                middle = start[0] + share * north, start[1] + share * east
                range_m = ground_range_m(lat[rest], lon[rest], *middle)
                inside[rest] = range_m <= np.hypot(share * radius_m, step_m / 2)
        return inside

    return holds


def describe_gaps(
    found: TileSet, mosaic: Mosaic, bounds: Bounds, needed: Region | None, is_sea: Region
) -> str:
    """Empty unless the area has land, or ground not known to be sea, that lies on no tile."""
    lat, lon = _points(bounds)
    off = ~mosaic.covers(lat, lon)
    off[off] = np.isnan(mosaic.raster.at(lat[off], lon[off])) & ~is_sea(lat[off], lon[off])
    lats, lons = [lat[off]], [lon[off]]
    # An island may lie between the points.
    west, south, east, north = _inset(bounds)
    for top, strip in () if mosaic.covered.all() else strips(mosaic.raster.values):
        row, col = np.nonzero(np.isnan(strip) & ~mosaic.covered[top : top + len(strip)])
        step = len(row) // _CELLS_IN_A_STRIP + 1
        lat, lon = mosaic.raster.placement.position_of(top + row[::step], col[::step])
        inside = (lat >= south) & (lat <= north) & ((lon - west) % 360 <= east - west)
        lats.append(lat[inside])
        lons.append(lon[inside])
    lat, lon = _needed(np.concatenate(lats), np.concatenate(lons), needed)
    if not len(lat):
        return ""
    remedy = "Fetch them, or name a sea map if they are open sea."
    if names := names_at(lat, lon, found.names):
        return (
            f"The area reaches into tiles that {found.label} lacks: {spell(names)}"
            f"{'' if found.names else _SRTM_NAMES}. {remedy}"
        )
    return (
        f"The area reaches beyond {found.label}, as at lat {lat[0]:.4f}, lon {lon[0]:.4f}. Fetch "
        "the next tile, or check that the tile there is whole and has the right name."
    )


def describe_needs(found: TileSet, bounds: Bounds, needed: Region | None) -> str:
    """All the tiles of an area."""
    names = names_at(*_needed(*_points(bounds), needed), found.names)
    return (spell(names) or "other tiles") + ("" if found.names else _SRTM_NAMES)


def describe_held(found: TileSet) -> str:
    if len(found.tiles) == 1 and len(found.names) <= 1:
        return f"covers {extent_of(found.tiles[0].source, found.tiles[0].placement)}"
    if found.names:
        return f"holds only {spell(sorted({str(name) for name in found.names}))}"
    first = found.tiles[0]
    return (
        f"holds {len(found.tiles):,} tiles, of which {first.path.name} covers "
        f"{extent_of(first.source, first.placement)}"
    )


def _inset(bounds: Bounds) -> Bounds:
    west, south, east, north = bounds
    return west + _INSET_DEG, south + _INSET_DEG, east - _INSET_DEG, north - _INSET_DEG


def _points(bounds: Bounds) -> tuple[Floats, Floats]:
    return lattice(_inset(bounds), _LATTICE)


def _needed(lat: Floats, lon: Floats, needed: Region | None) -> tuple[Floats, Floats]:
    kept = needed(lat, lon) if needed and len(lat) else slice(None)
    return lat[kept], lon[kept]
