"""GeoJSON (RFC 7946): a point or a polygon for every row, with its columns and its colour."""

import json
import pickle
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any

import numpy as np

from gpspectrum.geo.colours import ColourScale
from postproc.core.rows import Column, Labels, Rows, labels, numbers, row_count
from postproc.files.provenance import Provenance
from postproc.writers.csv import as_text, in_pieces, joined, lines
from postproc.writers.shapes import OPACITY, Polygons


def write_geojson(
    blocks: Iterator[Rows], path: Path, provenance: Provenance, colour_by: str
) -> list[str]:
    # The first colour depends on the last level, so the rows wait on disk.
    with TemporaryFile(dir=path.parent) as waiting:
        extremes, pieces = [], 0
        for rows in in_pieces(blocks):
            values = numbers(rows, colour_by)
            if len(values := values[np.isfinite(values)]):
                extremes += [values.min(), values.max()]
            pickle.dump(rows, waiting)
            pieces += 1
        scale = ColourScale.covering(np.array(extremes, float))
        legend = {
            "column": colour_by,
            "colors": dict(zip(scale.labels, scale.colours, strict=True)),
        }
        waiting.seek(0)
        features = (_points(pickle.load(waiting), scale, colour_by) for _ in range(pieces))
        _write(path, {"gpspectrum": provenance, "legend": legend}, features)
    return []


def write_geojson_polygons(
    rows: Rows, path: Path, provenance: Provenance, colour_by: str, polygons: Polygons
) -> None:
    kinds, count = labels(rows, colour_by), row_count(rows)
    fill = Labels(kinds.codes, [polygons.colours[name] for name in kinds.names])
    shapes = [
        json.dumps({"type": "Polygon", "coordinates": [ring]}) for ring in polygons.rings.tolist()
    ]
    rows = rows | {
        "fill": fill,
        "fill-opacity": np.full(count, OPACITY),
        "": Labels(np.arange(count), shapes),
    }
    features = (_features(as_text("", piece.pop("")), piece) for piece in in_pieces([rows]))
    _write(path, {"gpspectrum": provenance, **polygons.members}, features)


def _write(path: Path, members: Mapping[str, Any], features: Iterable[memoryview]) -> None:
    with path.open("wb") as file:
        head = json.dumps({"type": "FeatureCollection", **members})
        file.write(head[:-1].encode() + b', "features": [')
        file.writelines(text if number else text[1:] for number, text in enumerate(features))
        file.write(b"\n]}\n")


def _points(rows: Rows, scale: ColourScale, colour_by: str) -> memoryview:
    colours = Labels(scale.classify(numbers(rows, colour_by)), scale.colours)
    lon, lat = (_json(name, rows[name]) for name in ("lon", "lat"))
    point = joined(['{"type":"Point","coordinates":[', lon, ",", lat, "]}"])
    return _features(point, rows | {"marker-color": colours})


def _features(geometry: Any, rows: Rows) -> memoryview:
    """Each on a line of its own, after a comma."""
    parts = [',\n{"type":"Feature","geometry":', geometry, ',"properties":{']
    for name, column in rows.items():
        parts += [f"{json.dumps(name)}:", _json(name, column), ","]
    return lines([*parts[:-1], "}}"], missing="null")


def _json(name: str, column: Column) -> Any:
    if isinstance(column, Labels):
        return as_text(name, column, json.dumps)
    if column.dtype.kind == "M":
        return joined(['"', as_text(name, column), '"'])
    if column.dtype.kind == "f":
        column = np.where(np.isinf(column), np.nan, column)
    return as_text(name, column)
