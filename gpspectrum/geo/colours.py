"""Classes of value with round edges, coloured in an order that survives colour blindness."""

import math
from dataclasses import dataclass
from itertools import count, pairwise

import numpy as np

from gpspectrum.geo.arrays import Floats, Integers

_MOST_CLASSES = 10
_NO_VALUE = "#999999"
# Five evenly spaced points of viridis (van der Walt and Smith, CC0), whose lightness only rises.
_VIRIDIS = ((68, 1, 84), (59, 82, 139), (33, 145, 140), (94, 201, 98), (253, 231, 37))


@dataclass(frozen=True, slots=True)
class ColourScale:
    """Class i runs from edge i up to, but not including, the next. The last is for no value."""

    edges: tuple[float, ...]

    @classmethod
    def covering(cls, values: Floats) -> "ColourScale":
        values = values[np.isfinite(values)]
        low, high = (float(values.min()), float(values.max())) if len(values) else (0.0, 0.0)
        finest = math.floor(math.log10(max(high - low, 1.0) / _MOST_CLASSES))
        steps = (digit * 10.0**power for power in count(finest) for digit in (1, 2, 5))
        step = next(each for each in steps if high // each - low // each < _MOST_CLASSES)
        multiples = range(int(low // step), int(high // step) + 2)
        return cls(tuple(round(multiple * step, 6) for multiple in multiples))

    def classify(self, values: Floats) -> Integers:
        classes = np.searchsorted(self.edges[1:-1], values, side="right")
        return np.where(np.isfinite(values), classes, len(self.edges) - 1)

    @property
    def colours(self) -> list[str]:
        """As ``#rrggbb``."""
        places = np.linspace(0, len(_VIRIDIS) - 1, len(self.edges) - 1)
        channels = [np.interp(places, range(len(_VIRIDIS)), c) for c in np.transpose(_VIRIDIS)]
        rgb = np.rint(channels).astype(np.uint8).T
        return [*(f"#{colour.tobytes().hex()}" for colour in rgb), _NO_VALUE]

    @property
    def labels(self) -> list[str]:
        return [*(f"{low:g} to {high:g}" for low, high in pairwise(self.edges)), "no value"]
