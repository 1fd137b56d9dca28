"""Diffraction: a mixture of two knife edges and a rounded Earth."""

import numpy as np

from postproc.core.arrays import Floats
from postproc.propagation.itm.path import Line, Path


def diffraction_line(path: Path) -> Line:
    """NaN where the rounded Earth has no value. NTIA's program gives free space there."""
    near_m = np.maximum(path.smooth_horizon_sum_m, path.horizon_sum_m + 5 * path.natural_length_m)
    distances_m = np.array([near_m, near_m + 10 * path.natural_length_m])
    rounded = _share_of_rounded_earth(path, distances_m)
    losses_db = rounded * _rounded_earth_db(path, distances_m)
    losses_db += (1 - rounded) * _knife_edges_db(path, distances_m) + _clutter_db(path)
    return Line.through(distances_m, losses_db)


def _knife_edges_db(path: Path, distance_m: Floats) -> Floats:
    between_m = distance_m - path.horizon_sum_m
    shared = 0.0795775 * path.wave_number * path.angle_rad(distance_m) ** 2 * between_m
    loss_db = np.zeros_like(shared)
    for horizon_m in path.geometry.horizons_m:
        v2 = shared * horizon_m / (between_m + horizon_m)
        loss_db += np.where(
            v2 < 5.76, 6.02 + 9.11 * np.sqrt(v2) - 1.27 * v2, 12.953 + 10 * np.log10(v2)
        )
    return loss_db


def _rounded_earth_db(path: Path, distance_m: Floats) -> Floats:
    """Over three arcs: from each antenna to its horizon, and between the horizons."""
    cube_root, admittance = np.cbrt(path.frequency_mhz), 1 / np.abs(path.impedance)

    def normalised(length_m: Floats, radius_m: Floats) -> tuple[Floats, Floats]:
        """An arc's length, and the ground's admittance."""
        curvature = np.cbrt(4 / 3 * 6_370_000 / radius_m)
        k = 0.017778 * curvature / cube_root * admittance
        return (1.607 - k) * curvature**2 * cube_root * length_m / 1000, k

    horizons_m, between_m = path.geometry.horizons_m, distance_m - path.horizon_sum_m
    ends, k = normalised(horizons_m, horizons_m**2 / (2 * path.geometry.effective_m))
    total = normalised(between_m, between_m / path.angle_rad(distance_m))[0] + ends.sum(axis=0)
    distance_db = 0.05751 * total - 10 * np.log10(np.where(total > 0, total, np.nan))
    return np.asarray(distance_db - _height_gain_db(ends, k).sum(axis=0) - 20)


def _height_gain_db(y: Floats, k: Floats) -> Floats:
    w, log_y = -np.log(k), np.log(np.maximum(y, 1))
    near_db, far_db = 17.372 * log_y - 117, 0.05751 * y - 4.343 * log_y
    nearness = 0.0134 * y * np.exp(-0.005 * y)
    return np.select(
        [y >= 2000, y >= 200, (k < 1e-5) | (y * w * w * w > 5495)],
        [far_db, far_db + nearness * (near_db - far_db), near_db],
        2.5e-5 * y * y / k - 8.686 * w - 15,
    )


def _clutter_db(path: Path) -> Floats:
    roughness_m = path.geometry.roughness_m(path.smooth_horizon_sum_m)
    product = path.heights_m.prod(axis=0) * path.frequency_mhz * roughness_m
    return np.asarray(np.minimum(15, 5 * np.log10(1 + 1e-5 * product)))


def _share_of_rounded_earth(path: Path, distance_m: Floats) -> Floats:
    geometry = path.geometry
    guard_m2 = 10 * geometry.from_profile
    raised = (geometry.effective_m.prod(axis=0) + guard_m2) / (
        path.heights_m.prod(axis=0) + guard_m2
    )
    blocked_m = path.horizon_sum_m + geometry.radius_m * path.elevation_sum_rad
    rough = np.minimum(path.wave_number * geometry.irregularity_m(distance_m), 6283.2)
    return np.asarray(25.1 / (25.1 + np.sqrt((np.sqrt(raised) + blocked_m / distance_m) * rough)))
