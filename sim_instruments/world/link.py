"""The transmitter, the receiving chain and the median loss between them."""

from dataclasses import dataclass

import numpy as np

from sim_instruments.world.arrays import Complexes, Floats
from sim_instruments.world.town_drive import NEAREST_M

SPEED_OF_LIGHT_MPS = 299_792_458.0
_REFERENCE_M = 100.0
_CLUTTER_DB = 10.0
_EXPONENT = 3.5
STRONGEST_MEDIAN_DBM = -50.0  # leaves room for peaks of shadowing and fading
_HIGHEST_EIRP_DBM = 70.0
SECTOR_BEAMWIDTH_DEG, SECTOR_FRONT_TO_BACK_DB = 90.0, 18.0


@dataclass(frozen=True)
class Transmitter:
    lat: float
    lon: float
    eirp_dbm: float
    height_m: float = 30.0


@dataclass(frozen=True)
class Receiver:
    height_m: float = 1.5
    antenna_gain_dbi: float = 3.0
    cable_loss_db: float = 1.0

    @property
    def gain_db(self) -> float:
        return self.antenna_gain_dbi - self.cable_loss_db


def median_loss_db(range_m: Floats, wavelength_m: float) -> Floats:
    """Free space to 100 m, 10 dB of clutter, then 35 dB a decade; constant inside 100 m."""
    reference_db = 20 * np.log10(4 * np.pi * _REFERENCE_M / wavelength_m) + _CLUTTER_DB
    decades = np.log10(np.maximum(range_m / _REFERENCE_M, 1))
    return np.asarray(reference_db + 10 * _EXPONENT * decades)


def sector_gain_db(from_site_m: Complexes, azimuth_deg: float) -> Floats:
    """From the peak: a power of a cardioid, over an even back lobe. It has no vertical pattern."""
    back = 10 ** (-SECTOR_FRONT_TO_BACK_DB / 10)
    edge = np.cos(np.radians(SECTOR_BEAMWIDTH_DEG / 4)) ** 2
    power = np.log((0.5 - back) / (1 - back)) / np.log(edge)
    off_axis_rad = np.arctan2(from_site_m.real, from_site_m.imag) - np.radians(azimuth_deg)
    return np.asarray(10 * np.log10(back + (1 - back) * (np.cos(off_axis_rad / 2) ** 2) ** power))


def suitable_eirp_dbm(nearest_m: float, wavelength_m: float, receiver: Receiver) -> float:
    """The power, in whole dBm, that keeps the route's nearest point well short of overload."""
    loss_db = float(median_loss_db(np.array(nearest_m), wavelength_m))
    return min(float(round(STRONGEST_MEDIAN_DBM + loss_db - receiver.gain_db)), _HIGHEST_EIRP_DBM)


def choose_site(route_m: Complexes) -> tuple[complex, float]:
    """A site whose range varies little along a recorded route, and its nearest range."""
    route_m = route_m[:: 1 + route_m.size // 2000]
    margin_m = 2 * NEAREST_M
    east_m = np.linspace(route_m.real.min() - margin_m, route_m.real.max() + margin_m, 13)
    north_m = np.linspace(route_m.imag.min() - margin_m, route_m.imag.max() + margin_m, 13)
    sites_m = (east_m + 1j * north_m[:, None]).ravel()
    range_m = abs(sites_m[:, None] - route_m)
    nearest_m, farthest_m = range_m.min(axis=1), range_m.max(axis=1)
    # Beyond a few kilometres no lawful power makes up for moving the site further away.
    merit = np.where(nearest_m < NEAREST_M, 0, nearest_m.clip(max=3 * NEAREST_M) / (farthest_m + 1))
    best = merit.argmax()
    return complex(sites_m[best]), float(nearest_m[best])
