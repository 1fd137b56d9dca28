"""What the analyzer's own noise does to a local mean: a reading is signal plus noise, in power."""

from dataclasses import replace

import numpy as np

from postproc.core.arrays import Mask
from postproc.drive.fading.averages import DB_PER_NEPER
from postproc.drive.fading.samples import LocalMean

UNSEEN_DB = 20.0
"""A signal this far under the floor adds 0.04 dB to it, which no local mean can detect."""
_UNSEEN_SHARE = 10 ** (-UNSEEN_DB / 10)


def allow_for_noise(mean: LocalMean, floor_dbm: float) -> tuple[LocalMean, Mask]:
    """Lower each interval to hold the signal alone, and say where there may be no signal at all.

    The mean stays as read: it is then an upper bound, which a censored fit can use.
    """
    signal_over_noise = np.expm1((mean.low_dbm - floor_dbm) / DB_PER_NEPER)
    low_dbm = floor_dbm + 10 * np.log10(np.maximum(signal_over_noise, _UNSEEN_SHARE))
    widened = replace(mean, low_dbm=np.minimum(low_dbm, mean.low_dbm))
    return widened, signal_over_noise <= _UNSEEN_SHARE
