"""The noise in each channel, judged from the spectrum beside it."""

import math

import numpy as np
from numpy.typing import NDArray

from gpspectrum.iq.filters import REACH
from gpspectrum.iq.lines import hann_power

_BINS_A_SIDE, _FEWEST_BINS = 200, 40
_FLAT_SHARE = 0.4  # of the rate, to either side of the centre
_WINDOW_GAIN = 6.0  # of hann_power, for noise


def noise_dbfs(
    spectrum: NDArray[np.complex64],
    bin_hz: float,
    centres_hz: NDArray[np.float64],
    widths_hz: NDArray[np.float64],
) -> NDArray[np.float64]:
    """From one frame: the median of the nearest bins that no channel takes. NaN if they are few."""
    found, size = np.full(len(centres_hz), np.nan), len(spectrum)
    centres, reaches = centres_hz / bin_hz, REACH * widths_hz / bin_hz + 2
    for row, (centre, reach) in enumerate(zip(centres, reaches, strict=True)):
        starts = round(centre - reach) - _BINS_A_SIDE, round(centre + reach)
        bins = np.add.outer(starts, np.arange(-1, _BINS_A_SIDE + 1))
        power, bins = hann_power(spectrum[bins % size])[:, 1:-1], bins[:, 1:-1]
        free = (np.abs(bins[..., None] - centres) > reaches).all(axis=-1)
        free &= np.abs(bins) < _FLAT_SHARE * size
        if free.sum() >= _FEWEST_BINS and (median := float(np.median(power[free]))) > 0:
            per_bin = median / math.log(2) / _WINDOW_GAIN
            found[row] = 10 * math.log10(per_bin * widths_hz[row] / bin_hz)
    return found
