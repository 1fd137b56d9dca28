"""P.1812 for ``Links``."""

import numpy as np

from gpspectrum.config import Environment
from gpspectrum.config.environment import AREAS
from gpspectrum.errors import InputError
from postproc.core.arrays import Floats, Mask
from postproc.propagation.links import Links, ProfileBatch
from postproc.propagation.p1812 import ANTENNA_M, USUAL_LAT, USUAL_N0
from postproc.propagation.p1812.cover import Clutter, draw_clutter, draw_zones
from postproc.propagation.p1812.geometry import measure
from postproc.propagation.p1812.inputs import LONGEST_KM, PathRecords, Profiles, Settings, new_paths
from postproc.propagation.p1812.losses import basic_loss_db
from postproc.propagation.p1812.zones import measure_zones
from postproc.propagation.profiles import profile_batches, remembered
from postproc.propagation.ranges import require_itu_percentages

_BLOCK = 8192
"""So many paths' records stay in the processor's cache while their losses are worked out."""


def p1812_loss_db(links: Links) -> Floats:
    """NaN where the method is not defined, but ``InputError`` for a height that all links share."""
    defined = (links.distance_km > 0) & (links.distance_km <= LONGEST_KM)
    for end, height_m in (("base", links.base_height_m), ("mobile", links.mobile_height_m)):
        allowed = (height_m >= ANTENNA_M[0]) & (height_m <= ANTENNA_M[1])
        if len(height_m) and not allowed[0] and np.ptp(height_m) == 0:
            raise InputError(
                f"For P.1812, the {end} antenna should be from {ANTENNA_M[0]:g} to "
                f"{ANTENNA_M[1]:,.0f} m above the ground, not {height_m[0]:g} m."
            )
        defined &= allowed
    return np.where(defined, _outcome(links)[0], np.nan)


def leaves_clutter_map(links: Links) -> Mask:
    """The paths that cross land of which the clutter map, if there is one, says nothing."""
    return _outcome(links)[1]


def _outcome(links: Links) -> tuple[Floats, Mask]:
    require_itu_percentages(links.environment, "P.1812")
    key = ("p1812", links.area is None, links.environment.model_dump_json())
    return remembered(links, key, lambda: _worked_out(links))


def _worked_out(links: Links) -> tuple[Floats, Mask]:
    environment = links.environment
    paths = new_paths(
        links.distance_km, links.base_height_m, links.mobile_height_m, environment.delta_n
    )
    clutter = _clutter_of(environment)
    # A calibrated law that was fitted without the clutter and sea maps has no ``area``.
    for batch in profile_batches(links, cover=links.area is not None):
        marks = np.arange(np.diff(batch.starts).max(), dtype=float)
        profiles = Profiles(batch.starts, batch.heights_m[: batch.starts[-1]], marks, True)
        tops_m = _cover(profiles, batch, clutter, paths[batch.rows])
        measure(profiles, tops_m, environment.time_percent < 50, paths[batch.rows])

    loss_db, lat = np.empty(len(paths)), _middle_lat(links)
    spread_db = environment.location_spread_db
    for first in range(0, len(paths), _BLOCK):
        rows = slice(first, first + _BLOCK)
        frequency_mhz = links.frequency_mhz[rows]
        settings = Settings(
            frequency_mhz=frequency_mhz if np.ptp(frequency_mhz) != 0 else frequency_mhz[:1],
            time_percent=np.array([environment.time_percent]),
            location_percent=np.array([environment.location_percent]),
            location_spread_db=np.array([np.nan if spread_db is None else spread_db]),
            vertical=np.array([environment.polarization != "horizontal"]),
            n0=np.array([environment.n0 or USUAL_N0]),
            middle_lat=lat[rows],
        )
        loss_db[rows] = basic_loss_db(paths[rows], settings)
    return loss_db, paths["unmapped"] > 0


def _clutter_of(environment: Environment) -> Clutter:
    """``area`` is not read. Its default is urban, which would add some 30 dB unasked."""
    heights_m = {str(area): each for area, each in environment.area_clutter_heights_m.items()}
    return Clutter(
        by_area_m=np.array([heights_m[area] for area in AREAS], float),
        elsewhere_m=float(environment.path_clutter_height_m or 0),
        base_m=float(environment.transmitter_clutter_height_m or np.nan),
        mobile_m=float(environment.clutter_height_m or np.nan),
        distance_km=environment.clutter_distance_m / 1000,
    )


def _cover(
    profiles: Profiles, batch: ProfileBatch, clutter: Clutter, paths: PathRecords
) -> Floats | None:
    """Record the zones, and give the tops of the clutter if there is any."""
    count = len(profiles.ground_m)
    given = clutter.elsewhere_m > 0 or clutter.base_m > 0 or clutter.mobile_m > 0
    if batch.is_sea is None and batch.areas is None and not given:
        return None
    sea = np.zeros(count, bool) if batch.is_sea is None else batch.is_sea[:count] != 0
    if batch.areas is not None:
        sea |= batch.areas[:count] == AREAS.index("sea")
        unmapped = np.isnan(batch.areas[:count]) & ~sea
        paths["unmapped"] = np.logical_or.reduceat(unmapped, batch.starts[:-1])
    if sea.any():
        zones = np.empty(count, np.int8)
        draw_zones(profiles, sea, paths, zones)
        measure_zones(profiles, zones, paths)
    if batch.areas is None and not given:
        return None
    tops_m, areas = np.empty(count), np.empty(0) if batch.areas is None else batch.areas
    draw_clutter(profiles, sea, areas, clutter, paths, tops_m)
    return tops_m


def _middle_lat(links: Links) -> Floats:
    if links.paths is not None and links.paths.middle_lat is not None:
        return links.paths.middle_lat
    return np.full(len(links.distance_km), USUAL_LAT) if links.lat is None else links.lat
