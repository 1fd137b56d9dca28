"""Zones and clutter along evenly stepped profiles, from the sea map and the clutter map."""

import math
from typing import NamedTuple

from postproc.core.arrays import Floats, Mask
from postproc.core.jit import bare_kernel
from postproc.propagation.p1812.inputs import COASTAL, INLAND, SEA, PathRecords, Profiles, Zones

_COASTAL_KM, _COASTAL_M = 50.0, 100.0


class Clutter(NamedTuple):
    """Heights above the ground."""

    by_area_m: Floats
    elsewhere_m: float
    """On land of which no clutter map says anything."""
    base_m: float
    mobile_m: float
    """With ``base_m``, at the first cluttered point; NaN to leave it to the map."""
    distance_km: float
    """From each antenna to the first cluttered point."""


@bare_kernel
def draw_zones(profiles: Profiles, sea: Mask, paths: PathRecords, zones: Zones) -> None:
    """Land is coastal if it is near and not far above water that is on the same path."""
    for row in range(len(paths)):
        first, stop = profiles.starts[row], profiles.starts[row + 1]
        z_m, wet, along = profiles.ground_m[first:stop], sea[first:stop], zones[first:stop]
        last = len(z_m) - 1
        reach = _COASTAL_KM / paths[row]["distance_km"] * last
        shore, highest_m = 0, -math.inf
        for i in range(last + 1):
            if wet[i]:
                along[i], shore, highest_m = SEA, i, z_m[i] + _COASTAL_M
            else:
                along[i] = COASTAL if z_m[i] <= highest_m and i - shore <= reach else INLAND
        i, highest_m = shore, -math.inf
        while i >= 0:
            if wet[i]:
                shore, highest_m = i, z_m[i] + _COASTAL_M
            elif z_m[i] <= highest_m and shore - i <= reach:
                along[i] = COASTAL
            i -= 1


@bare_kernel
def draw_clutter(
    profiles: Profiles,
    sea: Mask,
    areas: Floats,
    clutter: Clutter,
    paths: PathRecords,
    tops_m: Floats,
) -> None:
    """``areas`` is empty if there is no clutter map.

    The loss turns on how near an antenna the first cluttered point is. So that point is put at
    its own distance, between the profile's, and the ground that is nearer is left bare.
    """
    for row in range(len(paths)):
        path, first, stop = paths[row], profiles.starts[row], profiles.starts[row + 1]
        z_m, top_m = profiles.ground_m[first:stop], tops_m[first:stop]
        wet, classes, last = sea[first:stop], areas[first:stop], stop - first - 1
        share = clutter.distance_km / path["distance_km"]
        share = share if share < 0.5 else 0.5
        path["edge_km"], steps = share * path["distance_km"], share * last
        for i in range(last + 1):
            top_m[i] = z_m[i] + _height_m(clutter, wet, classes, i, math.nan)
        whole, nearest = int(steps), int(steps + 0.5)
        for i in range(whole + 1):
            top_m[i], top_m[last - i] = z_m[i], z_m[last - i]

        part = steps - whole
        base_m = _height_m(clutter, wet, classes, nearest, clutter.base_m)
        if base_m > 0:
            path["base_edge_m"] = base_m + z_m[whole] + part * (z_m[whole + 1] - z_m[whole])
        mobile_m = _height_m(clutter, wet, classes, last - nearest, clutter.mobile_m)
        if mobile_m > 0:
            near_m, far_m = z_m[last - whole], z_m[last - whole - 1]
            path["mobile_edge_m"] = mobile_m + near_m + part * (far_m - near_m)
        path["mobile_clutter_m"] = _height_m(clutter, wet, classes, last, clutter.mobile_m)


@bare_kernel
def _height_m(clutter: Clutter, wet: Mask, classes: Floats, i: int, given_m: float) -> float:
    """A height that is given holds on land only."""
    if given_m >= 0 and not wet[i]:
        return given_m
    if i < len(classes) and classes[i] >= 0:
        return float(clutter.by_area_m[int(classes[i])])
    return 0.0 if wet[i] else clutter.elsewhere_m
