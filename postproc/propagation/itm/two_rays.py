"""Short of the smooth Earth's horizon: a curve from two rays to the diffraction line.

NTIA calls this region line of sight, but a path through a mountain is often in it.
"""

import numpy as np

from postproc.core.arrays import Floats
from postproc.propagation.itm.path import Line, Path


def short_range_db(path: Path, diffraction: Line, distance_m: Floats) -> Floats:
    """Linear in the distance and its logarithm, through the losses at x0, x1 and x2."""
    horizons_m, x2 = path.horizon_sum_m, path.smooth_horizon_sum_m
    x0 = 0.04 * path.frequency_mhz * path.geometry.effective_m.prod(axis=0)
    lossy = diffraction.at_zero_db >= 0
    x0 = np.where(lossy, np.minimum(x0, 0.5 * horizons_m), x0)
    lossless_m = -diffraction.at_zero_db / diffraction.db_per_m
    x1 = np.where(lossy, x0 + 0.25 * (horizons_m - x0), np.maximum(lossless_m, 0.25 * horizons_m))
    (a0, a1), a2 = _two_rays_db(path, diffraction, np.array([x0, x1])), diffraction.at(x2)

    span = np.log(x2 / x0)
    bend_db = (x2 - x0) * (a1 - a0) - (x1 - x0) * (a2 - a0)
    bend_db = np.maximum(bend_db / ((x2 - x0) * np.log(x1 / x0) - (x1 - x0) * span), 0)
    three_points = (x0 < x1) & ((diffraction.at_zero_db > 0) | (bend_db > 0))
    slope = (a2 - a0 - bend_db * span) / (x2 - x0)
    bend_db = np.where(slope < 0, np.maximum(a2 - a0, 0) / span, bend_db)
    slope = np.where(slope < 0, np.where(bend_db == 0, diffraction.db_per_m, 0), slope)

    straight = np.maximum(a2 - a1, 0) / (x2 - x1)
    slope = np.where(three_points, slope, np.where(straight == 0, diffraction.db_per_m, straight))
    bend_db = np.where(three_points, bend_db, 0)
    return np.asarray(a2 + slope * (distance_m - x2) + bend_db * np.log(distance_m / x2))


def _two_rays_db(path: Path, diffraction: Line, distance_m: Floats) -> Floats:
    """The rougher the ground, the more they give way to the diffraction line."""
    geometry = path.geometry
    height_m = geometry.effective_m.sum(axis=0)
    sine = height_m / np.sqrt(distance_m**2 + height_m**2)
    reflection = (sine - path.impedance) / (sine + path.impedance)
    smoothness = np.exp(-np.minimum(10, path.wave_number * geometry.roughness_m(distance_m) * sine))
    power = (reflection.real**2 + reflection.imag**2) * smoothness**2
    reflection *= smoothness * np.where(power < np.maximum(sine, 0.25), np.sqrt(sine / power), 1)

    lag_rad = 2 * path.wave_number * geometry.effective_m.prod(axis=0) / distance_m
    lag_rad = np.where(lag_rad > np.pi / 2, np.pi - (np.pi / 2) ** 2 / lag_rad, lag_rad)
    sum_power = (np.cos(lag_rad) + reflection.real) ** 2 + (reflection.imag - np.sin(lag_rad)) ** 2
    rough = path.frequency_mhz * geometry.delta_h_m / np.maximum(10_000, path.smooth_horizon_sum_m)
    return np.asarray((rough * diffraction.at(distance_m) - 10 * np.log10(sum_power)) / (1 + rough))
