"""An equal-area plane about a place."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from pyproj import Proj

from gpspectrum.geo.arrays import Floats


def project(
    projection: Callable[..., Any], x: ArrayLike, y: ArrayLike, **direction: bool
) -> tuple[Floats, Floats]:
    """East before north, in arrays of any shape."""
    x, y = np.broadcast_arrays(np.asarray(x, float), np.asarray(y, float))
    # pyproj would take an array of one element for a scalar, which NumPy deprecates.
    xs, ys = (x.item(), y.item()) if x.size == 1 else (x, y)
    new_x, new_y = projection(xs, ys, **direction)
    return np.reshape(new_x, x.shape), np.reshape(new_y, y.shape)


@dataclass(frozen=True, slots=True, eq=False)
class Plane:
    """Lambert's equal-area projection about a place, so that equal squares are equal ground."""

    projection: Proj

    @classmethod
    def about(cls, lat: float, lon: float) -> Self:
        return cls(Proj(proj="laea", lat_0=lat, lon_0=lon, ellps="WGS84"))

    def east_north_m(self, lat: Floats, lon: Floats) -> tuple[Floats, Floats]:
        return project(self.projection, lon, lat)

    def lat_lon(self, east_m: Floats, north_m: Floats) -> tuple[Floats, Floats]:
        lon, lat = project(self.projection, east_m, north_m, inverse=True)
        return lat, lon
