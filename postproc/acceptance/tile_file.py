"""The tiles as a table, or as polygons for a GIS."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from postproc.acceptance.result import STATUS_COLOURS, Acceptance
from postproc.core.rows import Labels
from postproc.files.output import atomic_output
from postproc.files.provenance import Provenance
from postproc.writers.kmz import document_start, write_archive
from postproc.writers.tables import write_table

_OPACITY = 0.6

Tile = tuple[dict[str, Any], list[list[float]]]
"""Its columns, and its ring of longitudes and latitudes."""


def write_tiles(acceptance: Acceptance, path: Path, provenance: Provenance) -> None:
    suffix = path.suffix.lower()
    if suffix not in (".geojson", ".kmz"):
        write_table(acceptance._rows, path, provenance)
        return
    with atomic_output(path) as partial:
        if suffix == ".kmz":
            write_archive(partial, {"doc.kml": "".join(_kml(acceptance, provenance)).encode()})
        else:
            with partial.open("w", encoding="utf-8") as file:
                file.writelines(_geojson(acceptance, provenance))


def _tiles(acceptance: Acceptance) -> Iterator[Tile]:
    columns = {
        name: [column.names[code] for code in column.codes]
        if isinstance(column, Labels)
        else np.where(np.isfinite(column), column.astype(object), np.array(None)).tolist()
        for name, column in acceptance._rows.items()
    }
    lat, lon = acceptance._tiling.corners()
    for ring, *values in zip(np.dstack([lon, lat]).round(7), *columns.values(), strict=True):
        yield dict(zip(columns, values, strict=True)), ring.tolist()


def _geojson(acceptance: Acceptance, provenance: Provenance) -> Iterator[str]:
    head = {
        "type": "FeatureCollection",
        "gpspectrum": provenance,
        "acceptance": acceptance.as_dict(),
    }
    yield json.dumps(head)[:-1] + ', "features": ['
    for number, (cells, ring) in enumerate(_tiles(acceptance)):
        look = {"fill": STATUS_COLOURS[cells["status"]], "fill-opacity": _OPACITY}
        polygon = {"type": "Polygon", "coordinates": [ring]}
        feature = {"type": "Feature", "geometry": polygon, "properties": cells | look}
        yield (",\n" if number else "\n") + json.dumps(feature)
    yield "\n]}\n"


def _kml(acceptance: Acceptance, provenance: Provenance) -> Iterator[str]:
    """A folder for each status."""
    styles = "".join(
        f'<Style id="{status}"><LineStyle><color>80ffffff</color></LineStyle><PolyStyle><color>'
        f"{round(255 * _OPACITY):02x}{bytes.fromhex(colour[1:])[::-1].hex()}"
        "</color></PolyStyle></Style>\n"
        for status, colour in STATUS_COLOURS.items()
    )
    title = f"Acceptance: {acceptance.verdict}"
    yield document_start(title, acceptance.reason, provenance, list(acceptance.warnings), styles)
    folders: dict[str, list[str]] = {status: [] for status in STATUS_COLOURS}
    for cells, ring in _tiles(acceptance):
        folders[cells["status"]].append(_placemark(cells, ring))
    for status, placemarks in folders.items():
        yield f"<Folder><name>{status}: {len(placemarks):,}</name>\n"
        yield from placemarks
        yield "</Folder>\n"
    yield "</Document></kml>\n"


def _placemark(cells: dict[str, Any], ring: list[list[float]]) -> str:
    data = "".join(
        f'<Data name="{name}"><value>{value}</value></Data>'
        for name, value in cells.items()
        if value is not None
    )
    return (
        f"<Placemark><name>Tile {cells['tile']}</name><styleUrl>#{cells['status']}</styleUrl>"
        f"<ExtendedData>{data}</ExtendedData><Polygon><outerBoundaryIs><LinearRing><coordinates>"
        f"{' '.join(f'{lon:.7f},{lat:.7f}' for lon, lat in ring)}"
        "</coordinates></LinearRing></outerBoundaryIs></Polygon></Placemark>\n"
    )
