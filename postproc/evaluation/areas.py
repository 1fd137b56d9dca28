"""Named polygons from a GeoJSON file."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from gpspectrum.errors import InputError, os_reason
from postproc.arrays import Floats, Mask
from postproc.coverage.terrain import Bounds
from postproc.route.geodesy import wrap_lon

MAX_BYTES = 50_000_000


@dataclass(frozen=True, slots=True, eq=False)
class Area:
    name: str
    polygons: list[list[Floats]]
    """Each is closed rings of (lon, lat) rows: its outline, then its holes."""

    @property
    def bounds(self) -> Bounds:
        """West, south, east and north. Across the antimeridian, one is beyond ±180°."""
        lon, lat = np.concatenate([rings[0] for rings in self.polygons]).T
        lon = lon[0] + wrap_lon(lon - lon[0])
        return float(lon.min()), float(lat.min()), float(lon.max()), float(lat.max())

    def contains(self, lat: Floats, lon: Floats) -> Mask:
        """By counting the edges east of each point. Sorting spares each edge most of the points."""
        order = np.argsort(lat)
        lat, inside = lat[order], np.zeros(len(lat), bool)
        for rings in self.polygons:
            origin = rings[0][0, 0]
            east, odd = wrap_lon(lon[order] - origin), np.zeros(len(lat), bool)
            for ring in rings:
                corners = zip(
                    wrap_lon(ring[:, 0] - origin).tolist(),
                    ring[:, 1].tolist(),
                    np.searchsorted(lat, ring[:, 1]).tolist(),
                    strict=True,
                )
                for (x0, y0, i), (x1, y1, j) in pairwise(corners):
                    if i != j:
                        beside = slice(min(i, j), max(i, j))
                        odd[beside] ^= east[beside] < x0 + (lat[beside] - y0) * (x1 - x0) / (
                            y1 - y0
                        )
            inside[order] |= odd
        return inside


def read_areas(path: str | PathLike[str]) -> list[Area]:
    """One for each feature that has polygons, named by its ``name`` property or its number."""
    try:
        with Path(path).open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {os_reason(error)}.") from None
    if len(data) > MAX_BYTES:
        raise InputError(f"{path} is over {MAX_BYTES // 10**6} MB. Simplify its polygons.")
    try:
        document = json.loads(data.decode(json.detect_encoding(data), "replace"))
        features = document.get("features", [document])
        areas = [_area(feature, number, path) for number, feature in enumerate(features, 1)]
    except (ValueError, TypeError, KeyError, IndexError, AttributeError, RecursionError) as error:
        where = f" (line {error.lineno})" if isinstance(error, json.JSONDecodeError) else ""
        raise InputError(f"{path} is not valid GeoJSON{where}. Export it again.") from None
    if not (areas := [area for area in areas if area.polygons]):
        raise InputError(f"{path} has no polygon. Draw each area as a Polygon or MultiPolygon.")
    return areas


def _area(feature: Any, number: int, path: str | PathLike[str]) -> Area:
    properties = {key.lower(): value for key, value in (feature.get("properties") or {}).items()}
    polygons = []
    for rings in filter(None, _polygons(feature.get("geometry", feature) or {})):
        closed = [np.array([point[:2] for point in [*ring, ring[0]]], float) for ring in rings]
        if not all((np.abs(ring) <= (360, 90)).all() for ring in closed):
            raise InputError(
                f"{path}, feature {number}: positions should be longitude then latitude, in "
                "degrees. Export it in WGS 84 (EPSG:4326)."
            )
        polygons.append(closed)
    return Area(str(properties.get("name") or f"area {number}"), polygons)


def _polygons(geometry: Any) -> Iterator[Any]:
    match geometry.get("type"):
        case "Polygon":
            yield geometry["coordinates"]
        case "MultiPolygon":
            yield from geometry["coordinates"]
        case "GeometryCollection":
            for part in geometry["geometries"]:
                yield from _polygons(part)
