"""From a path's geometry to its loss: free space, diffraction, scatter and ducting, blended."""

import numpy as np

from postproc.core.arrays import Floats
from postproc.propagation.p1812 import SQUARE_M
from postproc.propagation.p1812.diffraction import diffraction_db
from postproc.propagation.p1812.inputs import ANOMALOUS, MEDIAN, PathRecords, Settings

_SLACK = 1e-9
"""Even steps can put a path exactly on a threshold, where rounding must not decide."""


@np.errstate(all="ignore")
def basic_loss_db(paths: PathRecords, settings: Settings) -> Floats:
    """Under 50 % of the time, the paths must have been measured in both atmospheres."""
    f_ghz, p, d_km = (
        settings.frequency_mhz / 1000,
        settings.time_percent,
        paths["distance_km"].copy(),
    )
    tau = 1 - np.exp(-4.12e-4 * paths["inland_km"] ** 2.41)
    beta0 = _beta0_percent(paths["land_km"], tau, np.abs(settings.middle_lat))

    # [8–11]
    drop_km = (paths["base_m"] - paths["mobile_m"]) / 1000
    free_db = 92.4 + 20 * np.log10(f_ghz) + 10 * np.log10(d_km**2 + drop_km**2)
    focus_db = 2.6 * (1 - np.exp(-0.1 * (paths["base_horizon_km"] + paths["mobile_horizon_km"])))
    sight_db = free_db + focus_db * np.log10(p / 50)

    # [40–43]
    median_db = bent_db = diffraction_db(paths, MEDIAN, f_ghz, settings.vertical)
    weight = np.zeros(len(paths))
    if (p < 50).any():
        weight = np.where(p > beta0, _deviate(p / 100) / _deviate(beta0 / 100), 1)
        anomalous_db = diffraction_db(paths, ANOMALOUS, f_ghz, settings.vertical)
        bent_db = median_db + weight * (anomalous_db - median_db)
    diffracted_db = sight_db + bent_db

    dip = paths["bulge"][:, MEDIAN] * d_km
    base_mrad = 1000 * np.arctan((paths["base_rise"] - dip) / 1000 - drop_km / d_km)
    mobile_mrad = 1000 * np.arctan((paths["mobile_rise"] - dip) / 1000 + drop_km / d_km)
    angle_mrad = 2 * dip + base_mrad + mobile_mrad

    # [44, 45]
    scatter_db = 190.1 + 25 * np.log10(f_ghz) - 2.5 * np.log10(f_ghz / 2) ** 2 - 0.15 * settings.n0
    scatter_db = scatter_db - 10.125 * np.log10(50 / p) ** 0.7
    scatter_db = scatter_db + 20 * np.log10(d_km) + 0.573 * angle_mrad

    duct_db = _duct_db(paths, f_ghz, base_mrad, mobile_mrad) + _duct_time_db(paths, p, beta0, tau)

    # [57–63]
    over_land_db = (1 - paths["sea_share"]) * bent_db
    enhanced_db = focus_db * np.log10(beta0 / 50) + over_land_db - median_db
    least_db = free_db + median_db + weight * enhanced_db
    least_db = np.where(p < beta0, sight_db + over_land_db, least_db)
    ducted_db = np.minimum(_soft_max(duct_db, sight_db, 2.5), diffracted_db)
    blend_db = ducted_db + _falling(1.5 * (d_km - 20) / 20) * (diffracted_db - ducted_db)
    blend_db += _falling(2.4 * (angle_mrad - 0.3) / 0.3) * (least_db - blend_db)
    blend_db = -_soft_max(-scatter_db, -blend_db, 5 / np.log(10))

    # [69]
    blend_db -= _deviate(settings.location_percent / 100) * _spread_db(paths, settings)
    return np.asarray(np.maximum(sight_db, blend_db))


def field_dbuv_m(loss_db: Floats, frequency_mhz: Floats) -> Floats:
    """For 1 kW e.r.p. [70]"""
    return np.asarray(199.36 + 20 * np.log10(frequency_mhz / 1000) - loss_db)


def _beta0_percent(land_km: Floats, tau: Floats, lat: Floats) -> Floats:
    """The time for which refraction is strong near the ground [2–5]."""
    total = _ten_to(-land_km / (16 - 6.6 * tau)) + _ten_to(-5 * (0.496 + 0.354 * tau))
    log_mu = np.minimum(0.2 * np.log10(total), 0)
    temperate = 1.67 - 0.015 * lat + (0.065 + 0.0176 * lat) * log_mu
    return _ten_to(np.where(lat > 70, np.log10(4.17) + 1.3 * log_mu, temperate))


def _duct_db(paths: PathRecords, f_ghz: Floats, base_mrad: Floats, mobile_mrad: Floats) -> Floats:
    """The part of the loss in ducts and layers that is there all the time [46–52]."""
    radius_km, f_root = 500 / paths["bulge"][:, MEDIAN], np.cbrt(f_ghz)
    long_wave_db = np.where(f_ghz < 0.5, 45.375 - 137 * f_ghz + 92.5 * f_ghz**2, 0)
    horizons_km = paths["base_horizon_km"] + paths["mobile_horizon_km"]
    loss_db = 102.45 + long_wave_db + 20 * np.log10(f_ghz * horizons_km)
    angle_mrad = 1000 * paths["distance_km"] / radius_km
    over_sea = paths["sea_share"] >= 0.75 - _SLACK
    for end, horizon_mrad in (("base", base_mrad), ("mobile", mobile_mrad)):
        horizon_km, coast_km = paths[f"{end}_horizon_km"], paths[f"{end}_coast_km"]
        shield_mrad = np.maximum(horizon_mrad - 0.1 * horizon_km, 0)
        loss_db += 20 * np.log10(1 + 0.361 * shield_mrad * np.sqrt(f_ghz * horizon_km))
        loss_db += 0.264 * shield_mrad * f_root
        angle_mrad += horizon_mrad - shield_mrad
        if over_sea.any():
            coupled = over_sea & (coast_km <= np.minimum(horizon_km, 5) + _SLACK)
            low = 1 + np.tanh(0.07 * (50 - paths[f"{end}_m"]))
            loss_db -= np.where(coupled, 3 * np.exp(-0.25 * coast_km**2) * low, 0)
    return np.asarray(loss_db + 5e-5 * radius_km * f_root * angle_mrad)


def _duct_time_db(paths: PathRecords, p: Floats, beta0: Floats, tau: Floats) -> Floats:
    """[53–56], in logarithms, as β itself underflows among mountains."""
    d_km = paths["distance_km"].copy()
    alpha = np.maximum(-0.6 - 3.5e-9 * d_km**3.1 * tau, -3.4)
    roots = np.sqrt(paths["base_effective_m"]) + np.sqrt(paths["mobile_effective_m"])
    log_mu2 = np.minimum(alpha * np.log10(paths["bulge"][:, MEDIAN] * (d_km / roots) ** 2), 0)
    between_km = np.minimum(d_km - paths["base_horizon_km"] - paths["mobile_horizon_km"], 40)
    rough_m = np.maximum(paths["roughness_m"] - 10, 0)
    log_beta = np.log10(beta0) + log_mu2 - 4.6e-5 * rough_m * (43 + 6 * between_km) / np.log(10)
    fade = (9.51 - 4.8 * log_beta + 0.198 * log_beta**2) * 1e-6 * d_km**1.13
    gamma = 1.076 / (2.0058 - log_beta) ** 1.012 * np.exp(-fade)
    decades = np.log10(p) - log_beta
    return np.asarray(-12 + (1.2 + 3.7e-3 * d_km) * decades + 12 * _ten_to(gamma * decades))


def _spread_db(paths: PathRecords, settings: Settings) -> Floats:
    """It fades out as the mobile rises from the top of the clutter to 10 m above it."""
    among = np.clip(1 - (paths["mobile_height_m"] - paths["mobile_clutter_m"]) / 10, 0, 1)
    usual_db = (0.52 + 0.024 * settings.frequency_mhz / 1000) * SQUARE_M**0.28 * among
    given_db = settings.location_spread_db
    return np.asarray(np.where(np.isnan(given_db), usual_db, given_db) * (1 - paths["ends_at_sea"]))


def _deviate(share: Floats) -> Floats:
    """The Recommendation's approximation to the normal deviate that ``share`` exceeds."""
    t = np.sqrt(-2 * np.log(np.maximum(np.minimum(share, 1 - share), 1e-6)))
    above = 2.515516698 + t * (0.802853 + t * 0.010328)
    deviate = t - above / (1 + t * (1.432788 + t * (0.189269 + t * 0.001308)))
    return np.asarray(np.where(share > 0.5, -deviate, deviate))


def _soft_max(a_db: Floats, b_db: Floats, width_db: float) -> Floats:
    """w ln(e^(a/w) + e^(b/w)), without overflow."""
    gap = np.minimum(np.abs(a_db - b_db) / width_db, 50)
    return np.asarray(np.maximum(a_db, b_db) + width_db * np.log(1 + np.exp(-gap)))


def _falling(x: Floats) -> Floats:
    """From 1 to 0, as x passes 0."""
    return np.asarray(0.5 - 0.5 * np.tanh(x))


def _ten_to(x: Floats) -> Floats:
    return np.asarray(np.exp(np.log(10) * x))
