"""The points of GeoJSON: a collection, a list of features, or one feature a line."""

import json
import re
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import IO, Any

import numpy as np

from gpspectrum.errors import InputError
from postproc.core.arrays import Floats
from postproc.geo.projections import project
from postproc.tables.map_points import Points, whole_text
from postproc.tables.table import Table

_START = re.compile(rb'(?:\xef\xbb\xbf)?[\s\x1e\[]*\{\s*"')
_TYPE = re.compile(
    rb'"type"\s*:\s*"(?:Feature(?:Collection)?|(?:Multi)?(?:Point|LineString|Polygon))"'
)
_BETWEEN = re.compile(r"[\s\x1e,:]*")
_DECODER = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str, strict=False)
"""Numbers stay text, as in any other table, so that a long identifier loses no digit."""


def looks_like_geojson(start: bytes) -> bool:
    return bool(_START.match(start) and _TYPE.search(start))


def geojson_blocks(
    path: Path, stream: IO[bytes], expected: Collection[str], notes: list[str]
) -> Iterator[Table]:
    points, systems = Points(path, "feature"), set()
    try:
        for found in _objects(whole_text(path, stream)):
            if found.get("crs"):
                systems.add(_crs_name(found["crs"]))
            if found.get("type") != "FeatureCollection":
                _add(found, points)
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{path} is GeoJSON, but damaged or cut short ({str(error)[:80]}). Export it again."
        ) from None
    if len(systems) > 1:
        raise InputError(f"{path} mixes coordinate systems. Export it in WGS 84 (EPSG:4326).")
    lon, lat = points.coordinates()
    if systems:
        lon, lat = _in_degrees(path, systems.pop(), lon, lat, notes)
    elif len(lon) and np.mean(np.maximum(np.abs(lon), np.abs(lat)) > 360) > 0.5:
        raise InputError(
            f"{path} has coordinates that are not degrees, and names no coordinate system. "
            "Export it in WGS 84 (EPSG:4326)."
        )
    yield from points.blocks((lon, lat), expected, notes)


def _objects(text: str) -> Iterator[dict[str, Any]]:
    """Each feature, and each collection less its features, without holding them all at once."""
    end = 0

    def after_gap(at: int) -> int:
        return _BETWEEN.match(text, at).end()  # type: ignore[union-attr]

    def items(at: int) -> Iterator[dict[str, Any]]:
        nonlocal end
        while not text.startswith("]", at := after_gap(at)):
            item, at = _DECODER.raw_decode(text, at)
            yield item if isinstance(item, dict) else {}
        end = at + 1

    while (end := after_gap(end)) < len(text):
        if text[end] == "[":
            yield from items(end + 1)
            continue
        if text[end] != "{":
            raise json.JSONDecodeError("Expecting an object", text, end)
        members: dict[str, Any] = {}
        end += 1
        while not text.startswith("}", end := after_gap(end)):
            name, end = _DECODER.raw_decode(text, end)
            if text.startswith("[", end := after_gap(end)) and name == "features":
                yield from items(end + 1)
                members["type"] = "FeatureCollection"
            else:
                members[str(name)], end = _DECODER.raw_decode(text, end)
        end += 1
        yield members


def _add(feature: dict[str, Any], points: Points) -> None:
    geometry = feature.get("geometry", feature)
    kind, place = (
        (geometry.get("type"), geometry.get("coordinates"))
        if isinstance(geometry, dict)
        else (None, None)
    )
    if kind == "MultiPoint" and isinstance(place, list) and len(place) == 1:
        kind, place = "Point", place[0]
    if kind != "Point":
        points.pass_over()
        return
    x, y = place[:2] if isinstance(place, list) and len(place) > 1 else (None, None)
    properties = feature.get("properties")
    points.add(x, y, _flat(properties) if isinstance(properties, dict) else {})


def _flat(properties: dict[str, Any], prefix: str = "") -> dict[str, str]:
    cells = {}
    for name, value in properties.items():
        if isinstance(value, str):
            cells[prefix + name] = value
        elif isinstance(value, dict):
            cells |= _flat(value, f"{prefix}{name}.")
        else:
            cells[prefix + name] = "" if value is None else json.dumps(value)
    return cells


def _crs_name(crs: Any) -> str:
    """As GeoJSON gave it before RFC 7946, and as GIS programs still write it."""
    about = crs.get("properties") if isinstance(crs, dict) else None
    if isinstance(about, dict):
        return f"EPSG:{about['code']}" if "code" in about else str(about.get("name", about))
    return str(crs)


def _in_degrees(
    path: Path, name: str, x: Floats, y: Floats, notes: list[str]
) -> tuple[Floats, Floats]:
    from pyproj import CRS, Transformer
    from pyproj.exceptions import ProjError

    if re.search(r"(CRS:?84h?|\D4326|\D4979|WGS ?84)$", name, re.IGNORECASE):
        return x, y
    # Only a code is looked up: a definition in full could name files for PROJ to open.
    code = re.search(r"EPSG\b.*?(\d{4,6})$", name[:200], re.IGNORECASE)
    try:
        crs = CRS.from_epsg(code[1]) if code else None
        if crs and (crs.is_projected or crs.is_geographic):
            to_degrees = Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
            notes.append(f"Positions were converted from {crs.name} ({crs.srs}) to WGS 84.")
            return project(to_degrees.transform, x, y)
    except ProjError:
        pass
    raise InputError(
        f"{path} is in the coordinate system {name[:80]!r}, which is not known. "
        "Export it in WGS 84 (EPSG:4326)."
    )
