"""KMZ: each band of a raster as a picture draped over the ground, with its legend."""

import json
import math
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from postproc.core.arrays import Floats, Levels
from postproc.files.provenance import Provenance
from postproc.geo.grid import Grid, via_lattice
from postproc.options.colouring import Colouring
from postproc.writers.colours import (
    HATCH_COLOURS,
    LEVEL_BAND,
    describe_band,
    hatching,
    painting_of,
    rgba,
)
from postproc.writers.kmz import document_start, legend_overlay, write_archive, xml_text
from postproc.writers.pictures import band_legend_png, png

MOST_PIXELS = 2048
"""A side. Viewers shrink a picture that is larger than the graphics card's textures."""

_PIXELS_A_CELL = 3  # the grid is turned against the meridians, so its cells' edges are slanted
_LATTICE_PIXELS = 16
_OPACITY = "b3"
_ONE_AT_A_TIME = "<Style><ListStyle><listItemType>radioFolder</listItemType></ListStyle></Style>\n"


def write_overlay(
    grid: Grid,
    bands: Mapping[str, Levels],
    path: Path,
    provenance: Provenance,
    title: str,
    measured: bool,
    colouring: Colouring,
    level_unit: str,
) -> list[str]:
    """A viewer stretches a picture evenly in degrees, so the cells are resampled to those."""
    west, south, east, north = grid.bounds
    height, width = (min(_PIXELS_A_CELL * count, MOST_PIXELS) for count in grid.shape)

    def cell_under(down: Floats, across: Floats) -> tuple[Floats, Floats]:
        lat = north - (down + 0.5) * (north - south) / height
        return grid.pixel_of(lat, west + (across + 0.5) * (east - west) / width)

    spacing = min(_LATTICE_PIXELS, math.ceil(width / 64))
    places = via_lattice(cell_under, np.arange(height), np.arange(width), spacing)
    row, col = (np.rint(place).astype(np.int32) for place in places)
    inside = (row >= 0) & (row < grid.shape[0]) & (col >= 0) & (col < grid.shape[1])
    row, col = row[inside], col[inside]

    warnings = []
    if max(grid.shape) > MOST_PIXELS:
        warnings.append(
            f"The KMZ shows the {grid.shape[0]:,} by {grid.shape[1]:,} cells at no more than "
            f"{MOST_PIXELS:,} pixels a side. The other formats hold them all."
        )
    box = (
        f"<LatLonBox><north>{north:.8f}</north><south>{south:.8f}</south>"
        f"<east>{east:.8f}</east><west>{west:.8f}</west></LatLonBox>"
    )
    about = "Measured, and interpolated near the readings." if measured else "Predicted coverage."
    kml = [document_start(title, about, provenance, warnings, _ONE_AT_A_TIME)]
    pictures: dict[str, bytes] = {}
    level_dbm = bands[LEVEL_BAND][row, col] if LEVEL_BAND in bands else None
    for number, (name, band) in enumerate(bands.items()):
        painting = painting_of(name, band[row, col], level_dbm, colouring)
        pixels = np.zeros((height, width, 4), np.uint8)
        pixels[inside], legend = painting.pixels(), band_legend_png(painting, name, level_unit)
        if painting.threshold_dbm is not None:
            hatched = ~inside
            hatched[inside] = painting.hatched
            pixels[hatched] = rgba(HATCH_COLOURS)[hatching(hatched)[hatched]]
        pictures |= {f"band{number}.png": png(pixels), f"legend{number}.png": legend}
        kml.append(_folder(name, number, box, measured, level_unit))
    kml.append("</Document></kml>\n")
    record = json.dumps(provenance, indent=2).encode()
    write_archive(path, {"doc.kml": "".join(kml).encode(), **pictures, "provenance.json": record})
    return warnings


def _folder(name: str, number: int, box: str, measured: bool, level_unit: str) -> str:
    """Only the first band shows at the start."""
    label, unit = describe_band(name, measured, level_unit)
    shown = f"<visibility>{int(number == 0)}</visibility>"
    return (
        f"<Folder><name>{xml_text(f'{label} ({unit})' if unit else label)}</name>{shown}\n"
        f"<GroundOverlay><name>{xml_text(name)}</name>{shown}<color>{_OPACITY}ffffff</color>"
        f"<Icon><href>band{number}.png</href></Icon>{box}</GroundOverlay>\n"
        f"{legend_overlay(f'legend{number}.png', shown=number == 0)}</Folder>\n"
    )
