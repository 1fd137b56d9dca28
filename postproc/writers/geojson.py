"""GeoJSON (RFC 7946): a point for every row, with its columns and its colour."""

import json
import pickle
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any

import numpy as np

from postproc.core.rows import Column, Labels, Rows, numbers
from postproc.files.provenance import Provenance
from postproc.writers.colours import ColourScale
from postproc.writers.csv import as_text, in_pieces, joined, lines


def write_geojson(
    blocks: Iterator[Rows], path: Path, provenance: Provenance, colour_by: str
) -> list[str]:
    # The first colour depends on the last level, so the rows wait on disk.
    with TemporaryFile(dir=path.parent) as waiting, path.open("wb") as file:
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
        head = {"type": "FeatureCollection", "gpspectrum": provenance, "legend": legend}
        file.write(json.dumps(head)[:-1].encode() + b', "features": [')
        waiting.seek(0)
        for piece in range(pieces):
            features = _features(pickle.load(waiting), scale, colour_by)
            file.write(features if piece else features[1:])
        file.write(b"\n]}\n")
    return []


def _features(rows: Rows, scale: ColourScale, colour_by: str) -> memoryview:
    """Each on a line of its own, after a comma."""
    colours = Labels(scale.classify(numbers(rows, colour_by)), scale.colours)
    values = {name: _json(name, each) for name, each in (rows | {"marker-color": colours}).items()}
    point = joined(['{"type":"Point","coordinates":[', values["lon"], ",", values["lat"], "]}"])
    parts = [',\n{"type":"Feature","geometry":', point, ',"properties":{']
    for name, value in values.items():
        parts += [f"{json.dumps(name)}:", value, ","]
    return lines([*parts[:-1], "}}"], missing="null")


def _json(name: str, column: Column) -> Any:
    if isinstance(column, Labels):
        return as_text(name, column, json.dumps)
    if column.dtype.kind == "M":
        return joined(['"', as_text(name, column), '"'])
    if column.dtype.kind == "f":
        column = np.where(np.isinf(column), np.nan, column)
    return as_text(name, column)
