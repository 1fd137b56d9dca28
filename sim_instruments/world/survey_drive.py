"""An invented survey: street after street, across a circle about the map's origin."""

import numpy as np

from sim_instruments.world.arrays import Complexes
from sim_instruments.world.fields import Seed
from sim_instruments.world.track import Track

RADIUS_M = 2000.0
DURATION_S = 3600.0
_STREETS = 14  # an even number, so that none runs through the transmitter
_SPACING_M = 2 * RADIUS_M / (_STREETS - 0.5)
_WINDING_M = 30.0
NEAREST_M = _SPACING_M / 2 - _WINDING_M
_STEP_M = 2.0
_CORNER_M, _BRAKING_M = 60.0, 160.0
_SLOWING_PER_RAD = 0.4


def survey_track(seed: Seed) -> Track:
    """The seed turns the street plan and bends its streets. The vehicle parks at the end."""
    rng = np.random.default_rng(seed)
    place_m = _street_plan_m()
    phases = 2 * np.pi * rng.random(2)
    east, north = place_m.real / 170, place_m.imag / 400
    place_m += 1j * _WINDING_M * np.sin(east + phases[0] + 2 * np.sin(north + phases[1]))
    place_m = _smoothed(place_m, _CORNER_M) * np.exp(2j * np.pi * rng.random())

    moves_m = np.diff(place_m)
    turning_rad = abs(np.angle(moves_m[1:] / moves_m[:-1]))
    corner_rad = _BRAKING_M / _STEP_M * _smoothed(np.append(turning_rad, 0), _BRAKING_M).real
    slowness = 1 + _SLOWING_PER_RAD * corner_rad
    time_s = np.concatenate(([0], np.cumsum(abs(moves_m) * slowness)))
    time_s *= DURATION_S / time_s[-1]
    return Track(time_s, place_m, np.gradient(place_m, time_s))


def _street_plan_m() -> Complexes:
    """Points at even steps along parallel streets, joined at alternate ends."""
    north_m = (np.arange(_STREETS) - (_STREETS - 1) / 2) * _SPACING_M
    half_m = np.sqrt(RADIUS_M**2 - north_m**2) * (-1) ** np.arange(_STREETS)
    corners_m = np.column_stack((-half_m + 1j * north_m, half_m + 1j * north_m)).ravel()
    along_m = np.concatenate(([0], np.cumsum(abs(np.diff(corners_m)))))
    return np.asarray(np.interp(np.arange(0, along_m[-1], _STEP_M), along_m, corners_m))


def _smoothed(values: Complexes, length_m: float) -> Complexes:
    half = round(length_m / _STEP_M / 2)
    window = np.hanning(2 * half + 1)
    padded = np.pad(values, half, "reflect", reflect_type="odd")
    return np.asarray(np.convolve(padded, window / window.sum(), "valid"))
