"""Lee's local mean: a centred moving average over a fixed distance along the route."""

from dataclasses import dataclass

import numpy as np

from postproc.core.arrays import Floats, Integers, Mask
from postproc.core.jit import kernel
from postproc.drive.fading.averages import AVERAGINGS, DB_PER_NEPER, Z_90, Averaging
from postproc.drive.fading.correlation import NEAR_WAVELENGTHS, far_correlation, near_correlation
from postproc.drive.fading.depth import contrasts, fading_depth
from postproc.drive.fading.samples import LocalMean, Samples

_POWER = AVERAGINGS["power"]
_ERROR_PER_CHANGE = 1 / 12
"""The r.m.s. error that slope, curvature and lopsided sampling add, for each dB by which the mean
changes across the window. Empirical, from smooth shadowing."""


@dataclass(frozen=True, slots=True)
class _Windows:
    """One element a sample."""

    first: Integers
    last: Integers
    count: Integers
    cell: Integers
    cut_short: Mask

    def sums(self, values: Floats) -> Floats:
        sums, rising, falling = np.empty((3, len(values)))
        _window_sums(values, self.cell, self.first, self.last, rising, falling, sums)
        return np.asarray(sums)


@dataclass(frozen=True, slots=True)
class LeeEstimator:
    """Valid where shadowing is steady over the window; Lee's choice is 20 to 40 wavelengths."""

    window_m: float
    wavelength_m: float
    spacing_m: float
    averaging: Averaging

    @property
    def reach_m(self) -> float:
        return self.window_m + (NEAR_WAVELENGTHS + 1) * self.wavelength_m

    def estimate(self, samples: Samples) -> LocalMean:
        windows = self._windows(samples)
        first, last, count = windows.first, windows.last, windows.count
        power_dbm = samples.power_dbm.astype(float)
        values = self.averaging.from_dbm(power_dbm)
        mean_dbm = self.averaging.to_dbm(windows.sums(values) / count)

        power_mw = values if self.averaging is _POWER else _POWER.from_dbm(power_dbm)
        contrast = contrasts(power_mw, samples.distance_m, samples.stretch, self.wavelength_m)
        effective = self._effective_count(samples, windows)
        variance = fading_depth(windows.sums(contrast) / count, effective) / effective
        variance *= samples.variance_ratio
        variance += ((mean_dbm[last] - mean_dbm[first]) * (_ERROR_PER_CHANGE / DB_PER_NEPER)) ** 2
        low_db, high_db = self.averaging.interval_db(np.maximum(1 / variance, 1.0))
        if samples.roughness_per_m.any():
            low_db, high_db = self._with_roughness(low_db, high_db, samples, windows)
        return LocalMean(
            mean_dbm, mean_dbm + low_db, mean_dbm + high_db, count, effective, windows.cut_short
        )

    def _with_roughness(
        self, low_db: Floats, high_db: Floats, samples: Samples, windows: _Windows
    ) -> tuple[Floats, Floats]:
        """A random walk strays from its mean over the window, and its peaks lift that mean."""
        place_m, roughness_per_m = samples.distance_m, samples.roughness_per_m
        behind_m, ahead_m = place_m - place_m[windows.first], place_m[windows.last] - place_m
        length_m = np.maximum(behind_m + ahead_m, 1e-9)
        variance = roughness_per_m * (behind_m**3 + ahead_m**3) / (3 * length_m**2)
        stray_db = Z_90 * DB_PER_NEPER * np.sqrt(variance)
        lift_db = DB_PER_NEPER * self.averaging.exponent * roughness_per_m * length_m / 12
        return (
            -np.hypot(low_db, stray_db) - lift_db,
            np.maximum(np.hypot(high_db, stray_db) - lift_db, high_db),
        )

    def _windows(self, samples: Samples) -> _Windows:
        half_m = self.window_m / 2
        first, last = np.empty((2, len(samples)), np.int64)
        to_end_m = np.empty(len(samples))
        _find_windows(samples.distance_m, samples.stretch, half_m, first, last, to_end_m)
        return _Windows(
            first=first,
            last=last,
            count=last + 1 - first,
            cell=(samples.distance_m / self.window_m).astype(np.int64) + samples.stretch,
            cut_short=to_end_m < max(half_m - self.spacing_m, half_m / 2),
        )

    def _effective_count(self, samples: Samples, windows: _Windows) -> Floats:
        """From the samples' real places, so that dead time between sweeps counts against it."""
        distance_m, count = samples.distance_m, windows.count
        near = near_correlation(distance_m, samples.stretch, self.wavelength_m)
        # The first sample's neighbours all lie outside the window.
        pairs = np.maximum(windows.sums(near) - near[windows.first], 0.0)
        extent_m = distance_m[windows.last] - distance_m[windows.first]
        pairs += far_correlation(count, extent_m / self.wavelength_m)
        effective = count**2 / (count + 2 * self.averaging.correlation_share * pairs)
        return np.asarray(np.maximum(effective, 1.0))


@kernel
def _find_windows(
    distance_m: Floats,
    stretch: Integers,
    half_m: float,
    first: Integers,
    last: Integers,
    to_end_m: Floats,
) -> None:
    """``to_end_m`` is infinite unless the window holds an end of its stretch."""
    size, low, high = len(distance_m), 0, 0
    for i in range(size):
        here_m, own = distance_m[i], stretch[i]
        while stretch[low] != own or distance_m[low] < here_m - half_m:
            low += 1
        high = max(high, i)
        while (
            high + 1 < size and stretch[high + 1] == own and distance_m[high + 1] < here_m + half_m
        ):
            high += 1
        first[i], last[i], to_end_m[i] = low, high, np.inf
        if low == 0 or stretch[low - 1] != own:
            to_end_m[i] = here_m - distance_m[low]
        if high + 1 == size or stretch[high + 1] != own:
            to_end_m[i] = min(to_end_m[i], distance_m[high] - here_m)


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
