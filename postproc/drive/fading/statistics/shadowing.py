"""Slow fading: the spread of the local means about their trend, and how far it is correlated."""

import math
from dataclasses import dataclass

import numpy as np

from postproc.core.arrays import Floats, Integers, running_total
from postproc.drive.fading.statistics.records import (
    Decorrelation,
    Shadowing,
    UnmeasurableError,
    curve,
    first_fall,
    rounded,
    share_below,
)
from postproc.drive.quality_flags import FEWEST_EFFECTIVE_SAMPLES

ROUTE_TREND_M = 1000.0
"""With no transmitter, the trend is a moving mean of this length. No shorter route is measured."""

_FEWEST_MEANS = 50
_LEAST_RANGE_RATIO = 1.5  # any less, and a slope would be fitted to the shadowing
_LARGEST_SHARE_IN_NOISE = 0.05
_FEWEST_DECORRELATIONS = 20
_CURVE_POINTS = 25
_RAYLEIGH_MEAN_ERROR_DB = 4.34  # of a mean of n samples, times √n


@dataclass(frozen=True, slots=True)
class Profile:
    """Local means along the route, at most one in each cell of ``cell_m``."""

    cell_m: float
    distance_m: Floats
    mean_dbm: Floats
    effective_samples: Floats
    range_m: Floats
    """NaN without a transmitter."""

    @property
    def cell(self) -> Integers:
        return (self.distance_m / self.cell_m).astype(np.int64)

    @property
    def sparse(self) -> bool:
        return bool(np.mean(self.effective_samples < FEWEST_EFFECTIVE_SAMPLES) > 0.5)


def measure_shadowing(profile: Profile, noise_floor_dbm: float | None) -> Shadowing:
    residual_db = _about_trend(profile, noise_floor_dbm)
    deviation_db = float(residual_db.std())
    deviates = np.linspace(-3, 3, 10 * (_CURVE_POINTS - 1) + 1)
    measured = share_below(np.sort(residual_db), deviates * deviation_db)
    normal = np.array([math.erfc(-deviate / math.sqrt(2)) / 2 for deviate in deviates])
    return Shadowing(
        deviation_db=rounded(deviation_db),
        trend="range" if np.isfinite(profile.range_m).all() else "route",
        includes_fast_fading=profile.sparse,
        ks_normal=rounded(np.abs(measured - normal).max()),
        level_db=curve(deviates[::10] * deviation_db),
        share_below=curve(measured[::10]),
        normal=curve(normal[::10]),
    )


def measure_decorrelation(
    profile: Profile, noise_floor_dbm: float | None, window_m: float
) -> Decorrelation:
    residual_db = _about_trend(profile, noise_floor_dbm)
    if profile.sparse:
        raise UnmeasurableError("the samples are too sparse for a local mean")
    error_db = _RAYLEIGH_MEAN_ERROR_DB / np.sqrt(np.median(profile.effective_samples))
    if residual_db.std() < 2 * error_db:
        raise UnmeasurableError("the shadowing is too weak to tell from the local mean's own error")
    lag, correlation = _correlation(profile.cell, residual_db)
    lag_m = lag * profile.cell_m
    distance_m = first_fall(lag_m, correlation, 1 / math.e)
    if distance_m is None or _FEWEST_DECORRELATIONS * distance_m > np.ptp(profile.distance_m):
        raise UnmeasurableError(
            f"the route is under {_FEWEST_DECORRELATIONS} decorrelation distances long"
        )
    if distance_m < (resolution_m := max(window_m, 1.5 * lag_m[1])):
        raise UnmeasurableError(
            f"it is under the {resolution_m:.3g} m that the local means resolve"
        )
    shown = np.flatnonzero(lag_m <= 4 * distance_m)
    shown = shown[:: math.ceil(len(shown) / _CURVE_POINTS)]
    return Decorrelation(
        distance_m=distance_m,
        lag_m=curve(lag_m[shown]),
        measured=curve(correlation[shown]),
        exponential=curve(np.exp(-lag_m[shown] / distance_m)),
        gaussian=curve(np.exp(-((lag_m[shown] / distance_m) ** 2))),
    )


def _about_trend(profile: Profile, noise_floor_dbm: float | None) -> Floats:
    """The shadowing at each mean."""
    distance_m, mean_dbm = profile.distance_m, profile.mean_dbm
    if np.ptp(distance_m) < ROUTE_TREND_M:
        raise UnmeasurableError(f"the route is under {ROUTE_TREND_M:g} m long")
    if len(distance_m) < _FEWEST_MEANS:
        raise UnmeasurableError(f"there are under {_FEWEST_MEANS} local means")
    if noise_floor_dbm is not None:
        # Leaving these out would narrow the spread as surely as the floor does.
        share = np.mean(mean_dbm < noise_floor_dbm + 3)
        if share > _LARGEST_SHARE_IN_NOISE:
            raise UnmeasurableError(f"{share:.0%} of the route is within 3 dB of the noise floor")
    if np.ptp(mean_dbm) < 0.01:
        raise UnmeasurableError("the level does not vary")

    level_db = mean_dbm - mean_dbm.mean()
    if not np.isfinite(profile.range_m).all():
        return _about_moving_mean(distance_m, level_db)
    range_db = 10 * np.log10(np.maximum(profile.range_m, 1.0))
    if np.ptp(range_db) < 10 * math.log10(_LEAST_RANGE_RATIO):
        return np.asarray(level_db)
    range_db -= range_db.mean()
    slope = np.mean(range_db * level_db) / range_db.var()
    return np.asarray(level_db - slope * range_db)


def _about_moving_mean(distance_m: Floats, level_db: Floats) -> Floats:
    first = np.searchsorted(distance_m, distance_m - ROUTE_TREND_M / 2)
    stop = np.searchsorted(distance_m, distance_m + ROUTE_TREND_M / 2)
    if np.median(stop - first) < 10:
        raise UnmeasurableError("the readings are too far apart for a trend without a transmitter")
    totals = running_total(level_db)
    residual_db = level_db - (totals[stop] - totals[first]) / (stop - first)
    return np.asarray(residual_db - residual_db.mean())


def _correlation(cell: Integers, residual_db: Floats) -> tuple[Floats, Floats]:
    """At each lag, in cells, that enough pairs have. Empty cells take no part."""
    cell = cell - cell[0]
    lags = int(cell[-1]) // 4 + 2
    grid = np.zeros((2, 1 << (int(cell[-1]) + lags).bit_length()))
    grid[0, cell], grid[1, cell] = residual_db, 1.0
    products, pairs = np.fft.irfft(np.abs(np.fft.rfft(grid)) ** 2)[:, :lags]
    lag = np.flatnonzero(pairs > pairs[0] / 10)
    covariance = products[lag] / pairs[lag]
    return lag.astype(float), covariance / covariance[0]
