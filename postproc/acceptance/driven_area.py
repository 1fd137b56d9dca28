"""The ground that a drive covered, as the service area when none is given."""

import math
from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from gpspectrum.geo.tiles import MOST_SQUARES, ServiceArea, Tiling, plane_round
from postproc.acceptance.evidence import gaps_between
from postproc.acceptance.tiles import choose_readings
from postproc.core.arrays import Floats, Mask

TILE_M = 200.0
"""Shadowing stays correlated for about 100 m, so smaller tiles would count one shadow often."""
NAME = "the ground driven"


def driven_tiling(lat: Floats, lon: Floats, tile_m: float | None) -> Tiling:
    """The tiles that the drive touched, and those that lie between two of them."""
    plane, reach_m = plane_round(lat, lon, "The drive")
    # The reach was rounded, and no reading may fall outside.
    area = ServiceArea(NAME, plane, (reach_m[0] + 1, reach_m[1] + 1), _everywhere)
    if tile_m is None:
        tile_m = TILE_M
        while math.prod(2 * math.ceil(each / tile_m) for each in area.reach_m) > MOST_SQUARES:
            tile_m += TILE_M / 2
    whole = Tiling.of_size(area, tile_m)
    chosen = choose_readings(whole, lat, lon)[0]
    touched, driven = chosen >= 0, chosen >= 0
    place_m = np.column_stack(plane.east_north_m(lat[chosen[touched]], lon[chosen[touched]]))
    centre_m = np.column_stack(whole.centres_m())[touched]
    driven[touched] = _apart(place_m, np.hypot(*(place_m - centre_m).T), tile_m / 2)
    touched, driven = touched.reshape(whole.inside.shape), driven.reshape(whole.inside.shape)
    between = np.any(gaps_between(np.pad(driven, 1)), axis=0)[1:-1, 1:-1]
    return replace(whole, inside=driven | (between & ~touched))


def _apart(place_m: Floats, off_centre_m: Floats, least_m: float) -> Mask:
    """Of two readings nearer than ``least_m``, only the one nearer its tile's centre is kept.

    A street along the edge of a row of tiles would otherwise count twice.
    """
    neighbours = KDTree(place_m).query_ball_point(place_m, least_m)
    kept = np.zeros(len(place_m), bool)
    for tile in np.argsort(off_centre_m, kind="stable"):
        kept[tile] = not kept[neighbours[tile]].any()
    return kept


def _everywhere(lat: Floats, lon: Floats) -> Mask:
    return np.ones(len(lat), bool)
