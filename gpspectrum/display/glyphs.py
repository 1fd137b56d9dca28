"""Large digits and a bar chart, drawn in block characters."""

import math
from collections.abc import Sequence

_EIGHTHS = " ▁▂▃▄▅▆▇█"
_FONT = {
    "0": "### #.# #.# #.# ###",
    "1": ".#. ##. .#. .#. ###",
    "2": "### ..# ### #.. ###",
    "3": "### ..# ### ..# ###",
    "4": "#.# #.# ### ..# ..#",
    "5": "### #.. ### ..# ###",
    "6": "### #.. ### #.# ###",
    "7": "### ..# ..# ..# ..#",
    "8": "### #.# ### #.# ###",
    "9": "### #.# ### ..# ###",
    "-": ".. .. ## .. ..",
}


def large(text: str) -> list[str]:
    """Five rows that spell a whole number."""
    rows = zip(*(_FONT[character].split() for character in text), strict=True)
    return [".".join(row).replace("#", "██").replace(".", "  ") for row in rows]


def strip(levels_dbm: Sequence[float]) -> str:
    """A chart of one row, on a scale of its own."""
    return chart(levels_dbm, 1)[0].partition("│")[2].replace(" ", _EIGHTHS[1])


def chart(levels_dbm: Sequence[float], rows: int) -> list[str]:
    """A bar for each level, newest at the right, with the scale's two ends beside it."""
    top_dbm = 10 * math.ceil(max(levels_dbm, default=-50) / 10)
    bottom_dbm = min(10 * math.floor(min(levels_dbm, default=-100) / 10 - 0.2), top_dbm - 20)
    heights = [round(8 * rows * (dbm - bottom_dbm) / (top_dbm - bottom_dbm)) for dbm in levels_dbm]
    labels = {rows - 1: top_dbm, 0: bottom_dbm}
    return [
        f"{labels.get(row, ''):>4} │"
        + "".join(_EIGHTHS[min(max(height - 8 * row, 0), 8)] for height in heights)
        for row in reversed(range(rows))
    ]
