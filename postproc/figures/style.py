"""One look for every figure, and the one way to save one."""

import contextlib
import json
import threading
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import matplotlib.style
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager

from postproc.core import inks
from postproc.files.output import atomic_output
from postproc.files.provenance import Provenance

INK, MUTED, BLUE, TRANSMITTER = inks.INK, inks.MUTED, inks.BLUE, inks.TRANSMITTER
FAINT = "#ccd4db"
DPI = 200
SMALL_PT, TITLE_PT = 7.5, 13.0
LINE_IN = 0.17
"""From one line of text to the next."""

_OTHER_SCRIPTS = (
    *("Noto Sans CJK JP", "Microsoft YaHei", "Yu Gothic", "Malgun Gothic", "Nirmala UI"),
    *("Leelawadee UI", "Arial Unicode MS", "Noto Sans Devanagari", "Noto Sans Thai"),
)
_SETTINGS: dict[Any, Any] = {
    "text.parse_math": False,  # a $ in a name is a $
    "font.size": 8.5,
    **dict.fromkeys(("text.color", "axes.labelcolor"), INK),
    **dict.fromkeys(("axes.edgecolor", "xtick.color", "ytick.color"), MUTED),
    **dict.fromkeys(("xtick.labelsize", "ytick.labelsize", "legend.fontsize"), 8),
    "axes.linewidth": 0.6,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-9, 9),
    "grid.color": FAINT,
    "grid.linewidth": 0.4,
    "hatch.linewidth": 0.4,
    "legend.frameon": False,
    "svg.hashsalt": "gpspectrum",  # the same work gives the same file
}
_DRAWING = threading.RLock()  # Matplotlib's settings are global


@contextlib.contextmanager
def house_style() -> Iterator[None]:
    """Draw and save inside this. The user's own Matplotlib settings are put back after it."""
    installed = {font.name for font in fontManager.ttflist}
    fonts = ["DejaVu Sans", *(name for name in _OTHER_SCRIPTS if name in installed)]
    with _DRAWING, matplotlib.style.context(["default", _SETTINGS | {"font.family": fonts}]):
        yield


def new_figure(width_in: float, height_in: float) -> Figure:
    figure = Figure((width_in, height_in), DPI)
    FigureCanvasAgg(figure)
    return figure


def write_at(figure: Figure, left_in: float, down_in: float, text: str, **look: Any) -> None:
    """A line of text, whose baseline is ``down_in`` from the top. It shrinks to fit the width."""
    width_in, height_in = figure.get_size_inches()
    drawn = figure.text(left_in / width_in, 1 - down_in / height_in, text, **look)
    room = (width_in - left_in - 0.15) * figure.dpi
    if "ha" not in look and (width := drawn.get_window_extent().width) > room:
        drawn.set_fontsize(0.98 * float(drawn.get_fontsize()) * room / width)


def one_line(text: str, most: int = 40) -> str:
    """Users' text, with no control characters, and cut short if it is long."""
    text = " ".join("".join(each if each.isprintable() else " " for each in text).split())
    return text if len(text) <= most else f"{text[: most - 1]}…"


@contextlib.contextmanager
def missing_letters() -> Iterator[list[str]]:
    """Yields a list that ends with one plain warning, in place of Matplotlib's for each letter."""
    said: list[str] = []
    with _DRAWING, warnings.catch_warnings(record=True) as caught:
        warnings.filterwarnings("always", "Glyph .* missing|Matplotlib currently does not support")
        yield said
    if any("Glyph" in str(each.message) for each in caught):
        said.append(
            "No installed font has some letters of a name, so the picture shows boxes for them. "
            "Use Latin letters, or write an .html map."
        )


def save(figure: Figure, path: Path, record: Provenance) -> None:
    """As PNG, SVG or PDF, with the provenance inside and no time of writing."""
    text, kind = json.dumps(record), path.suffix.lower()[1:]
    metadata: dict[str, dict[str, str | None]] = {
        "png": {"gpspectrum": text},
        "svg": {"Description": text, "Date": None},
        "pdf": {"Subject": text, "CreationDate": None},
    }
    with atomic_output(path) as partial:
        figure.savefig(partial, format=kind, dpi=figure.dpi, metadata=metadata[kind])
