"""The cells of a map: a north-up raster in the local UTM zone."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from pyproj import Geod

from gpspectrum.errors import InputError
from gpspectrum.geo.geodesy import wrap_lon
from postproc.core.arrays import Floats
from postproc.geo.projections import Zone

MOST_CELLS = 50_000_000
LARGEST_RADIUS_M = 1_000_000.0

_LATTICE_M = 500.0  # straight lines over this far stray by under 0.1 m, even at 84° N
_FARTHEST_FROM_MERIDIAN_M = 2_000_000.0
_RIM_POINTS = 720


@dataclass(frozen=True, slots=True, kw_only=True)
class Grid:
    """Row 0 is the northernmost. ``west_m`` and ``north_m`` are outer edges, not centres."""

    epsg: int
    west_m: float
    north_m: float
    cell_m: float
    shape: tuple[int, int]

    @classmethod
    def covering(
        cls, centres: Iterable[tuple[float, float]], radius_m: float, cell_m: float
    ) -> "Grid":
        """The least grid that holds a circle about each (lat, lon), in the zone of their middle.

        Edges are multiples of ``cell_m``, so grids of one zone and cell size line up.
        """
        if not 0 < radius_m <= LARGEST_RADIUS_M:
            raise InputError(
                f"The radius must be above 0 and at most {LARGEST_RADIUS_M / 1e3:g} km."
            )
        if not 0.01 <= cell_m <= LARGEST_RADIUS_M:
            raise InputError(f"The cell size must be from 0.01 m to {LARGEST_RADIUS_M / 1e3:g} km.")
        lat, lon = np.array(list(centres), float).T
        zone = _middle_zone(lat, lon)
        bearing_deg = np.linspace(0, 360, _RIM_POINTS, endpoint=False)
        rays = np.broadcast_arrays(lon[:, None], lat[:, None], bearing_deg, float(radius_m))
        lons, lats, bearings_deg, radii_m = (np.ravel(each) for each in rays)
        rim_lon, rim_lat, _ = Geod(ellps="WGS84").fwd(lons, lats, bearings_deg, radii_m)
        east_m, north_m = zone.east_north_m(rim_lat, rim_lon)
        off_zone = np.abs(wrap_lon(rim_lon - zone.meridian_deg)).max() >= 90
        if off_zone or not np.abs(east_m - 500_000).max() <= _FARTHEST_FROM_MERIDIAN_M:
            raise InputError(
                "The area is too wide, or too near a pole, for one UTM zone. Use a smaller radius, "
                "or predict distant transmitters separately."
            )
        return cls._round(zone, east_m, north_m, cell_m, "a smaller radius")

    @classmethod
    def holding(cls, lat: Floats, lon: Floats, margin_m: float, cell_m: float) -> "Grid":
        """The least grid that holds the points with a margin, in the zone of their middle."""
        zone, east_m, north_m = in_one_zone(lat, lon)
        east_m, north_m = (
            np.array([each.min() - margin_m, each.max() + margin_m]) for each in (east_m, north_m)
        )
        return cls._round(zone, east_m, north_m, cell_m, "map the parts separately")

    @classmethod
    def _round(
        cls, zone: Zone, east_m: Floats, north_m: Floats, cell_m: float, remedy: str
    ) -> "Grid":
        left, right = math.floor(east_m.min() / cell_m), math.ceil(east_m.max() / cell_m)
        bottom, top = math.floor(north_m.min() / cell_m), math.ceil(north_m.max() / cell_m)
        shape = (top - bottom, right - left)
        if (count := math.prod(shape)) > MOST_CELLS:
            enough_m = math.ceil(1.01 * cell_m * math.sqrt(count / MOST_CELLS))
            raise InputError(
                f"That raster would have {count:,} cells, and the limit is {MOST_CELLS:,}. "
                f"Use cells of {enough_m} m or more, or {remedy}."
            )
        return cls(
            epsg=zone.epsg, west_m=left * cell_m, north_m=top * cell_m, cell_m=cell_m, shape=shape
        )

    @property
    def zone(self) -> str:
        zone = Zone.of_epsg(self.epsg)
        return f"UTM zone {zone.number} {'south' if zone.south else 'north'}"

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        """West, south, east and north in degrees. Across the antimeridian, east is past 180."""
        row, col = np.meshgrid(*(np.linspace(-0.5, count - 0.5, 65) for count in self.shape))
        lat, lon = self.position_of(row, col)
        turns = 360.0 * math.floor((lon.min() + 180) / 360)
        return (
            float(lon.min() - turns),
            float(lat.min()),
            float(lon.max() - turns),
            float(lat.max()),
        )

    def centres(self, rows: slice = slice(None)) -> tuple[Floats, Floats]:
        """Latitude and longitude of the cells of ``rows``, as rows by columns, to within 0.1 m."""
        row, col = np.arange(*rows.indices(self.shape[0])), np.arange(self.shape[1])
        lat, lon = via_lattice(self.position_of, row, col, _LATTICE_M / self.cell_m)
        return lat, (wrap_lon(lon) if np.abs(lon).max(initial=0) > 180 else lon)

    def pixel_of(self, lat: ArrayLike, lon: ArrayLike) -> tuple[Floats, Floats]:
        """Fractional row and column, which are whole numbers at the centres of cells."""
        east_m, north_m = Zone.of_epsg(self.epsg).east_north_m(lat, lon)
        row, col = (self.north_m - north_m) / self.cell_m, (east_m - self.west_m) / self.cell_m
        return row - 0.5, col - 0.5

    def position_of(self, row: Floats, col: Floats) -> tuple[Floats, Floats]:
        """With longitudes that run on across the antimeridian."""
        east_m = self.west_m + (col + 0.5) * self.cell_m
        north_m = self.north_m - (row + 0.5) * self.cell_m
        zone = Zone.of_epsg(self.epsg)
        lat, lon = zone.lat_lon(east_m, north_m)
        return lat, zone.meridian_deg + wrap_lon(lon - zone.meridian_deg)


def in_one_zone(lat: Floats, lon: Floats) -> tuple[Zone, Floats, Floats]:
    """The zone of the points' middle, and their eastings and northings in it."""
    if not ((lat >= -80) & (lat <= 84)).all():
        raise InputError("A raster is in UTM, which spans 80° S to 84° N. Check the latitudes.")
    zone = _middle_zone(lat, lon)
    east_m, north_m = zone.east_north_m(lat, lon)
    off_zone = np.abs(wrap_lon(lon - zone.meridian_deg)).max() >= 90
    if off_zone or not np.abs(east_m - 500_000).max() <= _FARTHEST_FROM_MERIDIAN_M:
        raise InputError(
            "The readings are too far apart for one UTM zone. Map the parts separately, by "
            "file or with --where."
        )
    return zone, east_m, north_m


def via_lattice(
    exact: Callable[[Floats, Floats], tuple[Floats, Floats]],
    rows: ArrayLike,
    cols: ArrayLike,
    spacing: float,
) -> tuple[Floats, Floats]:
    """A smooth function of every row with every column, bilinear between exact values.

    Those are at multiples of ``spacing``, so a cell's answer is the same in any batch of rows.
    """
    spacing = max(spacing, 1.0)
    down, across = np.asarray(rows) / spacing, np.asarray(cols) / spacing
    if not down.size:
        return np.empty((0, across.size)), np.empty((0, across.size))
    row_knots, col_knots = (np.union1d(each // 1, each // 1 + 1) for each in (down, across))
    i, j = np.searchsorted(row_knots, down // 1), np.searchsorted(col_knots, across // 1)

    def spread(coarse: Floats) -> Floats:
        wide = coarse.take(j, axis=1) + np.diff(coarse).take(j, axis=1) * (across % 1)
        fine: Floats = np.diff(wide, axis=0)[i]
        fine *= (down % 1)[:, None]
        fine += wide[i]
        return fine

    first, second = exact(*np.meshgrid(row_knots * spacing, col_knots * spacing, indexing="ij"))
    return spread(first), spread(second)


def _middle_zone(lat: Floats, lon: Floats) -> Zone:
    if not ((lat >= -80) & (lat <= 84)).all():
        raise InputError("UTM spans 80° S to 84° N. Nearer the poles, predict at given points.")
    east_deg = wrap_lon(lon - lon[0])
    middle_lon = lon[0] + (east_deg.min() + east_deg.max()) / 2
    return Zone.at((lat.min() + lat.max()) / 2, middle_lon)
