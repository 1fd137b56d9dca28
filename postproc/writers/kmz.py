"""KMZ: coloured points or polygons, in a folder for each class. It fetches nothing."""

import html
import json
import re
import zipfile
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path

import numpy as np

from gpspectrum.geo.colours import ColourScale
from postproc.core.arrays import Mask
from postproc.core.rows import Column, Labels, Rows, concatenate, labels, numbers, row_count, take
from postproc.files.provenance import Provenance
from postproc.writers.csv import as_text
from postproc.writers.pictures import legend_png, marker_png
from postproc.writers.shapes import OPACITY, Polygons

MOST_POINTS = 20_000
"""A viewer holds and draws every placemark, so a longer table is thinned."""

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def write_kmz(
    blocks: Iterator[Rows], path: Path, provenance: Provenance, colour_by: str
) -> list[str]:
    rows, warnings = _points(blocks)
    scale = ColourScale.covering(numbers(rows, colour_by))
    files = {
        "doc.kml": "".join(_document(rows, scale, colour_by, provenance, warnings)).encode(),
        "marker.png": marker_png(),
        "legend.png": legend_png(scale, colour_by),
        "provenance.json": json.dumps(provenance, indent=2).encode(),
    }
    write_archive(path, files)
    return warnings


def write_kmz_polygons(
    rows: Rows, path: Path, provenance: Provenance, colour_by: str, polygons: Polygons
) -> None:
    """Each is named by its first column."""
    styles = "".join(
        f'<Style id="{kind}"><LineStyle><color>80ffffff</color></LineStyle>'
        f"<PolyStyle>{_colour(colour, OPACITY)}</PolyStyle></Style>\n"
        for kind, colour in polygons.colours.items()
    )

    def placemark(row: int, cells: dict[str, str]) -> str:
        data = (
            f'<Data name="{n}"><value>{xml_text(text)}</value></Data>' for n, text in cells.items()
        )
        ring = " ".join(f"{lon:.7f},{lat:.7f}" for lon, lat in polygons.rings[row])
        return (
            f"<name>{' '.join(next(iter(cells.items()))).title()}</name>"
            f"<styleUrl>#{cells[colour_by]}</styleUrl><ExtendedData>{''.join(data)}</ExtendedData>"
            "<Polygon><outerBoundaryIs><LinearRing>"
            f"<coordinates>{ring}</coordinates></LinearRing></outerBoundaryIs></Polygon>"
        )

    kinds = labels(rows, colour_by)
    members = {kind: kinds.codes == code for code, kind in enumerate(kinds.names)}
    folders = {f"{kind}: {which.sum():,}": which for kind, which in members.items()}
    start = document_start(polygons.title, polygons.about, provenance, [], styles)
    write_archive(path, {"doc.kml": "".join([start, *_folders(rows, folders, placemark)]).encode()})


def write_archive(path: Path, files: dict[str, bytes]) -> None:
    with zipfile.ZipFile(path, "w") as archive:
        for name, data in files.items():
            entry = zipfile.ZipInfo(name)  # undated, so the same work gives the same file
            entry.external_attr = 0o644 << 16
            archive.writestr(entry, data, zipfile.ZIP_DEFLATED)


def document_start(
    title: str, about: str, provenance: Provenance, warnings: list[str], styles: str
) -> str:
    """A KML file as far as its first feature."""
    lines = [f"{about} Made by GPSpectrum {provenance['version']}.", *warnings]
    record = json.dumps(provenance).replace("<", r"\u003c")
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n<kml xmlns="http://www.opengis.net/kml/2.2">\n'
        f"<Document><name>{xml_text(title)}</name><open>1</open>{_description(lines)}\n{styles}"
        '<ExtendedData><Data name="gpspectrum">'
        f"<value>{xml_text(record)}</value></Data></ExtendedData>\n"
    )


def legend_overlay(picture: str, *, shown: bool = True) -> str:
    return (
        f"<ScreenOverlay><name>Legend</name>{'' if shown else '<visibility>0</visibility>'}"
        f"<Icon><href>{picture}</href></Icon>"
        '<overlayXY x="0" y="0" xunits="fraction" yunits="fraction"/>'
        '<screenXY x="12" y="48" xunits="pixels" yunits="pixels"/></ScreenOverlay>\n'
    )


def _points(blocks: Iterator[Rows]) -> tuple[Rows, list[str]]:
    """Every nth row that has a position, n being the least power of two that leaves few enough."""
    kept: list[Rows] = []
    stride, placed, unplaced = 1, 0, 0
    for rows in blocks:
        usable = np.flatnonzero(np.isfinite(numbers(rows, "lat") + numbers(rows, "lon")))
        kept = [concatenate([*kept, take(rows, usable[-placed % stride :: stride])])]
        placed += len(usable)
        unplaced += row_count(rows) - len(usable)
        while row_count(kept[0]) > MOST_POINTS:
            kept, stride = [take(kept[0], slice(None, None, 2))], 2 * stride
    warnings = []
    if stride > 1:
        warnings.append(
            f"The KMZ shows one in {stride} of the {placed:,} rows, to stay within "
            f"{MOST_POINTS:,} points. The other formats hold them all."
        )
    if unplaced:
        warnings.append(f"Rows left off the map because they have no position: {unplaced:,}.")
    return kept[0], warnings


def _document(
    rows: Rows, scale: ColourScale, colour_by: str, provenance: Provenance, warnings: list[str]
) -> Iterator[str]:
    title = Path(provenance["inputs"][0]["path"]).name if provenance.get("inputs") else colour_by
    styles = "".join(_style(number, colour) for number, colour in enumerate(scale.colours))
    yield document_start(title, f"Coloured by {colour_by}.", provenance, warnings, styles)
    yield '<Schema name="row" id="row">'
    for name, column in rows.items():
        yield f'<SimpleField name="{xml_text(name)}" type="{_field_type(column)}"/>'
    yield f"</Schema>\n{legend_overlay('legend.png')}"

    classes = scale.classify(numbers(rows, colour_by))
    folders = {f"{colour_by}: {scale.labels[k]}": classes == k for k in np.unique(classes)[::-1]}
    yield from _folders(rows, folders, lambda row, cells: _point(cells, classes[row]))


def _folders(
    rows: Rows, folders: Mapping[str, Mask], placemark: Callable[[int, dict[str, str]], str]
) -> Iterator[str]:
    """The rest of the document. ``placemark`` is given a row's number and its cells with text."""
    texts = {name: as_text(name, column).to_pylist() for name, column in rows.items()}
    for title, members in folders.items():
        yield f"<Folder><name>{xml_text(title)}</name>\n"
        for row in np.flatnonzero(members).tolist():
            cells = {name: text[row] for name, text in texts.items() if text[row]}
            yield f"<Placemark>{placemark(row, cells)}</Placemark>\n"
        yield "</Folder>\n"
    yield "</Document></kml>\n"


def _colour(colour: str, opacity: float = 1.0) -> str:
    return f"<color>{round(255 * opacity):02x}{bytes.fromhex(colour[1:])[::-1].hex()}</color>"


def _style(number: int, colour: str) -> str:
    return (
        f'<Style id="class{number}"><IconStyle>{_colour(colour)}<scale>0.4</scale>'
        "<Icon><href>marker.png</href></Icon></IconStyle>"
        "<BalloonStyle><text>$[description]</text></BalloonStyle></Style>\n"
    )


def _point(cells: dict[str, str], number: int) -> str:
    data = (
        f'<SimpleData name="{xml_text(n)}">{xml_text(text)}</SimpleData>'
        for n, text in cells.items()
    )
    return (
        f"{_description([f'{name}: {text}' for name, text in cells.items()])}"
        f"<styleUrl>#class{number}</styleUrl>"
        f'<ExtendedData><SchemaData schemaUrl="#row">{"".join(data)}</SchemaData></ExtendedData>'
        f"<Point><coordinates>{cells['lon']},{cells['lat']}</coordinates></Point>"
    )


def _description(lines: list[str]) -> str:
    """A viewer shows it as HTML, so its text is escaped twice."""
    return f"<description>{xml_text('<br>'.join(map(html.escape, lines)))}</description>"


def _field_type(column: Column) -> str:
    return "string" if isinstance(column, Labels) or column.dtype.kind in "Mb" else "double"


def xml_text(text: str) -> str:
    return html.escape(_NOT_XML.sub("\N{REPLACEMENT CHARACTER}", text))
