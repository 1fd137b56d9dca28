"""Keeping only the samples that lie a set distance along the route from the last one kept."""

from collections.abc import Iterator

import numpy as np

from postproc.core.arrays import Floats, Integers, Levels, Mask
from postproc.core.jit import kernel
from postproc.drive.fading.samples import Samples
from postproc.drive.recording import Drive
from postproc.drive.route.trajectory import Schedule, Trajectory

LOWEST_LEVEL_DBM, HIGHEST_LEVEL_DBM = -300.0, 100.0
"""Anything outside is an instrument's code for no data, such as SCPI's 9.91e37."""

_ROUNDING_MARGIN_M = 2e-6  # the spacing must still hold once distances are written as text
_UNREADABLE, _UNPLACED, _DEAD_RECKONED = range(3)


class Culler:
    """Places every sample on the route, and counts those that it cannot use."""

    def __init__(self, trajectory: Trajectory, schedule: Schedule, spacing_m: Floats) -> None:
        """``spacing_m`` has an element a sweep."""
        self._trajectory = trajectory
        self._schedule = schedule
        self._spacing_m = spacing_m + _ROUNDING_MARGIN_M
        self._last_kept_m = -np.inf
        self._counts = np.zeros(3, np.int64)

    @property
    def unreadable(self) -> int:
        return int(self._counts[_UNREADABLE])

    @property
    def unplaced(self) -> int:
        return int(self._counts[_UNPLACED])

    @property
    def dead_reckoned(self) -> int:
        return int(self._counts[_DEAD_RECKONED])

    def add_counts(self, other: "Culler") -> None:
        self._counts += other._counts

    def kept(self, drive: Drive, block_samples: int) -> Iterator[Samples]:
        route, schedule = self._trajectory, self._schedule
        for sweeps, power_dbm in drive.blocks(block_samples):
            points = drive.sweeps.points[sweeps]
            index, segment = np.empty((2, len(power_dbm)), np.int64)
            elapsed_s, distance_m = np.empty((2, len(power_dbm)))
            count = _cull(
                (
                    schedule.segment[sweeps],
                    points,
                    schedule.start_s[sweeps],
                    schedule.step_s[sweeps],
                ),
                (route.duration_s, route.distance_m, route.speed_mps, route.acceleration_mps2),
                route.dead_reckoned,
                power_dbm,
                self._spacing_m[sweeps],
                self._last_kept_m,
                (index, segment, elapsed_s, distance_m),
                self._counts,
            )
            if count:
                self._last_kept_m = float(distance_m[count - 1])
                sweep = sweeps.start + np.searchsorted(np.cumsum(points), index[:count], "right")
                yield Samples(
                    sweep=sweep,
                    segment=segment[:count],
                    stretch=route.stretch[segment[:count]] + drive.sweeps.leg[sweep],
                    elapsed_s=elapsed_s[:count],
                    distance_m=distance_m[:count],
                    power_dbm=power_dbm[index[:count]],
                    variance_ratio=np.ones(count),
                    roughness_per_m=np.zeros(count),
                )


@kernel
def _cull(
    sweeps: tuple[Integers, Integers, Floats, Floats],
    route: tuple[Floats, Floats, Floats, Floats],
    dead_reckoned: Mask,
    power_dbm: Levels,
    spacing_m: Floats,
    last_kept_m: float,
    out: tuple[Integers, Integers, Floats, Floats],
    counts: Integers,
) -> int:
    first_segment, points, start_s, step_s = sweeps
    duration_s, origin_m, speed_mps, acceleration_mps2 = route
    kept_index, kept_segment, kept_elapsed_s, kept_distance_m = out
    kept, offset = 0, 0
    for sweep in range(len(points)):
        k, begin_s = first_segment[sweep], start_s[sweep]
        can_skip = step_s[sweep] > 0 and _are_levels(power_dbm[offset : offset + points[sweep]])
        point = -1
        while (point := point + 1) < points[sweep]:
            tau = begin_s + point * step_s[sweep]
            while k >= 0 and tau >= duration_s[k] and not dead_reckoned[k]:
                begin_s -= duration_s[k]
                tau -= duration_s[k]
                k += 1
            if k < 0 or tau > duration_s[k]:
                counts[_UNPLACED] += points[sweep] - point
                break
            if not LOWEST_LEVEL_DBM <= power_dbm[offset + point] <= HIGHEST_LEVEL_DBM:
                counts[_UNREADABLE] += 1
                continue
            if dead_reckoned[k] and tau > 0:
                counts[_DEAD_RECKONED] += 1
            distance_m = origin_m[k] + tau * (speed_mps[k] + tau * acceleration_mps2[k] / 2)
            if distance_m - last_kept_m >= spacing_m[sweep]:
                kept_index[kept], kept_segment[kept] = offset + point, k
                kept_elapsed_s[kept], kept_distance_m[kept] = tau, distance_m
                last_kept_m = distance_m
                kept += 1
            if can_skip and not dead_reckoned[k]:
                # Even at the segment's top speed, these points come too soon to be kept.
                top_mps = abs(speed_mps[k]) + abs(acceleration_mps2[k]) * duration_s[k]
                soonest_s = (last_kept_m + spacing_m[sweep] - distance_m) / top_mps
                steps = min(soonest_s, duration_s[k] - tau) / step_s[sweep]
                if steps > 2 and tau >= 0:
                    point += int(min(steps, points[sweep])) - 1
        offset += points[sweep]
    return kept


@kernel
def _are_levels(power_dbm: Levels) -> bool:
    count = 0
    for at in range(len(power_dbm)):
        count += (power_dbm[at] >= LOWEST_LEVEL_DBM) & (power_dbm[at] <= HIGHEST_LEVEL_DBM)
    return count == len(power_dbm)
