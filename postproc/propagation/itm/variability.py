"""From the reference attenuation to the one that is not exceeded in a given share of cases."""

import numpy as np

from postproc.core.arrays import Floats
from postproc.propagation.itm.geometry import Geometry
from postproc.propagation.itm.inputs import Inputs

# A column for each climate. The curves' rows are c1 and c2 in dB, and three lengths in km.
_MEDIAN_CURVE = np.array(
    [
        [-9.67, -0.62, 1.26, -9.21, -0.62, -0.39, 3.15],
        [12.7, 9.19, 15.5, 9.05, 9.19, 2.86, 857.9],
        [144.9, 228.9, 262.6, 84.1, 228.9, 141.7, 2222],
        [190.3, 205.2, 185.2, 101.1, 205.2, 315.9, 164.8],
        [133.8, 143.6, 99.8, 98.6, 143.6, 167.4, 116.3],
    ]
)
_FADE_CURVE = np.array(
    [
        [2.13, 2.66, 6.11, 1.98, 2.68, 6.86, 8.51],
        [159.5, 7.67, 6.65, 13.11, 7.16, 10.38, 169.8],
        [762.2, 100.4, 138.2, 139.1, 93.7, 187.8, 609.8],
        [123.6, 172.5, 242.2, 132.7, 186.8, 169.6, 119.9],
        [94.5, 136.4, 178.6, 193.5, 133.5, 108.9, 106.6],
    ]
)
_BOOST_CURVE = np.array(
    [
        [2.11, 6.87, 10.08, 3.68, 4.75, 8.58, 8.43],
        [102.3, 15.53, 9.60, 159.3, 8.12, 13.97, 8.19],
        [636.9, 138.7, 165.3, 464.4, 93.2, 216.0, 136.2],
        [134.8, 143.7, 225.7, 93.1, 135.9, 152.0, 188.5],
        [95.6, 98.6, 129.7, 94.2, 113.4, 122.7, 122.9],
    ]
)
_FADE_BY_FREQUENCY = np.array(
    [
        [1, 1, 1, 1, 0.92, 1, 1],
        [0, 0, 0, 0, 0.25, 0, 0],
        [0, 0, 0, 0, 1.77, 0, 0],
    ]
)
_BOOST_BY_FREQUENCY = np.array(
    [
        [1, 0.93, 1, 0.93, 0.93, 1, 1],
        [0, 0.31, 0, 0.19, 0.31, 0, 0],
        [0, 2.00, 0, 1.79, 2.00, 0, 0],
    ]
)
_DUCTING = np.array(
    [
        [1.224, 0.801, 1.380, 1.000, 1.224, 1.518, 1.518],
        [1.282, 2.161, 1.282, 20, 1.282, 1.282, 1.282],
    ]
)
"""How much wider the boosts spread in a duct, and the deviate at which that begins."""
SINGLE_MESSAGE, ACCIDENTAL, MOBILE, BROADCAST = range(4)


def attenuation_db(reference_db: Floats, inputs: Inputs, geometry: Geometry) -> Floats:
    """Over the loss in free space. A gain is softened, so that it stays within a few decibels."""
    wave_number = inputs.frequency_mhz / 47.7
    knee_m = np.sqrt(18e6 * geometry.effective_m).sum(axis=0) + np.cbrt(575.7e12 / wave_number)
    beyond_m = inputs.distance_m - knee_m
    effective_km = 130 + np.where(beyond_m < 0, 130 * beyond_m / knee_m, beyond_m / 1000)
    z_time, z_place, z_situation = deviates(inputs)

    time_db = _time_deviation_db(inputs, effective_km, z_time)
    rough = wave_number * geometry.irregularity_m(inputs.distance_m)
    place_db = 10 * rough / (rough + 13) * (inputs.mdvar % 20 < 10)
    situation_db2 = (5 + 3 * np.exp(-effective_km / 100)) ** 2 * (inputs.mdvar < 20)
    situation_db2 += (time_db * z_time) ** 2 / (7.8 + z_situation**2)
    situation_db2 += (place_db * z_place) ** 2 / (24 + z_situation**2)
    by_mode = [
        z_situation * np.sqrt(time_db**2 + place_db**2 + situation_db2),
        z_time * time_db + z_situation * np.sqrt(place_db**2 + situation_db2),
        z_time * np.sqrt(time_db**2 + place_db**2) + z_situation * np.sqrt(situation_db2),
        z_time * time_db + z_place * place_db + z_situation * np.sqrt(situation_db2),
    ]
    loss_db = reference_db - _curve_db(_MEDIAN_CURVE[:, inputs.climate], effective_km)
    loss_db -= np.choose(inputs.mdvar % 10, by_mode)
    return np.where(loss_db < 0, loss_db * (29 - loss_db) / (29 - 10 * loss_db), loss_db)


def deviates(inputs: Inputs) -> tuple[Floats, Floats, Floats]:
    """For time, places and situations. All modes but one let a percentage stand for another."""
    mode, z_situation = inputs.mdvar % 10, _deviate(inputs.situation_percent)
    z_time = np.where(mode == SINGLE_MESSAGE, z_situation, _deviate(inputs.time_percent))
    z_place = np.choose(mode, [z_situation, z_situation, z_time, _deviate(inputs.location_percent)])
    return z_time, z_place, z_situation


def _deviate(percent: Floats) -> Floats:
    """The normal deviate that is exceeded so often, by the approximation that NTIA uses."""
    t = np.sqrt(-2 * np.log(np.minimum(percent, 100 - percent) / 100))
    above = 2.515516 + t * (0.802853 + t * 0.010328)
    z = t - above / (1 + t * (1.432788 + t * (0.189269 + t * 0.001308)))
    return np.asarray(np.where(percent > 50, -z, z))


def _time_deviation_db(inputs: Inputs, effective_km: Floats, z_time: Floats) -> Floats:
    climate, fades = inputs.climate, z_time < 0
    curve = np.where(fades, _FADE_CURVE[:, climate], _BOOST_CURVE[:, climate])
    b1, b2, b3 = np.where(fades, _FADE_BY_FREQUENCY[:, climate], _BOOST_BY_FREQUENCY[:, climate])
    by_frequency = b1 + b2 / (1 + (b3 * np.log(0.133 * inputs.frequency_mhz / 47.7)) ** 2)
    widening, z_duct = _DUCTING[:, climate]
    ducted = np.where(z_time > z_duct, widening + (1 - widening) * z_duct / z_time, 1)
    return np.asarray(_curve_db(curve, effective_km) * by_frequency * ducted)


def _curve_db(constants: Floats, effective_km: Floats) -> Floats:
    c1_db, c2_db, rise_km, peak_km, width_km = constants
    rise = (effective_km / rise_km) ** 2
    peak_db = c2_db / (1 + ((effective_km - peak_km) / width_km) ** 2)
    return np.asarray((c1_db + peak_db) * rise / (1 + rise))
