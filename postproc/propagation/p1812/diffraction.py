"""The delta-Bullington loss: the real profile's, plus what a smooth Earth loses over its own."""

import numpy as np

from postproc.core.arrays import Floats, Mask
from postproc.propagation.p1812.inputs import PathRecords

_WAVE_M_GHZ = 0.2998
"""The Recommendation's own rounding of the speed of light."""
_LAND, _SEA = (22.0, 0.003), (80.0, 5.0)
"""Permittivity, and conductivity in S/m."""


def diffraction_db(paths: PathRecords, atmosphere: int, f_ghz: Floats, vertical: Mask) -> Floats:
    """[37–39]"""
    d_km, wavelength_m = paths["distance_km"].copy(), _WAVE_M_GHZ / f_ghz
    real_db = _bullington_db(paths["obstacle"][:, atmosphere], d_km, wavelength_m)
    smooth_db = _bullington_db(paths["smooth_obstacle"][:, atmosphere], d_km, wavelength_m)
    sphere_db = _sphere_db(paths, 500 / paths["bulge"][:, atmosphere], f_ghz, vertical)
    return np.asarray(real_db + np.maximum(sphere_db - smooth_db, 0))


def _bullington_db(obstacle: Floats, d_km: Floats, wavelength_m: Floats) -> Floats:
    """[12–21]"""
    nu = np.copysign(np.sqrt(np.abs(obstacle) * 0.002 * d_km / wavelength_m), obstacle)
    edge_db = 6.9 + 20 * np.log10(np.sqrt((nu - 0.1) ** 2 + 1) + nu - 0.1)
    edge_db[nu <= -0.78] = 0
    return np.asarray(edge_db + (1 - np.exp(-edge_db / 6)) * (10 + 0.02 * d_km))


def _sphere_db(paths: PathRecords, radius_km: Floats, f_ghz: Floats, vertical: Mask) -> Floats:
    """[22–27]"""
    d_km, base_m, mobile_m, sea_share = (
        paths[name].copy()
        for name in ("distance_km", "base_over_smooth_m", "mobile_over_smooth_m", "sea_share")
    )
    grazing_km = 500 * (d_km / (np.sqrt(base_m) + np.sqrt(mobile_m))) ** 2
    beyond = grazing_km >= radius_km
    used_km = np.where(beyond, radius_km, grazing_km)
    first_db = _first_term_db(d_km, base_m, mobile_m, used_km, f_ghz, vertical, _LAND)
    if sea_share.any():
        sea_db = _first_term_db(d_km, base_m, mobile_m, used_km, f_ghz, vertical, _SEA)
        first_db += sea_share * (sea_db - first_db)

    c = (base_m - mobile_m) / (base_m + mobile_m)
    m = 250 * d_km**2 / (radius_km * (base_m + mobile_m))
    root = np.sqrt((m + 1) / (3 * m))
    b = 2 * root * np.cos((np.pi + np.arccos(np.clip(1.5 * c / (root * (m + 1)), -1, 1))) / 3)
    near_km = d_km * (1 + b) / 2
    far_km = d_km - near_km
    clearance_m = (base_m - 500 * near_km**2 / radius_km) * far_km / d_km
    clearance_m += (mobile_m - 500 * far_km**2 / radius_km) * near_km / d_km
    needed_m = 17.456 * np.sqrt(near_km * far_km * _WAVE_M_GHZ / (f_ghz * d_km))
    within_db = np.maximum(1 - clearance_m / needed_m, 0) * np.maximum(first_db, 0)
    return np.where(beyond, first_db, within_db)


def _first_term_db(
    d_km: Floats,
    base_m: Floats,
    mobile_m: Floats,
    radius_km: Floats,
    f_ghz: Floats,
    vertical: Mask,
    ground: tuple[float, float],
) -> Floats:
    """[28–36]"""
    permittivity, lossy = ground[0], 18 * ground[1] / f_ghz
    radius_root, f_root = np.cbrt(radius_km), np.cbrt(f_ghz)
    admittance = 0.036 / f_root / np.sqrt(np.hypot(permittivity - 1, lossy))
    k = admittance * np.where(vertical, np.hypot(permittivity, lossy), 1) / radius_root
    k2 = k * k
    beta = (1 + k2 * (1.6 + 0.67 * k2)) / (1 + k2 * (4.5 + 1.53 * k2))
    x = 21.88 * beta * f_root / radius_root**2 * d_km
    log_x = np.log10(x)
    gain_db = np.where(x >= 1.6, 11 + 10 * log_x - 17.6 * x, -20 * log_x - 5.6488 * x**1.425)
    per_m, least_db = 0.9575 * beta**2 * f_root**2 / radius_root, 2 + 20 * np.log10(k)
    for height_m in (base_m, mobile_m):
        b = per_m * height_m
        high = b > 2
        log_b = np.log10(np.where(high, b - 1.1, b + 0.1 * b * b * b))
        high_db = 17.6 * np.sqrt(np.abs(b - 1.1)) - 5 * log_b - 8
        gain_db += np.maximum(np.where(high, high_db, 20 * log_b), least_db)
    return np.asarray(-gain_db)
