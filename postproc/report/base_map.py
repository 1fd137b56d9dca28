"""An online map under the route, asked for by the analyst and fetched by the reader's browser."""

import math
import re
from dataclasses import dataclass

import numpy as np
from bokeh.models import WMTSTileSource
from bokeh.plotting import figure

from gpspectrum.errors import InputError
from postproc.core.arrays import Floats
from postproc.geo.geodesy import wrap_lon

_OSM = "https://tile.openstreetmap.org/{z}/{x}/{y}.png", "© OpenStreetMap contributors"
_ORIGIN = re.compile(r"https?://[A-Za-z0-9.-]+(:[0-9]+)?(?=/)")
_RADIUS_KM = 6378.137
_TILE_PIXELS = 256
_DEEPEST_ZOOM = 19
_LIMIT_DEG = 85.0511


@dataclass(frozen=True, slots=True)
class BaseMap:
    url: str
    origin: str
    """The one host that the page may ask for pictures."""
    credit: str


def base_map_of(source: str | None, credit: str | None) -> BaseMap | None:
    """``source`` is ``osm``, or the address of Web Mercator tiles."""
    if source is None:
        if credit:
            raise InputError("--base-map-credit needs --base-map.")
        return None
    if source.lower() == "osm":
        source, credit = _OSM
    origin = _ORIGIN.match(source)
    if not origin or not all(f"{{{letter}}}" in source.lower() for letter in "zxy"):
        raise InputError(
            "--base-map should be osm, or an address such as "
            f"https://tiles.example.org/{{z}}/{{x}}/{{y}}.png, not {source!r}."
        )
    if not credit:
        raise InputError("Give --base-map-credit, the attribution that the map's owner asks for.")
    return BaseMap(source, origin[0], credit)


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
