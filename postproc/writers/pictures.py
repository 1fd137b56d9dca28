"""The PNG images of a KMZ: its marker and its legends."""

import struct
import zlib

import numpy as np
from numpy.typing import NDArray

from postproc.writers.colours import ColourScale

Pixels = NDArray[np.uint8]

# Five rows of three dots, each row a digit in base 32. Only m, which always comes last, has five.
_GLYPHS = {
    **{"0": "75557", "1": "26227", "2": "71747", "3": "71717", "4": "55711", "5": "74717"},
    **{"6": "74757", "7": "71111", "8": "75757", "9": "75717", "-": "00700", ".": "00002"},
    **{"+": "02720", "e": "25743", "d": "11757", "B": "65656", "m": "00ull"},
}
_DOT, _BAND, _MARGIN = 3, 26, 16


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
    unit = {"db": "dB", "dbm": "dBm"}.get(column.rpartition("_")[2], "")
    top, text_left = _MARGIN + (_BAND if unit else 0), _MARGIN + _BAND + 8
    width = text_left + 4 * _DOT * max(3, *map(len, labels)) + _MARGIN
    pixels = np.full((top + _BAND * (len(labels) - 1) + _MARGIN, width, 4), 255, np.uint8)
    _print(pixels, unit, _MARGIN, _MARGIN)
    for band, colour in enumerate(reversed(scale.colours[:-1])):
        row = top + band * _BAND
        pixels[row : row + _BAND, _MARGIN : _MARGIN + _BAND, :3] = list(bytes.fromhex(colour[1:]))
    for band, label in enumerate(labels):
        _print(pixels, label, top + band * _BAND, text_left)
    return png(pixels)


def key_png(labels: list[str], colours: list[str]) -> bytes:
    """A swatch beside each label, which is a number."""
    text_left = _MARGIN + _BAND + 8
    width = text_left + 4 * _DOT * max(map(len, labels), default=0) + _MARGIN
    pixels = np.full((2 * _MARGIN + _BAND * len(labels), width, 4), 255, np.uint8)
    for place, (label, colour) in enumerate(zip(labels, colours, strict=True)):
        row = _MARGIN + place * _BAND
        swatch = pixels[row + 2 : row + _BAND - 2, _MARGIN : _MARGIN + _BAND]
        swatch[..., :3] = list(bytes.fromhex(colour[1:]))
        _print(pixels, label, row + _BAND // 2, text_left)
    return png(pixels)


def _print(pixels: Pixels, text: str, middle: int, left: int) -> None:
    for place, character in enumerate(text):
        bits = (16, 8, 4, 2, 1) if character == "m" else (4, 2, 1)
        dots = np.array([[int(row, 32) & bit for bit in bits] for row in _GLYPHS[character]])
        down, across = np.nonzero(dots.repeat(_DOT, 0).repeat(_DOT, 1))
        pixels[middle - 5 * _DOT // 2 + down, left + 4 * _DOT * place + across, :3] = 0


def png(pixels: Pixels) -> bytes:
    height, width, _ = pixels.shape
    chunks = [
        b"IHDR" + struct.pack(">IIBBBBB", width, height, 8, 6, 0, 0, 0),
        b"IDAT" + zlib.compress(b"".join(b"\0" + row.tobytes() for row in pixels)),
        b"IEND",
    ]
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk))
        for chunk in chunks
    )
