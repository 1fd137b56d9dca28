"""Distances on the WGS 84 ellipsoid, which the live map shares."""

from gpspectrum.geo.geodesy import (
    FARTHEST_RANGE_M,
    Bounds,
    bearing_deg,
    bounds_of,
    east_north_m,
    ground_range_m,
    metres_per_degree,
    steps_m,
    wrap_lon,
)

__all__ = [
    "FARTHEST_RANGE_M",
    "Bounds",
    "bearing_deg",
    "bounds_of",
    "east_north_m",
    "ground_range_m",
    "metres_per_degree",
    "steps_m",
    "wrap_lon",
]
