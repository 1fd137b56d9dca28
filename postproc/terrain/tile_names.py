"""What the names of published tiles say about where they lie, and the names of those missing."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

import numpy as np

from gpspectrum.geo.geodesy import Bounds
from postproc.core.arrays import Floats, Integers
from postproc.terrain.crs import projection_to
from postproc.terrain.raster import Placement

_NEAR_DEG = 0.25  # takes in the tiles that the margin of a window may reach
_MOST_NAMED = 20
_UTM_SIDE_M = 10_000
_NAD83_UTM = 26900

_CORNER = r"(?P<ns>[ns])(?P<lat>\d\d){}(?P<ew>[ew])(?P<lon>\d\d\d)(?!\d)"
_SRTM = re.compile(_CORNER.format("_?"), re.IGNORECASE)
_USGS_UTM = re.compile(r"USGS_1M_(\d\d?)_x(\d+)y(\d+)", re.IGNORECASE)


@dataclass(frozen=True, slots=True)
class Naming:
    """How one product names its tiles."""

    template: str
    side: int = 1
    """In degrees, or in metres of ``utm_zone``."""
    by_north_edge: bool = False
    utm_zone: int | None = None

    def corners_of(self, lat: Floats, lon: Floats) -> Integers:
        """South and west, a row for each point that can be placed."""
        if self.utm_zone:
            metres = Placement(0, 1, 1j, projection_to(f"EPSG:{_NAD83_UTM + self.utm_zone}"))
            places = np.stack(metres.pixel_of(lat, lon), 1)
        else:
            places = np.stack([lat, (lon + 180) % 360 - 180], 1)
        places = places[np.isfinite(places).all(1)]
        return (places // self.side).astype(np.int64) * self.side


SRTM = Naming("{NS}{lat:02}{EW}{lon:03}")
_PRODUCTS = [
    (re.compile(pattern, re.IGNORECASE), naming)
    for pattern, naming in {
        rf"/(?P<head>Copernicus_DSM_(COG_)?\d\d_){_CORNER.format('_00_')}_00[^/]*$": Naming(
            "<head>{NS}{lat:02}_00_{EW}{lon:03}_00_DEM"
        ),
        rf"/(?P<head>USGS_(1|2|13)_){_CORNER.format('')}[^/]*$": Naming(
            "<head>{ns}{lat:02}{ew}{lon:03}", by_north_edge=True
        ),
        rf"/(?P<head>ESA_WorldCover_10m_\d+_v\d+_){_CORNER.format('')}[^/]*$": Naming(
            "<head>{NS}{lat:02}{EW}{lon:03}", side=3
        ),
        r"/(?P<ew>[ew])(?P<lon>\d{3})/(?P<ns>[ns])(?P<lat>\d\d)(?P<tail>\.dt[012])(\.gz)?$": Naming(
            "{ew}{lon:03}/{ns}{lat:02}<tail>"
        ),
        rf"/{_CORNER.format('_')}(?P<tail>_[13]arc_v\d\.(dt[012]|tif))(\.gz)?$": Naming(
            "{ns}{lat:02}_{ew}{lon:03}<tail>"
        ),
    }.items()
]


@dataclass(frozen=True, slots=True)
class TileName:
    naming: Naming
    south: int
    west: int

    def __str__(self) -> str:
        naming = self.naming
        lat, lon = self.south + naming.side * naming.by_north_edge, self.west
        if naming.utm_zone:
            return naming.template.format(x=lon // naming.side, y=lat // naming.side)
        ns, ew = "s" if lat < 0 else "n", "w" if lon < 0 else "e"
        letters = {"ns": ns, "ew": ew, "NS": ns.upper(), "EW": ew.upper()}
        return naming.template.format(lat=abs(lat), lon=abs(lon), **letters)

    def is_near(self, bounds: Bounds) -> bool:
        west, south, east, north = _reach(self.naming, bounds)
        side = self.naming.side
        turns = (0,) if self.naming.utm_zone else (-360, 0, 360)
        return south - side <= self.south <= north and any(
            west - side <= self.west + turn <= east for turn in turns
        )


def srtm_name(text: str) -> TileName | None:
    return _named(found, SRTM) if (found := _SRTM.search(text)) else None


def name_of(path: Path) -> TileName | None:
    """Only for products that are known, because some count from the north-west corner."""
    if path.name.lower().endswith((".hgt", ".hgt.gz", ".hgt.zip")):
        return srtm_name(path.name)
    if (found := _USGS_UTM.match(path.name)) and 1 <= int(found[1]) <= 23:
        zone, x, y = map(int, found.groups())
        naming = Naming(f"USGS_1M_{zone}_x{{x}}y{{y}}", _UTM_SIDE_M, True, zone)
        return TileName(naming, (y - 1) * _UTM_SIDE_M, x * _UTM_SIDE_M)
    ending = f"/{path.parent.name}/{path.name}"
    for pattern, naming in _PRODUCTS:
        if found := pattern.search(ending):
            head, tail = (found.groupdict().get(key, "") for key in ("head", "tail"))
            template = naming.template.replace("<head>", head).replace("<tail>", tail)
            return _named(found, replace(naming, template=template))
    return None


def names_at(lat: Floats, lon: Floats, held: Sequence[TileName]) -> list[TileName]:
    """The tiles under those points that are not ``held``, named as most of the held ones are.

    Tiles in degrees are preferred, since they are fewer and exist everywhere.
    """
    namings = [name.naming for name in held]
    naming = min(
        set(namings) or {SRTM},
        key=lambda each: (bool(each.utm_zone), -namings.count(each), each.template),
    )
    corners = np.unique(naming.corners_of(lat, lon), axis=0).tolist()
    own = {name for name in held if name.naming == naming}
    return [name for corner in corners if (name := TileName(naming, *corner)) not in own]


def spell(names: Sequence[object]) -> str:
    text = ", ".join(map(str, names[:_MOST_NAMED]))
    more = len(names) - _MOST_NAMED
    return f"{text} and {more:,} more" if more > 0 else text


def _named(found: re.Match[str], naming: Naming) -> TileName:
    lat = int(found["lat"]) * (-1 if found["ns"] in "sS" else 1)
    lon = int(found["lon"]) * (-1 if found["ew"] in "wW" else 1)
    return TileName(naming, lat - naming.side * naming.by_north_edge, lon)


@lru_cache(maxsize=64)
def _reach(naming: Naming, bounds: Bounds) -> Bounds:
    """A little more than ``bounds``, in the coordinates of the names."""
    west, south, east, north = bounds
    if not naming.utm_zone:
        return west - _NEAR_DEG, south - _NEAR_DEG, east + _NEAR_DEG, north + _NEAR_DEG
    lat, lon = np.meshgrid(np.linspace(south, north, 9), np.linspace(west, east, 9))
    corners = naming.corners_of(lat.ravel(), lon.ravel()).astype(float)
    south, west = corners.min(0, initial=np.inf)
    north, east = corners.max(0, initial=-np.inf) + naming.side
    return west, south, east, north
