"""What the bands of a prediction are called, and how they are coloured."""

import numpy as np

from postproc.arrays import Floats
from postproc.writers.colours import ColourScale

SERVER_BAND = "best_server"

# The palette of Okabe and Ito, less its black, which stays distinct under colour blindness.
_SERVER_COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#f0e442", "#d55e00")
_COLOURED_PERCENTILES = (1, 99.5)
_FAINTEST_DBM, _LEAST_SPAN_DB = -140.0, 40.0
_LABELS = {
    "power_dbm": "Predicted power",
    SERVER_BAND: "Best server",
    "carrier_to_interference_db": "Carrier to interference",
    "c_to_i_db": "Carrier to interference",
    "uncertainty_db": "Uncertainty",
}


def describe_band(name: str) -> tuple[str, str]:
    """A label and a unit, which may be empty."""
    return _LABELS.get(name, name), {"db": "dB", "dbm": "dBm"}.get(name.rpartition("_")[2], "")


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
