"""Between degrees and a flat map on which a place is east + j·north, in metres."""

import math

import numpy as np

from sim_instruments.world.arrays import Complexes, Floats

_WGS84_RADIUS_M = 6_378_137.0
_WGS84_ECCENTRICITY_SQUARED = 6.694_379_990_14e-3


class LocalMap:
    """An equirectangular map, true to WGS 84 at its origin and within 0.1 % for 5 km around it."""

    def __init__(self, lat: float, lon: float) -> None:
        self._lat, self._lon = lat, lon
        flattening = 1 - _WGS84_ECCENTRICITY_SQUARED * math.sin(math.radians(lat)) ** 2
        degree_m = math.radians(_WGS84_RADIUS_M / math.sqrt(flattening))
        self._east_m_per_deg = degree_m * math.cos(math.radians(lat))
        self._north_m_per_deg = degree_m * (1 - _WGS84_ECCENTRICITY_SQUARED) / flattening

    def to_metres(self, lat: Floats, lon: Floats) -> Complexes:
        east_m = _wrap(lon - self._lon) * self._east_m_per_deg
        return np.asarray(east_m + 1j * (lat - self._lat) * self._north_m_per_deg)

    def to_degrees(self, place_m: Complexes) -> tuple[Floats, Floats]:
        lat = self._lat + place_m.imag / self._north_m_per_deg
        return lat, _wrap(self._lon + place_m.real / self._east_m_per_deg)


def _wrap(lon: Floats) -> Floats:
    return (lon + 180) % 360 - 180
