"""WGS 84 UTM, whose zones are a number and a band such as 23L, and other grids."""

import re
from dataclasses import dataclass
from functools import cache
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from pyproj import CRS, Proj, Transformer
from pyproj.exceptions import ProjError

from gpspectrum.geo.geodesy import wrap_lon
from gpspectrum.geo.plane import project as project
from postproc.core.arrays import Floats

FALSE_NORTHING_M = 10_000_000.0
_NORTH_EPSG, _SOUTH_EPSG = 32600, 32700
_BANDS = "CDEFGHJKLMNPQRSTUVWX"


@dataclass(frozen=True, slots=True)
class Zone:
    number: int
    south: bool

    @classmethod
    def holding(cls, lat: Floats, lon: Floats) -> Self:
        """That of the median point, which a stray fix cannot move."""
        return cls.at(float(np.median(lat)), lon[0] + np.median(wrap_lon(lon - lon[0])))

    @classmethod
    def at(cls, lat: float, lon: float) -> Self:
        return cls(int((lon + 180) // 6) % 60 + 1, bool(lat < 0))

    @classmethod
    def of_epsg(cls, code: int) -> Self:
        return cls(code % 100, code > _SOUTH_EPSG)

    @classmethod
    def named(cls, text: str) -> Self | None:
        """The letter is a band, not a hemisphere: 33S is Sicily. None if it is no zone."""
        match = re.fullmatch(rf"([0-9]{{1,2}})([{_BANDS}])", text.upper())
        if match is None or not 1 <= int(match[1]) <= 60:
            return None
        return cls(int(match[1]), match[2] < "N")

    @property
    def epsg(self) -> int:
        return (_SOUTH_EPSG if self.south else _NORTH_EPSG) + self.number

    @property
    def meridian_deg(self) -> float:
        return 6.0 * self.number - 183

    def name_at(self, lat: float) -> str:
        return f"{self.number}{_BANDS[min(max(int(lat // 8) + 10, 0), len(_BANDS) - 1)]}"

    def east_north_m(self, lat: ArrayLike, lon: ArrayLike) -> tuple[Floats, Floats]:
        return project(_projection(self), lon, lat)

    def lat_lon(self, east_m: ArrayLike, north_m: ArrayLike) -> tuple[Floats, Floats]:
        lon, lat = project(_projection(self), east_m, north_m, inverse=True)
        return lat, lon


def from_grid(epsg: int, east: Floats, north: Floats) -> tuple[Floats, Floats] | None:
    """Latitude and longitude from any projected grid. None if the code names none."""
    try:
        grid = CRS.from_epsg(epsg)
        transformer = Transformer.from_crs(grid, "EPSG:4326", always_xy=True)
    except ProjError:
        return None
    if not grid.is_projected:
        return None
    lon, lat = project(transformer.transform, east, north)
    return lat, lon


@cache
def _projection(zone: Zone) -> Proj:
    return Proj(proj="utm", zone=zone.number, south=zone.south, ellps="WGS84")
