"""Classes of value with round edges, coloured in an order that survives colour blindness."""

import math
from dataclasses import dataclass
from itertools import count, pairwise

import numpy as np

from postproc.core.arrays import Floats, Integers

_MOST_CLASSES = 10
_NO_VALUE = "#999999"
# Five evenly spaced points of viridis (van der Walt and Smith, CC0), whose lightness only rises.
_VIRIDIS = ((68, 1, 84), (59, 82, 139), (33, 145, 140), (94, 201, 98), (253, 231, 37))
SERVER_BAND = "best_server"
_SERVER_COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#f0e442", "#d55e00")
_COLOURED_PERCENTILES = (1, 99.5)
_FAINTEST_DBM, _LEAST_SPAN_DB = -140.0, 40.0
_LABELS = {
    "power_dbm": "Predicted power",
    SERVER_BAND: "Best server",
    "carrier_to_interference_db": "Carrier to interference",
    "uncertainty_db": "Uncertainty",
}
_MEASURED_LABELS = {
    "power_dbm": "Measured and interpolated level",
    "path_loss_db": "Measured and interpolated path loss",
}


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


def describe_band(name: str, measured: bool = False) -> tuple[str, str]:
    """A label and a unit, which may be empty. A ``measured`` map comes from no model."""
    label = (_LABELS | _MEASURED_LABELS if measured else _LABELS).get(name, name)
    return label, {"db": "dB", "dbm": "dBm"}.get(name.rpartition("_")[2], "")


def level_scale(name: str, values: Floats) -> ColourScale:
    """Spends no colours on the few cells at the mast, or on shadows too deep to be received in."""
    known = values[np.isfinite(values)]
    low, high = np.percentile(known, _COLOURED_PERCENTILES) if len(known) else (0.0, 0.0)
    if name.endswith("_dbm"):
        low = max(low, min(_FAINTEST_DBM, high - _LEAST_SPAN_DB))
    return ColourScale.covering(np.array([low, high]))


def server_colour(number: int) -> str:
    """Transmitters count from 1. Colours repeat after the seventh."""
    return _SERVER_COLOURS[(number - 1) % len(_SERVER_COLOURS)]
