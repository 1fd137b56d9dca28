"""Distances on the WGS 84 ellipsoid. Angles are in degrees and lengths in metres."""

import numpy as np

from gpspectrum.geo.arrays import Floats, Vectors

FARTHEST_RANGE_M = 1_000_000.0
"""No model reaches farther from a transmitter, so such a position is a mistake."""

EARTH_RADIUS_KM = 6371.0
"""The round figure that propagation methods specify."""

_EQUATORIAL_RADIUS_M = 6_378_137.0
_ECCENTRICITY_SQUARED = 6.694_379_990_14e-3
_MEAN_RADIUS_M = 6_371_008.8
Bounds = tuple[float, float, float, float]
"""West, south, east and north, in degrees. Across the antimeridian, east may be below west."""


def wrap_lon(lon: Floats) -> Floats:
    return lon - 360.0 * np.round(lon / 360.0)


def metres_per_degree(lat: Floats) -> tuple[Floats, Floats]:
    """The length of a degree eastward and northward, from the two radii of curvature."""
    lat_rad = np.radians(lat)
    squash = 1 - _ECCENTRICITY_SQUARED * np.sin(lat_rad) ** 2
    prime_vertical_m = np.radians(_EQUATORIAL_RADIUS_M) / np.sqrt(squash)
    meridian_m = prime_vertical_m * (1 - _ECCENTRICITY_SQUARED) / squash
    return prime_vertical_m * np.cos(lat_rad), meridian_m


def steps_m(lat: Floats, lon: Floats) -> Vectors:
    """The vector from each point to the next, each in its own tangent plane.

    Valid for steps of up to a few kilometres, on a route of any length that avoids the poles.
    """
    east_m, north_m = metres_per_degree((lat[1:] + lat[:-1]) / 2)
    return np.asarray(wrap_lon(np.diff(lon)) * east_m + 1j * np.diff(lat) * north_m, complex)


def ground_range_m(
    lat: Floats, lon: Floats, other_lat: Floats | float, other_lon: Floats | float
) -> Floats:
    """The exact chord, bent to the Earth's mean radius: within 2 cm of the geodesic at 100 km."""
    (axial_m, polar_m), (other_axial_m, other_polar_m) = _meridional(lat), _meridional(other_lat)
    across = 4 * axial_m * other_axial_m * np.sin(np.radians(lon - other_lon) / 2) ** 2
    chord_m = np.sqrt((axial_m - other_axial_m) ** 2 + (polar_m - other_polar_m) ** 2 + across)
    half_angle = np.arcsin(np.minimum(chord_m / (2 * _MEAN_RADIUS_M), 1.0))
    return np.asarray(2 * _MEAN_RADIUS_M * half_angle)


def _meridional(lat: Floats | float) -> tuple[Floats, Floats]:
    """Distance from the Earth's axis, and from the equatorial plane."""
    sine = np.sin(np.radians(lat))
    radius_m = _EQUATORIAL_RADIUS_M / np.sqrt(1 - _ECCENTRICITY_SQUARED * sine**2)
    return radius_m * np.sqrt(1 - sine**2), radius_m * (1 - _ECCENTRICITY_SQUARED) * sine


def bearing_deg(base: tuple[float, float], lat: Floats, lon: Floats) -> Floats:
    """From true north at the base: that at mid-path, less half the meridians' convergence."""
    mean_lat, east_deg = (lat + base[0]) / 2, wrap_lon(lon - base[1])
    east_m, north_m = metres_per_degree(mean_lat)
    midway_deg = np.degrees(np.arctan2(east_deg * east_m, (lat - base[0]) * north_m))
    return np.asarray((midway_deg - east_deg * np.sin(np.radians(mean_lat)) / 2) % 360)


def bounds_of(lat: Floats, lon: Floats) -> Bounds:
    """Across the antimeridian, west or east goes beyond ±180°."""
    lon = lon[0] + wrap_lon(lon - lon[0])
    return float(lon.min()), float(lat.min()), float(lon.max()), float(lat.max())


def east_north_m(origin: tuple[float, float], lat: Floats, lon: Floats) -> tuple[Floats, Floats]:
    """On a plane that is true to scale at the (lat, lon) of ``origin``."""
    east_m, north_m = metres_per_degree(np.array(origin[0]))
    return wrap_lon(lon - origin[1]) * east_m, (lat - origin[0]) * north_m
