"""What the method is told: the radio's settings, and a record of each path."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpspectrum.geo.geodesy import EARTH_RADIUS_KM
from postproc.core.arrays import Floats, Integers, Mask

LONGEST_KM = np.pi * EARTH_RADIUS_KM
SEA, COASTAL, INLAND = ZONES = (1, 3, 4)
MEDIAN, ANOMALOUS = 0, 1
"""The two atmospheres: the usual one, and the one that bends rays most for β₀ % of the time."""

_FIELDS = (
    *("distance_km", "base_height_m", "mobile_height_m"),
    # From the zones
    *("sea_share", "land_km", "inland_km"),  # ω, d_tm, d_lm
    *("base_coast_km", "mobile_coast_km"),  # d_ct, d_cr
    "ends_at_sea",
    # From the clutter
    "mobile_clutter_m",  # R_n
    "unmapped",  # 1 if the clutter map says nothing of some of the land
    *("edge_km", "base_edge_m", "mobile_edge_m"),  # tops off the profile's points; NaN if none
    # From the bare ground
    *("base_m", "mobile_m"),  # h_ts, h_rs
    *("base_horizon_km", "mobile_horizon_km"),  # d_lt, d_lr
    *("base_rise", "mobile_rise"),  # of each horizon over the direct ray, in m/km
    *("base_over_smooth_m", "mobile_over_smooth_m"),  # h_ts − h_std, h_rs − h_srd
    *("base_effective_m", "mobile_effective_m", "roughness_m"),  # h_te, h_re, h_m
)
_FOR_EACH_ATMOSPHERE = (
    "bulge",  # 500 / a, in m/km²
    *("obstacle", "smooth_obstacle"),  # Bullington's ν·|ν|, in units of 0.002 d / λ
)
_PATH = np.dtype(
    [(name, float) for name in _FIELDS] + [(name, float, 2) for name in _FOR_EACH_ATMOSPHERE],
    align=True,
)
PathRecords = NDArray[np.void]
Zones = NDArray[np.int8]


class Profiles(NamedTuple):
    """End to end, from base to mobile: profile i is from ``starts[i]`` to before the next start."""

    starts: Integers
    ground_m: Floats
    marks: Floats
    """How far along its profile each point is, in any unit."""
    shared_marks: bool
    """If so, every profile reads ``marks`` from the beginning."""


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class Settings:
    """Each has an element for every path, or one for all."""

    frequency_mhz: Floats
    time_percent: Floats
    location_percent: Floats
    location_spread_db: Floats
    """NaN for the Recommendation's formula."""
    vertical: Mask
    n0: Floats
    middle_lat: Floats


def new_paths(
    distance_km: Floats, base_height_m: Floats, mobile_height_m: Floats, delta_n: Floats | float
) -> PathRecords:
    """Wholly inland and free of clutter, until they are told otherwise."""
    paths = np.zeros(len(distance_km), _PATH)
    paths["distance_km"] = paths["land_km"] = paths["inland_km"] = distance_km
    paths["base_height_m"], paths["mobile_height_m"] = base_height_m, mobile_height_m
    paths["base_coast_km"] = paths["mobile_coast_km"] = np.inf
    paths["base_edge_m"] = paths["mobile_edge_m"] = np.nan
    paths["bulge"][:, MEDIAN] = 500 * (157 - delta_n) / (157 * EARTH_RADIUS_KM)  # [6, 7]
    paths["bulge"][:, ANOMALOUS] = 500 / (3 * EARTH_RADIUS_KM)
    return paths
