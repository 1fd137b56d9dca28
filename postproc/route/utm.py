"""WGS 84 UTM, with zones written as a number and a latitude band: 23L."""

import re
from dataclasses import dataclass
from typing import Self

import numpy as np
from pyproj import Proj

from postproc.arrays import Floats
from postproc.route.geodesy import wrap_lon

FALSE_NORTHING_M = 10_000_000.0
_BANDS = "CDEFGHJKLMNPQRSTUVWX"


@dataclass(frozen=True, slots=True)
class Zone:
    number: int
    south: bool

    @classmethod
    def holding(cls, lat: Floats, lon: Floats) -> Self:
        """That of the median point, which a stray fix cannot move."""
        middle_lon = lon[0] + np.median(wrap_lon(lon - lon[0]))
        return cls(int((middle_lon + 180) // 6) % 60 + 1, bool(np.median(lat) < 0))

    @classmethod
    def named(cls, text: str) -> Self | None:
        """The letter is a band, not a hemisphere: 33S is Sicily. None if it is no zone."""
        match = re.fullmatch(rf"([0-9]{{1,2}})([{_BANDS}])", text.upper())
        if match is None or not 1 <= int(match[1]) <= 60:
            return None
        return cls(int(match[1]), match[2] < "N")

    def name_at(self, lat: float) -> str:
        return f"{self.number}{_BANDS[min(max(int(lat // 8) + 10, 0), len(_BANDS) - 1)]}"

    def east_north_m(self, lat: Floats, lon: Floats) -> tuple[Floats, Floats]:
        return self._project(lon, lat, inverse=False)

    def lat_lon(self, east_m: Floats, north_m: Floats) -> tuple[Floats, Floats]:
        lon, lat = self._project(east_m, north_m, inverse=True)
        return lat, lon

    def _project(self, x: Floats, y: Floats, *, inverse: bool) -> tuple[Floats, Floats]:
        projection = Proj(proj="utm", zone=self.number, south=self.south, ellps="WGS84")
        # pyproj would take an array of one element for a scalar, which NumPy deprecates.
        xs, ys = (x.item(), y.item()) if x.size == 1 else (x, y)
        new_x, new_y = projection(xs, ys, inverse=inverse)
        return np.reshape(new_x, x.shape), np.reshape(new_y, y.shape)
