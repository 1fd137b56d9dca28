"""What P.1546 adds to the field of its curves (Annex 5). Gains are positive, in dB."""

import numpy as np

from postproc.core.arrays import Floats
from postproc.propagation.p1546.inputs import DENSE_URBAN, SEA, URBAN, Inputs
from postproc.propagation.p1546.zones import (
    EARTH_DEG_A_KM,
    free_space_dbuvm,
    fresnel_distance_km,
    log10,
    log_interpolated,
    uncut_knife_edge_db,
)

_FREE_SPACE_KM = 0.04


def normal_deviate(percent: Floats) -> Floats:
    """The Recommendation's own approximation to the deviate that is exceeded this often."""
    root = np.sqrt(-2 * np.log(np.minimum(percent, 100 - percent) / 100))
    above = 2.515517 + root * (0.802853 + root * 0.010328)
    below = 1 + root * (1.432788 + root * (0.189269 + root * 0.001308))
    deviate: Floats = root - above / below
    return np.where(percent > 50, -deviate, deviate)


def knife_edge_db(nu: Floats) -> Floats:
    """J(ν), a loss. It is 0 for NaN, which an input that is not given leads to."""
    return np.where(nu > -0.7806, uncut_knife_edge_db(nu), 0.0)


def slant_km(inputs: Inputs, distance_km: Floats | float) -> Floats:
    return np.asarray(np.sqrt(distance_km**2 + (inputs.antenna_drop_m / 1000) ** 2))


def clearance_db(inputs: Inputs, edition: int) -> Floats:
    """For the terrain clearance angle at the mobile."""
    angle_deg, root = inputs.clearance_angle_deg, np.sqrt(inputs.frequency_mhz)
    if edition != 6:  # measured from the line between the antennas, and on land only
        line_deg = np.degrees(np.arctan2(inputs.antenna_drop_m, 1000 * inputs.distance_km))
        angle_deg = np.where(inputs.area == SEA, np.nan, angle_deg - line_deg)
    nu = 0.065 * root * np.clip(angle_deg, -0.8 if edition == 1 else 0.55, 40)
    gain_db = uncut_knife_edge_db(0.036 * root) - uncut_knife_edge_db(nu)
    return np.where(np.isnan(angle_deg), 0.0, gain_db)


def troposcatter_dbuvm(inputs: Inputs) -> Floats:
    """The least field that there can be; NaN unless both horizons are given."""
    distance_km, log_f = inputs.curve_distance_km, log10(inputs.frequency_mhz)
    angle_deg = EARTH_DEG_A_KM * distance_km + inputs.base_horizon_deg + inputs.mobile_horizon_deg
    frequency_db = 5 * log_f - 2.5 * (log_f - 3.3) ** 2
    time_db = 10.1 * np.maximum(log10(50 / inputs.time_percent), 0) ** 0.7
    constant_db = 24.4 + 0.15 * 325 - frequency_db + time_db  # 325 is the surface refractivity
    return np.asarray(constant_db - 20 * log10(distance_km) - 10 * np.maximum(angle_deg, 0))


def mobile_clutter_m(inputs: Inputs, edition: int) -> Floats:
    """R2: as given, or else the edition's usual height for the area."""
    urban_m, dense_m = (15.0, 20.0) if edition == 6 else (20.0, 30.0)
    usual_m = np.where(inputs.area == URBAN, urban_m, 10.0)
    usual_m = np.where(inputs.area == DENSE_URBAN, dense_m, usual_m)
    return np.where(np.isnan(inputs.mobile_clutter_m), usual_m, inputs.mobile_clutter_m)


def mobile_height_db(inputs: Inputs, edition: int, curve_height_m: Floats) -> Floats:
    """For a mobile antenna that is not at the height which the curves assume."""
    db_a_decade = 3.2 + 6.2 * log10(inputs.frequency_mhz)
    gain_db: Floats = db_a_decade * log10(inputs.mobile_height_m / 10)
    if (at_sea := inputs.area == SEA).any():
        gain_db = np.where(at_sea, gain_db * _obstructed_share(inputs, curve_height_m), gain_db)
    if not (built_up := inputs.built_up).any():
        return gain_db

    distance_m = 1000 * inputs.curve_distance_km
    roofs_m = distance_m * mobile_clutter_m(inputs, edition) - 15 * curve_height_m
    roofs_m = np.maximum(roofs_m / (distance_m - 15), 1.0)  # as the arriving ray sees them
    depth_m = roofs_m - inputs.mobile_height_m
    below_db = 6.03 - knife_edge_db(_clutter_nu(inputs, depth_m))
    roofs_db = db_a_decade * log10(roofs_m / 10)
    above_db = gain_db - roofs_db
    if edition != 1:
        above_db += np.minimum(roofs_db, 0)
    if edition == 6:
        below_db += np.minimum(roofs_db, 0)
    return np.where(built_up, np.where(depth_m > 0, below_db, above_db), gain_db)


def _obstructed_share(inputs: Inputs, curve_height_m: Floats) -> Floats:
    """At sea, a low antenna loses nothing while the first Fresnel zone stays clear."""
    base_m, mobile_m = np.maximum(curve_height_m, 0), inputs.mobile_height_m
    distance_km = inputs.curve_distance_km
    clear_km = fresnel_distance_km(inputs.frequency_mhz, base_m, mobile_m)
    blocked_km = fresnel_distance_km(inputs.frequency_mhz, base_m, 10.0)
    share = np.maximum(log_interpolated(distance_km, clear_km, blocked_km, 0, 1), 0)
    return np.where((mobile_m >= 10) | (distance_km >= blocked_km), 1.0, share)


def _clutter_nu(inputs: Inputs, depth_m: Floats) -> Floats:
    """For an antenna this far below roofs that are 27 m away; negative above them."""
    angle_deg = np.degrees(np.arctan(depth_m / 27))
    return np.copysign(0.0108 * np.sqrt(inputs.frequency_mhz * depth_m * angle_deg), depth_m)


def base_clutter_db(inputs: Inputs) -> Floats:
    return -knife_edge_db(_clutter_nu(inputs, inputs.base_clutter_m - inputs.base_height_m))


def short_built_up_db(inputs: Inputs, edition: int, curve_height_m: Floats) -> Floats:
    """Editions 1 and 2, for under 15 km among buildings."""
    distance_km, roofs_m = inputs.curve_distance_km, mobile_clutter_m(inputs, edition)
    mast_m = np.where(np.isnan(inputs.base_height_m), curve_height_m, inputs.base_height_m)
    mast_factor = 1 - 0.46 * log10(1 + np.maximum(mast_m - roofs_m, 0))
    distance_factor = 1 - 0.85 * log10(distance_km)
    loss_db = 3.3 * log10(inputs.frequency_mhz) * mast_factor * distance_factor
    applies = inputs.built_up & (distance_km < 15) & (curve_height_m - roofs_m < 150)
    return np.where(applies, -loss_db, 0.0)


def continued_under_1_km(inputs: Inputs, field_dbuvm: Floats) -> Floats:
    """Edition 6's rule: from the field at 1 km to free space at 40 m, along the slant."""
    if not (short := inputs.distance_km < 1).any():
        return field_dbuvm
    paths, continued = inputs.part(short), field_dbuvm.copy()
    at_km, near_km, far_km = (slant_km(paths, d) for d in (paths.distance_km, _FREE_SPACE_KM, 1))
    near, far = free_space_dbuvm(near_km), field_dbuvm[short]
    between = log_interpolated(at_km, near_km, far_km, near, far)
    continued[short] = np.where(
        paths.distance_km > _FREE_SPACE_KM, between, free_space_dbuvm(at_km)
    )
    return continued


def locations_db(inputs: Inputs, edition: int) -> Floats:
    """From the median to the field that another percentage of locations exceeds."""
    if (median := inputs.location_percent == 50).all():
        return np.zeros(1)
    gain_db = normal_deviate(inputs.location_percent) * _deviation_db(inputs, edition)
    return np.where(median | (inputs.area == SEA), 0.0, gain_db)


def _deviation_db(inputs: Inputs, edition: int) -> Floats:
    urban, log_f = inputs.area >= URBAN, log10(inputs.frequency_mhz)
    if edition == 1:
        return np.asarray(np.where(urban, 2.1, 3.8) + 1.6 * log_f)
    if edition == 2:
        in_street = inputs.mobile_height_m < mobile_clutter_m(inputs, edition)
        constant_db = np.where(inputs.built_up, np.where(in_street, 1.2, 1.0), 0.5)
        return np.asarray(constant_db + 1.3 * log_f)
    in_square_db = (0.024 * inputs.frequency_mhz / 1000 + 0.52) * inputs.square_m**0.28
    by_area_db = np.where(urban, 8.0, np.where(inputs.built_up, 10.0, 12.0))
    return np.where(inputs.terrain_known, in_square_db, by_area_db)
