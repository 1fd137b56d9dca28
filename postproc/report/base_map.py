"""An online map under the route, asked for by the analyst and fetched by the reader's browser."""

import math
from dataclasses import dataclass

import numpy as np
from bokeh.models import WMTSTileSource
from bokeh.plotting import figure

from gpspectrum.geo.base_map import BaseMap
from gpspectrum.geo.geodesy import wrap_lon
from postproc.core.arrays import Floats

_RADIUS_KM = 6378.137
_TILE_PIXELS = 256
_DEEPEST_ZOOM = 19
_LIMIT_DEG = 85.0511


@dataclass(frozen=True, slots=True)
class Mercator:
    """The tiles' own projection, moved and shrunk to give true kilometres about one place."""

    lat: float
    lon: float

    def __call__(self, lon: Floats, lat: Floats) -> tuple[Floats, Floats]:
        """Metres east and north, in the manner of ``pyproj.Proj``."""
        east = np.radians(wrap_lon(lon - self.lon))
        north = _stretched(lat) - _stretched(np.asarray(self.lat))
        return 1e3 * self._radius_km * east, 1e3 * self._radius_km * north

    def add_tiles(self, plot: figure, base_map: BaseMap) -> None:
        radius_km = self._radius_km
        tiles = WMTSTileSource(
            url=base_map.url,
            max_zoom=_DEEPEST_ZOOM,
            initial_resolution=2 * math.pi * radius_km / _TILE_PIXELS,
            x_origin_offset=radius_km * (math.pi + math.radians(self.lon)),
            y_origin_offset=radius_km * (math.pi + float(_stretched(np.asarray(self.lat)))),
        )
        plot.add_tile(tiles).alpha = 0.7
        plot.attribution = [base_map.credit]  # text, whereas the tile source's own is HTML
        plot.grid.visible = False

    @property
    def _radius_km(self) -> float:
        return _RADIUS_KM * math.cos(math.radians(min(abs(self.lat), _LIMIT_DEG)))


def _stretched(lat: Floats) -> Floats:
    return np.asarray(np.arcsinh(np.tan(np.radians(np.clip(lat, -_LIMIT_DEG, _LIMIT_DEG)))))
