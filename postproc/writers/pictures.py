"""The PNG images of a KMZ: its marker and its legends."""

import io
from collections.abc import Sequence

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from gpspectrum.geo.colours import ColourScale
from postproc.writers.colours import HATCH_COLOURS, Painting, Pixels, describe_band, hatching, rgba

_BAND, _MARGIN, _TEXT_LEFT = 26, 16, 50


def marker_png(size: int = 32) -> bytes:
    """A white disc, which the viewer tints."""
    from_centre = np.hypot(*(np.indices((size, size)) - (size - 1) / 2))
    pixels = np.full((size, size, 4), 255, np.uint8)
    pixels[..., 3] = 255 * np.clip(size / 2 - 1 - from_centre, 0, 1)
    return png(pixels)


def legend_png(scale: ColourScale, column: str) -> bytes:
    """A colour bar with a number at each edge, under the unit if that is dB or dBm."""
    labels = [f"{edge:g}" for edge in reversed(scale.edges)]
    return png(_legend(scale.colours[-2::-1], labels, 0, _title(column)))


def band_legend_png(painting: Painting, name: str, level_unit: str = "dBm") -> bytes:
    """The same for a band. An open end has no number: its colour goes on beyond it."""
    labels = [f"{mark:g}" for mark in painting.marks]
    if painting.scale is None:
        parts = [_legend(painting.colours, labels, _BAND // 2)]
    else:
        for end, is_open in zip((0, -1), painting.open_ends, strict=True):
            if is_open and len(labels) > 2:
                labels[end] = ""
        parts = [_legend(painting.colours[::-1], labels[::-1], 0, _title(name, level_unit))]
    if painting.threshold_dbm is not None:
        key = _legend(
            ["white"] * 2,
            [f"Under {painting.threshold_dbm:g} {level_unit} (clear)", "No value"],
            _BAND // 2,
        )
        swatch = key[_MARGIN + _BAND : _MARGIN + 2 * _BAND, _MARGIN : _MARGIN + _BAND]
        swatch[..., :3] = rgba(HATCH_COLOURS)[hatching(np.ones(swatch.shape[:2], bool)), :3]
        parts.append(key)
    width = max(part.shape[1] for part in parts)
    margins = [((0, 0), (0, width - part.shape[1]), (0, 0)) for part in parts]
    padded = [np.pad(*each, constant_values=255) for each in zip(parts, margins, strict=True)]
    return png(np.concatenate(padded))


def png(pixels: Pixels) -> bytes:
    Image.fromarray(pixels).save(file := io.BytesIO(), "PNG")
    return file.getvalue()


def _title(column: str, level_unit: str = "dBm") -> str:
    return (
        "Loss, dB" if column == "path_loss_db" else describe_band(column, level_unit=level_unit)[1]
    )


def _legend(colours: Sequence[str], labels: Sequence[str], drop: int, title: str = "") -> Pixels:
    """Each label is ``drop`` pixels below the top of its colour."""
    font, top = ImageFont.load_default(16), _MARGIN + (_BAND if title else 0)
    width = _TEXT_LEFT + round(max(map(font.getlength, ["000", *labels]))) + _MARGIN
    picture = Image.new("RGBA", (width, top + _BAND * len(colours) + _MARGIN), "white")
    draw = ImageDraw.Draw(picture)
    draw.text((_MARGIN, _MARGIN), title, "black", font, anchor="lm")
    for band, colour in enumerate(colours):
        draw.rectangle(
            (_MARGIN, top + band * _BAND, _MARGIN + _BAND, top + (band + 1) * _BAND), colour
        )
    for band, label in enumerate(labels):
        draw.text((_TEXT_LEFT, top + band * _BAND + drop), label, "black", font, anchor="lm")
    return np.array(picture)
