"""From profiles to the few lengths and slopes that the losses depend on.

Every angle and every ν follows from how steeply a point rises over the direct ray, as seen from
each antenna. So one division serves a point, and no root or arctangent is taken along a profile.
"""

import math

import numpy as np

from postproc.core.arrays import Floats
from postproc.core.jit import bare_kernel
from postproc.propagation.p1812.inputs import ANOMALOUS, MEDIAN, PathRecords, Profiles


def measure(profiles: Profiles, tops_m: Floats | None, anomalous: bool, paths: PathRecords) -> None:
    """Fill in ``paths``. ``tops_m`` is the ground with its clutter, if there is any."""
    _measure_ground(profiles, paths)
    for atmosphere in (MEDIAN, ANOMALOUS) if anomalous else (MEDIAN,):
        _measure_smooth_obstacles(profiles, np.int64(atmosphere), paths)
        if tops_m is not None or atmosphere != MEDIAN:
            heights_m = profiles.ground_m if tops_m is None else tops_m
            _measure_obstacles(profiles, heights_m, np.int64(atmosphere), paths)


@bare_kernel
def _measure_ground(profiles: Profiles, paths: PathRecords) -> None:
    """The horizons, the smooth surface, and the median obstacle if there is no clutter."""
    for row in range(len(paths)):
        path, (marks, z_m) = paths[row], _profile(profiles, profiles.ground_m, row)
        last, length_km, bulge = len(z_m) - 1, path["distance_km"], path["bulge"][MEDIAN]
        mark_km = length_km / marks[last]
        base_m, mobile_m = z_m[0] + path["base_height_m"], z_m[last] + path["mobile_height_m"]
        slope = (mobile_m - base_m) / length_km

        highest_m = base_flat = mobile_flat = base_rise = mobile_rise = peak = -math.inf
        base_horizon = mobile_horizon = nearest_miss = 1
        area, moment = z_m[0] * marks[1], z_m[0] * marks[1] * marks[1]
        for i in range(1, last):
            x_km = marks[i] * mark_km
            back_km = length_km - x_km
            over_m = z_m[i] - base_m - slope * x_km
            flat = over_m / (x_km * back_km)
            highest_m = _larger(highest_m, over_m)
            base_flat = _larger(base_flat, flat * back_km)
            mobile_flat = _larger(mobile_flat, flat * x_km)
            from_base, from_mobile = (flat + bulge) * back_km, (flat + bulge) * x_km
            if from_base > base_rise:
                base_rise, base_horizon = from_base, i
            if from_mobile >= mobile_rise:
                mobile_rise, mobile_horizon = from_mobile, i
            if base_rise <= 0 and -from_base * from_mobile >= peak:
                peak, nearest_miss = -from_base * from_mobile, i
            strip = z_m[i] * (marks[i + 1] - marks[i - 1])
            area += strip
            moment += strip * (marks[i - 1] + marks[i] + marks[i + 1])
        strip = z_m[last] * (marks[last] - marks[last - 1])
        area = (area + strip) / marks[last]
        moment = (moment + strip * (marks[last - 1] + 2 * marks[last])) / marks[last] / marks[last]

        path["obstacle"][MEDIAN] = base_rise * mobile_rise if base_rise > 0 else peak
        if base_rise <= 0:
            base_rise, mobile_rise = 0.0, 0.0
            base_horizon = mobile_horizon = nearest_miss
        path["base_m"], path["mobile_m"] = base_m, mobile_m
        path["base_rise"], path["mobile_rise"] = base_rise, mobile_rise
        path["base_horizon_km"] = marks[base_horizon] * mark_km
        path["mobile_horizon_km"] = length_km - marks[mobile_horizon] * mark_km

        # The ends of the least-squares line, as depths under the ground at each end
        base_under_m, mobile_under_m = z_m[0] - (2 * area - moment), z_m[last] - (moment - area)
        lowered = highest_m / (base_flat + mobile_flat) if highest_m > 0 else 0.0
        base_lowered_m = _larger(0.0, base_under_m + lowered * base_flat)
        mobile_lowered_m = _larger(0.0, mobile_under_m + lowered * mobile_flat)
        path["base_over_smooth_m"] = path["base_height_m"] + base_lowered_m
        path["mobile_over_smooth_m"] = path["mobile_height_m"] + mobile_lowered_m
        base_under_m, mobile_under_m = _larger(0.0, base_under_m), _larger(0.0, mobile_under_m)
        path["base_effective_m"] = path["base_height_m"] + base_under_m
        path["mobile_effective_m"] = path["mobile_height_m"] + mobile_under_m

        start_m = z_m[0] - base_under_m
        tilt = (z_m[last] - mobile_under_m - start_m) / marks[last]
        roughest_m = z_m[base_horizon] - tilt * marks[base_horizon]
        between_m, between = z_m[base_horizon : mobile_horizon + 1], marks[base_horizon:]
        for i in range(len(between_m)):
            roughest_m = _larger(roughest_m, between_m[i] - tilt * between[i])
        # A void anywhere is in the sums, and so spoils the result as it should.
        path["roughness_m"] = roughest_m - start_m + 0 * area


@bare_kernel
def _measure_obstacles(
    profiles: Profiles, heights_m: Floats, atmosphere: np.int64, paths: PathRecords
) -> None:
    """Bullington's construction [12–21] on the real profile."""
    for row in range(len(paths)):
        path, (marks, z_m) = paths[row], _profile(profiles, heights_m, row)
        last, length_km, bulge = len(z_m) - 1, path["distance_km"], path["bulge"][atmosphere]
        mark_km, base_m = length_km / marks[last], path["base_m"]
        slope = (path["mobile_m"] - base_m) / length_km
        base_rise = mobile_rise = peak = -math.inf
        for i in range(last + 1):
            # The ends are no obstacles, so their turns go to the clutter's edges.
            if i == 0:
                x_km, top_m = path["edge_km"], path["base_edge_m"]
            elif i == last:
                x_km, top_m = length_km - path["edge_km"], path["mobile_edge_m"]
            else:
                x_km, top_m = marks[i] * mark_km, z_m[i]
            from_base, from_mobile = _rises(top_m - base_m - slope * x_km, x_km, length_km, bulge)
            base_rise, mobile_rise = (
                _larger(base_rise, from_base),
                _larger(mobile_rise, from_mobile),
            )
            peak = _larger(peak, -from_base * from_mobile)
        path["obstacle"][atmosphere] = base_rise * mobile_rise if base_rise > 0 else peak


@bare_kernel
def _measure_smooth_obstacles(profiles: Profiles, atmosphere: np.int64, paths: PathRecords) -> None:
    """The same on a smooth Earth, at the same distances.

    There each rise is concave along the path, and so is a negative ν against log(x / (d − x)).
    Bisection therefore finds the very point that a full pass would.
    """
    for row in range(len(paths)):
        path, (marks, z_m) = paths[row], _profile(profiles, profiles.ground_m, row)
        last, length_km, bulge = len(z_m) - 1, path["distance_km"], path["bulge"][atmosphere]
        mark_km, base_m = length_km / marks[last], path["base_over_smooth_m"]
        slope = (path["mobile_over_smooth_m"] - base_m) / length_km
        base_rise = best = math.nan
        for search in range(2):
            low, high = 1, last - 1
            while low < high:
                middle = (low + high) >> 1
                x_km, next_km = marks[middle] * mark_km, marks[middle + 1] * mark_km
                here = _sought(_rises(-base_m - slope * x_km, x_km, length_km, bulge), base_rise)
                rises = _rises(-base_m - slope * next_km, next_km, length_km, bulge)
                there = _sought(rises, base_rise)
                if there > here:
                    low, best = middle + 1, there
                else:
                    high, best = middle, here
            if search == 0:
                base_rise = best
        path["smooth_obstacle"][atmosphere] = base_rise * best if base_rise > 0 else best


@bare_kernel
def _sought(rises: tuple[float, float], base_rise: float) -> float:
    """First the rise from the base. Then that from the mobile, or ν·|ν| if the path is clear."""
    if base_rise > 0:
        return rises[1]
    return -rises[0] * rises[1] if base_rise <= 0 else rises[0]


@bare_kernel
def _rises(over_m: float, x_km: float, length_km: float, bulge: float) -> tuple[float, float]:
    """From the base and the mobile, of a point that a flat Earth would put ``over_m`` the ray."""
    back_km = length_km - x_km
    curved = over_m / (x_km * back_km) + bulge
    return curved * back_km, curved * x_km


@bare_kernel
def _profile(profiles: Profiles, heights_m: Floats, row: int) -> tuple[Floats, Floats]:
    first, stop = profiles.starts[row], profiles.starts[row + 1]
    return profiles.marks[0 if profiles.shared_marks else first :], heights_m[first:stop]


@bare_kernel
def _larger(known: float, new: float) -> float:
    """One instruction, unlike ``max``. A new NaN is passed over."""
    return new if new > known else known
