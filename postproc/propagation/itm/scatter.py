"""Beyond the smooth Earth's horizon: diffraction, until scatter in the troposphere takes over."""

import numpy as np

from postproc.core.arrays import Floats
from postproc.propagation.itm.path import Line, Path

_GAIN_CURVES = np.array([[25, 80, 177, 395, 705], [24, 45, 68, 80, 105]])
"""α and β of the frequency gain, for scattering efficiencies of 1 to 5."""


def long_range_db(path: Path, diffraction: Line, distance_m: Floats) -> Floats:
    distances_m = path.horizon_sum_m + np.array([[200_000], [400_000]])
    near_db, far_db = (_frequency_gain_db(path, each_m) for each_m in distances_m)
    near_db = np.where((far_db > 15) | (near_db > 15) | np.isnan(far_db), far_db, near_db)
    losses_db = _scatter_db(path, distances_m) + np.array([near_db, far_db])
    scatter = Line.through(distances_m, losses_db)
    cross_m = (scatter.at_zero_db - diffraction.at_zero_db) / (
        diffraction.db_per_m - scatter.db_per_m
    )
    least_m = path.horizon_sum_m + 1.088 * path.natural_length_m * np.log(path.frequency_mhz)
    cross_m = np.max([path.smooth_horizon_sum_m, least_m, cross_m], axis=0)
    scatters = (losses_db[0] < 1000) & (distance_m > cross_m)
    scattered_db = diffraction.at(cross_m) + scatter.db_per_m * (distance_m - cross_m)
    return np.where(scatters, scattered_db, diffraction.at(distance_m))


def _scatter_db(path: Path, distance_m: Floats) -> Floats:
    angle_rad = path.angle_rad(distance_m)
    t = angle_rad * distance_m
    log_t = np.log10(t)
    attenuation_db = np.select(
        [t <= 10_000, t <= 70_000],
        [133.4 + 0.332e-3 * t - 10 * log_t, 104.6 + 0.212e-3 * t - 2.5 * log_t],
        71.8 + 0.157e-3 * t + 5 * log_t,
    )
    air_db = 0.1 * (path.geometry.n_s - 301) * np.exp(-t / 40_000)
    return np.asarray(attenuation_db + 10 * np.log10(path.frequency_mhz * angle_rad**4) - air_db)


def _frequency_gain_db(path: Path, distance_m: Floats) -> Floats:
    """The loss from the ground's reflections near low antennas. NaN if both are too low."""
    geometry = path.geometry
    angle_rad = geometry.horizons_rad.sum(axis=0) + distance_m / geometry.radius_m
    r = 2 * path.wave_number * angle_rad * geometry.effective_m
    gap_m = geometry.horizons_m[0] - geometry.horizons_m[1]
    ratio = (geometry.effective_m[1] / geometry.effective_m[0]) ** np.where(gap_m >= 0, 1, -1)
    asymmetry = (distance_m - abs(gap_m)) / (distance_m + abs(gap_m))

    crossing_m, n_s = (distance_m**2 - gap_m**2) * angle_rad / (4 * distance_m), geometry.n_s
    air = 0.031 - 2.32e-3 * n_s + 5.67e-6 * n_s**2
    efficiency = (
        crossing_m / 1755.6 * (1 + air * np.exp(-(np.minimum(1.7, crossing_m / 8000) ** 6)))
    )
    place = np.nan_to_num(efficiency).clip(1, 5) - 1
    below = np.minimum(place.astype(int), 3)
    lower_db, upper_db = (
        10 * np.log10(1 + alpha / r**4 + beta / r**2).mean(axis=0)
        for alpha, beta in (_GAIN_CURVES[:, below], _GAIN_CURVES[:, below + 1])
    )
    mean_db = lower_db + (place - below) * (upper_db - lower_db)
    skew_db = np.log10(np.maximum(0.1, asymmetry)) * np.log10(np.clip(ratio / asymmetry, 0.1, 10))
    skew_db *= 6 * (0.6 - np.log10(np.maximum(efficiency, 1)))
    gain_db = np.maximum(mean_db + np.minimum(mean_db, skew_db), 0)

    root2, both = np.sqrt(2), r.sum(axis=0)
    weak_db = 10 * np.log10((1 + root2 / r).prod(axis=0) ** 2 * both / (both + 2 * root2))
    gain_db = np.where(efficiency < 1, weak_db + efficiency * (gain_db - weak_db), gain_db)
    return np.where((r < 0.2).all(axis=0), np.nan, gain_db)
