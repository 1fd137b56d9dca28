"""Lee's local mean: a centred moving average over a fixed distance along the route."""

from dataclasses import dataclass

import numpy as np

from postproc.arrays import Floats, Integers, kernel, run_bounds
from postproc.fading.averaging import Averaging
from postproc.fading.correlation import NEAR_WAVELENGTHS, far_correlation, near_correlation
from postproc.fading.samples import LocalMean, Samples


@dataclass(frozen=True, slots=True)
class LeeEstimator:
    """Valid where shadowing is steady over the window; Lee's choice is 20 to 40 wavelengths."""

    window_m: float
    wavelength_m: float
    spacing_m: float
    averaging: Averaging

    @property
    def reach_m(self) -> float:
        return self.window_m / 2 + (NEAR_WAVELENGTHS + 1) * self.wavelength_m

    def estimate(self, samples: Samples) -> LocalMean:
        distance_m, half_m = samples.distance_m, self.window_m / 2
        stretch_first, stretch_last = run_bounds(samples.stretch)
        first = np.maximum(np.searchsorted(distance_m, distance_m - half_m), stretch_first)
        last = np.minimum(np.searchsorted(distance_m, distance_m + half_m) - 1, stretch_last)
        count = last + 1 - first

        values = self.averaging.from_dbm(samples.power_dbm.astype(float))
        mean_dbm = self.averaging.to_dbm(self._sums(values, samples, first, last) / count)
        effective = self._effective_count(samples, first, last)
        low_db, high_db = self.averaging.interval_db(effective)

        to_end_m = np.minimum(
            np.where(first == stretch_first, distance_m - distance_m[first], np.inf),
            np.where(last == stretch_last, distance_m[last] - distance_m, np.inf),
        )
        cut_short = to_end_m < max(half_m - self.spacing_m, half_m / 2)
        return LocalMean(
            mean_dbm, mean_dbm + low_db, mean_dbm + high_db, count, effective, cut_short
        )

    def _effective_count(self, samples: Samples, first: Integers, last: Integers) -> Floats:
        """From the samples' real places, so that dead time between sweeps counts against it."""
        distance_m, count = samples.distance_m, last + 1 - first
        near = near_correlation(distance_m, samples.stretch, self.wavelength_m)
        # The first sample's neighbours all lie outside the window.
        pairs = np.maximum(self._sums(near, samples, first, last) - near[first], 0.0)
        pairs += far_correlation(count, (distance_m[last] - distance_m[first]) / self.wavelength_m)
        effective = count**2 / (count + 2 * self.averaging.correlation_share * pairs)
        return np.asarray(np.maximum(effective, 1.0))

    def _sums(self, values: Floats, samples: Samples, first: Integers, last: Integers) -> Floats:
        cell = (samples.distance_m / self.window_m).astype(np.int64) + samples.stretch
        sums, rising, falling = np.empty((3, len(values)))
        _window_sums(values, cell, first, last, rising, falling, sums)
        return np.asarray(sums)


@kernel
def _window_sums(
    values: Floats,
    cell: Integers,
    first: Integers,
    last: Integers,
    rising: Floats,
    falling: Floats,
    sums: Floats,
) -> None:
    """Each window is the end of one window-long cell plus the start of the next (van Herk).

    A running sum would subtract, and lose a weak stretch in the rounding of a strong one. Cells
    are fixed on the route, so the result is the same to the bit however the drive is cut up.
    """
    size = len(values)
    for i in range(size):
        rising[i] = values[i] + (rising[i - 1] if i > 0 and cell[i - 1] == cell[i] else 0.0)
    for i in range(size - 1, -1, -1):
        falling[i] = values[i] + (
            falling[i + 1] if i + 1 < size and cell[i + 1] == cell[i] else 0.0
        )
    for i in range(size):
        low, high = first[i], last[i]
        if cell[high] == cell[low] + 1:
            sums[i] = falling[low] + rising[high]
        else:
            sums[i] = 0.0
            for j in range(low, high + 1):
                sums[i] += values[j]
