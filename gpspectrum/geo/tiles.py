"""A service area and the equal squares over it."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np

from gpspectrum.config import Transmitter
from gpspectrum.errors import InputError
from gpspectrum.geo.arrays import Floats, Integers, Mask
from gpspectrum.geo.geodesy import ground_range_m, wrap_lon
from gpspectrum.geo.plane import Plane
from gpspectrum.geo.polygons import read_areas

MOST_SQUARES = 1_000_000
"""In the rectangle round the area."""
USUAL_TILES_NEEDED = 322
"""By an acceptance test on its default terms."""
_TILES_PER_NEEDED = 1.25
"""So that a drive which misses one tile in five still tests enough."""
_SHRINK = 0.97
_WIDEST_REACH_M = 1_000_000.0
_EDGE_POINTS = 33


@dataclass(frozen=True, slots=True, eq=False)
class ServiceArea:
    name: str
    plane: Plane
    reach_m: tuple[float, float]
    """No part lies farther east or west, and north or south, of the plane's centre."""
    contains: Callable[[Floats, Floats], Mask]
    """Of latitudes and longitudes."""


@dataclass(frozen=True, slots=True, eq=False)
class Tiling:
    """A square is a tile if its centre is in the area. Tiles are numbered from the south-west."""

    area: ServiceArea
    tile_m: float
    inside: Mask
    """Rows from south to north, about the plane's centre."""

    @classmethod
    def of_size(cls, area: ServiceArea, tile_m: float) -> Self:
        columns, rows = (2 * math.ceil(reach_m / tile_m) for reach_m in area.reach_m)
        if rows * columns > MOST_SQUARES:
            raise InputError(
                f"Tiles of {tile_m:g} m would cut the rectangle round the service area into "
                f"{rows * columns:,} squares, and the limit is {MOST_SQUARES:,}. Give a larger "
                "--tile-m, or test distant parts of the area separately."
            )
        east_m, north_m = np.meshgrid(
            *((np.arange(n) + 0.5 - n / 2) * tile_m for n in (columns, rows))
        )
        inside = area.contains(*area.plane.lat_lon(east_m.ravel(), north_m.ravel()))
        return cls(area, tile_m, inside.reshape(rows, columns))

    @classmethod
    def with_at_least(cls, area: ServiceArea, count: int) -> Self:
        """Nearly the largest tiles, in whole metres, of which the area holds ``count``."""
        tile_m = 2 * math.sqrt(math.prod(area.reach_m) / count)
        while True:
            tiling = cls.of_size(area, float(max(math.floor(tile_m), 1)))
            if tiling.count >= count or tiling.tile_m == 1:
                return tiling
            tile_m = tiling.tile_m * np.clip(math.sqrt(tiling.count / count), 0.5, _SHRINK)

    @classmethod
    def to_test(cls, area: ServiceArea, tile_m: float | None, needed: int) -> Self:
        """Tiles of the given size, or else of one that gives a test the ``needed`` number."""
        if tile_m is None:
            tiling = cls.with_at_least(area, math.ceil(_TILES_PER_NEEDED * needed))
        else:
            tiling = cls.of_size(area, tile_m)
        if not tiling.count:
            raise InputError(
                f"No tile of {tiling.tile_m:g} m has its centre in the service area. Give a "
                "smaller --tile-m, or a larger area."
            )
        return tiling

    @property
    def count(self) -> int:
        return int(self.inside.sum())

    def centres_m(self) -> tuple[Floats, Floats]:
        """East and north of each tile."""
        (row, column), (rows, columns) = np.nonzero(self.inside), self.inside.shape
        return (column + 0.5 - columns / 2) * self.tile_m, (row + 0.5 - rows / 2) * self.tile_m

    def corners(self) -> tuple[Floats, Floats]:
        """Latitudes and longitudes, as tiles by five: closed rings that run anticlockwise."""
        east_m, north_m = self.centres_m()
        eastward, northward = self.tile_m / 2 * np.array([[-1, 1, 1, -1, -1], [-1, -1, 1, 1, -1]])
        lat, lon = self.area.plane.lat_lon(east_m[:, None] + eastward, north_m[:, None] + northward)
        # A tile across the antimeridian must not be drawn round the world.
        return lat, lon - 360 * np.round((lon - lon[:, :1]) / 360)

    def locate(self, lat: Floats, lon: Floats) -> tuple[Integers, Integers, Floats, Floats]:
        """The points that count for a tile: their indices, tiles, and columns and rows."""
        rows, columns = self.inside.shape
        served = np.flatnonzero(self.area.contains(lat, lon))
        east_m, north_m = self.area.plane.east_north_m(lat[served], lon[served])
        x, y = east_m / self.tile_m + columns / 2, north_m / self.tile_m + rows / 2
        numbers = np.where(self.inside, np.cumsum(self.inside).reshape(rows, columns) - 1, -1)
        tile = numbers[y.astype(int).clip(0, rows - 1), x.astype(int).clip(0, columns - 1)]
        kept = tile >= 0
        return served[kept], tile[kept], x[kept], y[kept]


def circle_about(site: Transmitter | None, radius_km: float) -> ServiceArea:
    if site is None:
        raise InputError(
            "--radius-km is measured from the transmitter. Give --config with a [transmitter], "
            "or --service-area."
        )
    radius_m = 1000 * radius_km
    return ServiceArea(
        f"within {radius_km:g} km of the transmitter",
        Plane.about(site.lat, site.lon),
        (radius_m, radius_m),
        lambda lat, lon: ground_range_m(lat, lon, site.lat, site.lon) <= radius_m,
    )


def read_service_area(path: Path) -> ServiceArea:
    areas = read_areas(path)

    def contains(lat: Floats, lon: Floats) -> Mask:
        return np.asarray(np.any([area.contains(lat, lon) for area in areas], axis=0))

    lon, lat = np.concatenate([rings[0] for area in areas for rings in area.polygons]).T
    return ServiceArea(path.name, *plane_round(lat, lon, f"The area in {path}"), contains)


def plane_round(lat: Floats, lon: Floats, what: str) -> tuple[Plane, tuple[float, float]]:
    """A plane about the middle of the points, and how far east and north they reach on it."""
    first = lon.min()
    lon = first + wrap_lon(lon - first)
    # A parallel is a curve on the plane, so the corners alone would not bound the area.
    box_lat, box_lon = np.meshgrid(
        *(np.linspace(each.min(), each.max(), _EDGE_POINTS) for each in (lat, lon))
    )
    plane = Plane.about(float(box_lat.mean()), float(wrap_lon(box_lon.mean())))
    east_m, north_m = (float(np.abs(each).max()) for each in plane.east_north_m(box_lat, box_lon))
    if not max(east_m, north_m) <= _WIDEST_REACH_M:
        raise InputError(f"{what} is over 2000 km across. Test its parts separately.")
    # Rounded, so that a sliver of a metre adds no row of squares, and a line still has one.
    return plane, (max(round(east_m), 1), max(round(north_m), 1))
