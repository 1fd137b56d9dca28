"""The PNG images of a KMZ: its marker and its legends."""

import io
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw, ImageFont

from gpspectrum.geo.colours import ColourScale
from postproc.writers.colours import describe_band

Pixels = NDArray[np.uint8]
_BAND, _MARGIN, _TEXT_LEFT = 26, 16, 50


def marker_png(size: int = 32) -> bytes:
    """A white disc, which the viewer tints."""
    from_centre = np.hypot(*(np.indices((size, size)) - (size - 1) / 2))
    pixels = np.full((size, size, 4), 255, np.uint8)
    pixels[..., 3] = 255 * np.clip(size / 2 - 1 - from_centre, 0, 1)
    return png(pixels)


def legend_png(
    scale: ColourScale, column: str, open_ends: tuple[bool, bool] = (False, False)
) -> bytes:
    """A colour bar with a number at each edge, under the unit if that is dB or dBm.

    An open end, the lower and then the upper, has no number: its colour goes on beyond it.
    """
    labels = [f"{edge:g}" for edge in reversed(scale.edges)]
    for end, is_open in zip((-1, 0), open_ends, strict=True):
        if is_open and len(labels) > 2:
            labels[end] = ""
    title = "Loss, dB" if column == "path_loss_db" else describe_band(column)[1]
    return _legend(scale.colours[-2::-1], labels, 0, title)


def key_png(labels: Sequence[str], colours: Sequence[str]) -> bytes:
    """A swatch beside each label."""
    return _legend(colours, labels, _BAND // 2)


def png(pixels: Pixels) -> bytes:
    Image.fromarray(pixels).save(file := io.BytesIO(), "PNG")
    return file.getvalue()


def _legend(colours: Sequence[str], labels: Sequence[str], drop: int, title: str = "") -> bytes:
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
    return png(np.asarray(picture))
