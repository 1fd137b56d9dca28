"""The geometry of one path: the ray, the Earth's bulge, the Fresnel zone, and the clearance."""

from dataclasses import dataclass

import numpy as np

from gpspectrum.config.environment import AREAS
from gpspectrum.geo.geodesy import EARTH_RADIUS_KM
from postproc.core.arrays import Floats, Integers, Mask
from postproc.propagation.formulas import wavelength_m
from postproc.propagation.links import Links
from postproc.propagation.profiles import profile_batches

CLEAR_SHARE = 0.6
"""With this much of the first Fresnel zone's radius clear, an edge adds no loss (ITU-R P.526)."""
NO_CLASS = len(AREAS)


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class Section:
    """A cut along the path, with a value at each of the profile's points from the base on."""

    distance_km: Floats
    ground_m: Floats
    """Above sea level."""
    is_sea: Mask
    areas: Integers
    """Indices into ``AREAS``, or ``NO_CLASS``."""
    clutter_m: Floats
    bulge_m: Floats
    """How far sea level rises above the chord between the ends."""
    ray_m: Floats
    """Above that chord."""
    fresnel_radius_m: Floats
    base_height_m: float
    mobile_height_m: float

    @property
    def bare_m(self) -> Floats:
        """The ground above the chord."""
        return self.ground_m + self.bulge_m

    @property
    def tops_m(self) -> Floats:
        return self.bare_m + self.clutter_m


@dataclass(frozen=True, slots=True, kw_only=True)
class Clearance:
    """At the point that leaves the smallest share of the Fresnel zone's radius clear."""

    distance_km: float
    clearance_m: float
    """The ray's height above it, which is negative if the ray is blocked."""
    fresnel_percent: float
    """That height as a share of the radius there."""
    mast_for_sight_m: float
    """The lowest mast that sees over every point, with the mobile's antenna as it is."""
    mobile_for_sight_m: float
    """The same for the mobile's antenna, with the mast as it is."""
    mast_for_fresnel_m: float
    """With ``mobile_for_fresnel_m``, the same for keeping 60 % of the radius clear."""
    mobile_for_fresnel_m: float


def section_of(link: Links) -> Section:
    """Of a single link that is on the map. If it has paths, they need their profiles."""
    batch, environment = next(profile_batches(link, cover=True)), link.environment
    count, length_km = int(batch.starts[1]), float(link.distance_km[0])
    ground_m, from_base_km = batch.heights_m[:count].copy(), np.linspace(0, length_km, count)
    areas = np.full(count, NO_CLASS)
    if batch.areas is not None:
        areas[:] = np.nan_to_num(batch.areas[:count], nan=NO_CLASS)
    if batch.is_sea is not None:
        areas[(batch.is_sea[:count] != 0) & (areas == NO_CLASS)] = AREAS.index("sea")
    by_area_m = {str(area): each for area, each in environment.area_clutter_heights_m.items()}
    heights_m = [*(by_area_m[area] for area in AREAS), environment.path_clutter_height_m or 0]
    base_m, mobile_m = float(link.base_height_m[0]), float(link.mobile_height_m[0])
    product_km2 = from_base_km * (length_km - from_base_km)
    return Section(
        distance_km=from_base_km,
        ground_m=ground_m,
        is_sea=areas == AREAS.index("sea"),
        areas=areas,
        clutter_m=np.array(heights_m, float)[areas],
        bulge_m=1e3 * product_km2 / (2 * environment.k_factor * EARTH_RADIUS_KM),
        ray_m=np.linspace(ground_m[0] + base_m, ground_m[-1] + mobile_m, count),
        fresnel_radius_m=np.sqrt(wavelength_m(link)[0] * 1e3 * product_km2 / length_km),
        base_height_m=base_m,
        mobile_height_m=mobile_m,
    )


def clearance_over(section: Section, tops_m: Floats) -> Clearance:
    """Of the points between the ends."""
    inner = slice(1, -1)
    gap_m, radius_m = (section.ray_m - tops_m)[inner], section.fresnel_radius_m[inner]
    way = section.distance_km[inner] / section.distance_km[-1]
    worst = int(np.argmin(gap_m / radius_m))

    def lowest_m(height_m: float, lever: Floats, share: float) -> float:
        """Raising an antenna by a metre raises the ray at each point by ``lever``."""
        return max(height_m + float(np.max((share * radius_m - gap_m) / lever)), 0.0)

    return Clearance(
        distance_km=float(section.distance_km[inner][worst]),
        clearance_m=float(gap_m[worst]),
        fresnel_percent=float(100 * gap_m[worst] / radius_m[worst]),
        mast_for_sight_m=lowest_m(section.base_height_m, 1 - way, 0),
        mobile_for_sight_m=lowest_m(section.mobile_height_m, way, 0),
        mast_for_fresnel_m=lowest_m(section.base_height_m, 1 - way, CLEAR_SHARE),
        mobile_for_fresnel_m=lowest_m(section.mobile_height_m, way, CLEAR_SHARE),
    )
