"""Named polygons from a GeoJSON file."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from gpspectrum.config.encoding import decode
from gpspectrum.errors import InputError
from gpspectrum.geo.arrays import Floats, Mask
from gpspectrum.geo.geodesy import bounds_of
from gpspectrum.input_file import open_input

_MOST_BYTES = 50_000_000
_NAME_KEYS = ("name", "title", "label", "nome", "id")
_REMEDY = "Save the polygons as GeoJSON in WGS 84 (EPSG:4326), longitude first."

Polygon = tuple[Floats, ...]
"""The outline and then the holes, each as closed rows of longitude and latitude."""


@dataclass(frozen=True, slots=True, eq=False)
class Area:
    name: str
    polygons: tuple[Polygon, ...]

    @property
    def rings(self) -> list[Floats]:
        return [ring for polygon in self.polygons for ring in polygon]

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        """West, south, east and north. Across the antimeridian, one goes beyond ±180°."""
        lon, lat = np.concatenate(self.rings).T
        return bounds_of(lat, lon)

    def contains(self, lat: Floats, lon: Floats) -> Mask:
        """A point on an edge that two areas share is in just one of them."""
        _, south, _, north = self.bounds
        near = np.flatnonzero((lat >= south) & (lat <= north))
        near = near[np.argsort(lat[near])]
        near_lat, near_lon, inside = lat[near], lon[near], np.zeros(len(lat), bool)
        for outline, *holes in self.polygons:
            band = slice(*np.searchsorted(near_lat, [outline[:, 1].min(), outline[:, 1].max()]))
            within = _encloses(outline, near_lat[band], near_lon[band])
            for hole in holes:
                within &= ~_encloses(hole, near_lat[band], near_lon[band])
            inside[near[band][within]] = True
        return inside


def read_areas(path: str | PathLike[str]) -> list[Area]:
    """One for each feature that has polygons; features of one name are one area."""
    with open_input(Path(path)) as stream:
        data = stream.read(_MOST_BYTES + 1)
    if len(data) > _MOST_BYTES:
        raise InputError(f"{path} is over 50 MB. Simplify its polygons.")
    named: dict[str, list[Polygon]] = {}
    try:
        document = json.loads(decode(data).lstrip("\ufeff"))
        for number, feature in enumerate(document.get("features", [document]), 1):
            for rings in _polygons(feature):
                polygon = tuple(_ring(ring, f"{path}, feature {number}") for ring in rings)
                named.setdefault(_name(feature) or f"area {number}", []).append(polygon)
    except (ValueError, TypeError, LookupError, AttributeError, RecursionError) as error:
        where = f" (line {error.lineno})" if isinstance(error, json.JSONDecodeError) else ""
        raise InputError(f"{path} is not valid GeoJSON{where}. {_REMEDY}") from None
    if not named:
        raise InputError(f"{path} has no Polygon or MultiPolygon. Lines and points have no area.")
    return [Area(name, tuple(polygons)) for name, polygons in named.items()]


def _polygons(shape: Any) -> Iterator[Any]:
    match shape and shape.get("type"):
        case "Feature":
            yield from _polygons(shape.get("geometry"))
        case "GeometryCollection":
            for part in shape["geometries"]:
                yield from _polygons(part)
        case "MultiPolygon":
            yield from filter(None, shape["coordinates"])
        case "Polygon" if shape["coordinates"]:
            yield shape["coordinates"]


def _name(feature: Any) -> str:
    properties = {key.lower(): value for key, value in (feature.get("properties") or {}).items()}
    names = [*map(properties.get, _NAME_KEYS), feature.get("id")]
    text = next((str(name) for name in names if name not in (None, "")), "")
    return "".join(each if each.isprintable() else " " for each in text).strip()


def _ring(positions: Any, place: str) -> Floats:
    ring = np.array([position[:2] for position in [*positions, positions[0]]], float)
    if not (abs(ring) <= (360, 90)).all():
        raise InputError(f"{place} has coordinates that are no longitude and latitude. {_REMEDY}")
    if len(np.unique(ring, axis=0)) < 3:
        raise InputError(f"{place} has a ring of under three corners. Mend or remove it.")
    ring[:, 0] = np.unwrap(ring[:, 0], period=360)
    return ring


def _encloses(ring: Floats, lat: Floats, lon: Floats) -> Mask:
    """By the parity of the edges to the east. ``lat`` ascends, so each edge meets one slice."""
    lon = lon - 360 * np.round((lon - (ring[:, 0].min() + ring[:, 0].max()) / 2) / 360)
    odd = np.zeros(len(lat), bool)
    reached = np.searchsorted(lat, ring[:, 1])
    for edge in np.flatnonzero(np.diff(reached)):
        low, high = (edge, edge + 1) if reached[edge] < reached[edge + 1] else (edge + 1, edge)
        (lon0, lat0), (lon1, lat1), met = ring[low], ring[high], slice(reached[low], reached[high])
        odd[met] ^= lon[met] < lon0 + (lat[met] - lat0) * (lon1 - lon0) / (lat1 - lat0)
    return odd
