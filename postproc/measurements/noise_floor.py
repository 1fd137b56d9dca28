"""What the noise floor does to readings, and the signs of one that was not declared."""

import numpy as np

from postproc.core.arrays import Floats, Mask

_CLIPPED_MARGIN_DB = 0.5
_ADDED_MARGIN_DB = 3.0
_CROWDED = 1.65
"""Added noise squeezes 9.1 dB of signal into the 2.5 dB under its margin, and 4.1 dB into the
2.5 dB over it. So the two counts stand at about 2.2 to 1, against 1 to 1 for clipped readings."""
_LEAST_PILE_SHARE = 0.05
_ABOVE_PILE_DB = 8.0


def signal_dbm(level_dbm: Floats, floor_dbm: float) -> tuple[Floats, Mask]:
    """The signal alone, and where that is only an upper bound.

    An analyzer adds its noise power to the signal, while many receivers report the floor in place
    of anything weaker. How the readings crowd just over the floor tells which happened.
    """
    over_db = level_dbm - floor_dbm
    edges_db = [_CLIPPED_MARGIN_DB, _ADDED_MARGIN_DB, 2 * _ADDED_MARGIN_DB - _CLIPPED_MARGIN_DB]
    # Whole-dB readings would put three values in one band and two in the other.
    blurred_db = over_db + (np.arange(len(over_db)) * 0.618034 % 1 - 0.5) * _step_db(level_dbm)
    under, over = np.histogram(blurred_db, edges_db)[0]
    if under <= _CROWDED * over:
        censored = over_db <= _CLIPPED_MARGIN_DB
        return np.maximum(level_dbm, floor_dbm + _CLIPPED_MARGIN_DB), censored
    ratio = 10 ** (np.maximum(over_db, _ADDED_MARGIN_DB) / 10)
    return floor_dbm + 10 * np.log10(ratio - 1), over_db <= _ADDED_MARGIN_DB


def pile_up(level_db: Floats) -> tuple[float, float] | None:
    """The level at which the weakest readings heap up, and their share; None if they tail off."""
    over_db = level_db - np.quantile(level_db, 0.005, method="lower")
    for width_db in (1.0, 2.0, 4.0):
        heap = over_db < width_db
        count = np.count_nonzero(heap)
        above = np.count_nonzero(~heap & (over_db < width_db + _ABOVE_PILE_DB))
        usual = above * width_db / _ABOVE_PILE_DB
        if heap.mean() >= _LEAST_PILE_SHARE and usual and count > 2 * usual + 2 * np.sqrt(count):
            return float(np.median(level_db[heap])), float(heap.mean())
    return None


def _step_db(level_dbm: Floats) -> float:
    return float(np.array_equal(level_dbm, np.round(level_dbm)))
