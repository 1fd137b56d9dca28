"""The labels and colours of a map's bands."""

import numpy as np

from gpspectrum.geo.colours import ColourScale
from postproc.core.arrays import Floats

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
