"""The compiled loops that draw a terrain profile and measure it.

A profile is the points 0 to ``last`` of ``x_km``, which rises from 0 at any spacing, and ``z_m``.
``a_m`` and ``b_m`` are the altitudes of the antennas at its two ends.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from postproc.core.arrays import Floats, Integers, Levels
from postproc.core.jit import bare_kernel

MEASURES = (
    "base_ground_m",
    "mobile_ground_m",
    "sea_share",
    "effective_height_m",
    "base_horizon_deg",
    "mobile_horizon_deg",
    "bullington_db",
    "line_of_sight",
    "deygout_db",
    "clearance_m",
    "obstruction_m",
)
"""The order in which ``measure`` writes a path's results."""

MOST_STEPS = 5000
FEWEST_STEPS = 5
_SLACK_KM = 1e-9
"""Keeps a point that is on a window's edge inside it, however its distance was rounded."""
_NO_LOSS_BELOW_V = -0.78
_CLEAR_DEPTH = -_NO_LOSS_BELOW_V / math.sqrt(2) * math.pi / 8
"""Times √(λ·d), the mean depth of 0.55 of a Fresnel zone, outside which an edge costs nothing."""


class Terrain(NamedTuple):
    """A raster of at least two rows and columns, and room for one thread to draw a path on it."""

    heights_m: Levels
    """Row after row."""
    rows: int
    columns: int
    cells: NDArray[np.uint32]
    downs: Levels
    acrosses: Levels


class Survey(NamedTuple):
    """What is the same for every path, and which measures are wanted."""

    base_height_m: float
    mobile_height_m: float
    wavelength_m: float
    earth_radius_km: float
    lemom_beta: float
    sea: bool
    heights: bool
    horizons: bool
    bullington: bool
    deygout: bool
    lemom: bool
    profiles: bool = False
    """A model will read the whole profile, which must then meet no void."""
    mobile_altitude_m: float = math.nan
    """Above sea level. If it is a number, it stands in place of ``mobile_height_m``."""


@bare_kernel
def measure_paths(
    terrain: Terrain,
    terrain_curves: Floats,
    sea_map: Levels,
    sea_curves: Floats,
    distance_km: Floats,
    step_km: float,
    survey: Survey,
    scratch: Floats,
    results: Floats,
) -> None:
    """Fill a row of ``results`` for each path that stays on the terrain.

    A path's curve on a raster is the three coefficients of its row, then of its column, as
    quadratics in the share of the way. If no measure is wanted, only its ends are drawn.
    """
    x_km, z_m, is_sea = scratch[0], scratch[1], scratch[2]
    diffracts = survey.bullington or survey.deygout
    whole = survey.sea or survey.heights or survey.horizons or survey.lemom or diffracts
    most_steps = MOST_STEPS if whole or survey.profiles else 1
    for path in range(len(distance_km)):
        last = min(max(math.ceil(distance_km[path] / step_km), FEWEST_STEPS), most_steps)
        if _draw_ground(terrain, terrain_curves[path], last, z_m):
            spacing_km = distance_km[path] / last
            for i in range(last + 1):
                x_km[i] = i * spacing_km
            if survey.sea:
                _draw_classes(sea_map, sea_curves[path], last, 0.0, is_sea)
            measure(x_km, z_m, is_sea, last, survey, results[path])


@bare_kernel
def draw_grounds(terrain: Terrain, curves: Floats, starts: Integers, z_m: Floats) -> None:
    """Profiles end to end, as in a ``ProfileBatch``. One that leaves the terrain is NaN."""
    for path in range(len(curves)):
        profile_m = z_m[starts[path] : starts[path + 1]]
        if not _draw_ground(terrain, curves[path], len(profile_m) - 1, profile_m):
            for i in range(len(profile_m)):
                profile_m[i] = math.nan


@bare_kernel
def draw_classes(
    raster: Levels, curves: Floats, starts: Integers, unknown: float, classes: Floats
) -> None:
    for path in range(len(curves)):
        first, stop = starts[path], starts[path + 1]
        _draw_classes(raster, curves[path], stop - first - 1, unknown, classes[first:stop])


@bare_kernel
def measure(
    x_km: Floats, z_m: Floats, is_sea: Floats, last: int, survey: Survey, result: Floats
) -> None:
    """Write the wanted ``MEASURES`` of one profile. ``z_m`` may be left bent to the Earth."""
    d_km = x_km[last]
    a_m, b_m = z_m[0] + survey.base_height_m, z_m[last] + survey.mobile_height_m
    if not math.isnan(survey.mobile_altitude_m):
        b_m = survey.mobile_altitude_m
    result[0], result[1] = z_m[0], z_m[last]
    result[2] = _mean_between(x_km, is_sea, last, 0.0, d_km) if survey.sea else 0.0
    if survey.heights:
        near_km, far_km = (3.0, 15.0) if d_km >= 15 else (0.2 * d_km, d_km)
        result[3] = a_m - _mean_between(x_km, z_m, last, near_km, far_km)
    if survey.horizons:
        result[4], result[5] = _horizons_deg(x_km, z_m, last, a_m, b_m)
    if survey.lemom:
        result[9], result[10] = _lemom(x_km, z_m, last, a_m, b_m, survey.lemom_beta)
    if survey.bullington or survey.deygout:
        bulge = 500 / survey.earth_radius_km
        for i in range(last):
            z_m[i] += bulge * x_km[i] * (d_km - x_km[i])
    if survey.bullington:
        result[6], result[7] = _bullington(x_km, z_m, last, a_m, b_m, survey.wavelength_m)
    if survey.deygout:
        result[8] = _deygout_db(x_km, z_m, last, a_m, b_m, survey.wavelength_m)


@bare_kernel
def _stays_within(curve: Floats, cells: int) -> bool:
    """Whether a quadratic is on an axis of that many cells at its ends and where it turns."""
    start, slope, bend = curve[0], curve[1], curve[2]
    way = -slope / (2 * bend)
    turn = start + way * (slope + way * bend) if 0 < way < 1 else start
    end, edge = start + slope + bend, cells - 0.5
    return bool(-0.5 <= start <= edge and -0.5 <= turn <= edge and -0.5 <= end <= edge)


@bare_kernel
def _draw_ground(terrain: Terrain, curve: Floats, last: int, z_m: Floats) -> bool:
    """Bilinear heights at even steps. False if the path leaves the terrain or meets a void.

    Most of a map's time goes here. The first loop reads no height, so it can be vectorised, and
    unsigned indices spare the test for a negative one.
    """
    heights_m, rows, columns, cells, downs, acrosses = terrain
    if not (_stays_within(curve[:3], rows) and _stays_within(curve[3:], columns)):
        return False
    row, row_step, row_bend = curve[0], curve[1] / last, curve[2] / (last * last)
    column, column_step, column_bend = curve[3], curve[4] / last, curve[5] / (last * last)
    last_row, last_column = rows - 1 - 1e-9, columns - 1 - 1e-9
    for i in range(last + 1):
        steps = float(np.int32(i))
        y = min(max(row + steps * (row_step + steps * row_bend), 0.0), last_row)
        x = min(max(column + steps * (column_step + steps * column_bend), 0.0), last_column)
        top, left = np.floor(y), np.floor(x)
        cells[i], downs[i], acrosses[i] = np.int32(top * columns + left), y - top, x - left
    total_m, one, width = np.float32(0), np.uint64(1), np.uint64(columns)
    for i in range(last + 1):
        cell = np.uint64(cells[i])
        upper_m, lower_m = heights_m[cell], heights_m[cell + width]
        upper_m += acrosses[i] * (heights_m[cell + one] - upper_m)
        lower_m += acrosses[i] * (heights_m[cell + width + one] - lower_m)
        z_m[i] = height_m = upper_m + downs[i] * (lower_m - upper_m)
        total_m += height_m
    return not math.isnan(total_m)


@bare_kernel
def _draw_classes(
    raster: Levels, curve: Floats, last: int, unknown: float, classes: Floats
) -> None:
    """From the nearest cell, and ``unknown`` where the map says nothing."""
    step = 1 / last
    for i in range(last + 1):
        way = i * step
        row = curve[0] + way * (curve[1] + way * curve[2]) + 0.5
        column = curve[3] + way * (curve[4] + way * curve[5]) + 0.5
        inside = 0 <= row < raster.shape[0] and 0 <= column < raster.shape[1]
        found = float(raster[np.uint64(int(row)), np.uint64(int(column))]) if inside else math.nan
        classes[i] = unknown if math.isnan(found) else found


@bare_kernel
def _points_before(x_km: Floats, last: int, limit_km: float) -> int:
    low, high = 0, last + 1
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if x_km[middle] < limit_km else (low, middle)
    return low


@bare_kernel
def _mean_between(x_km: Floats, values: Floats, last: int, near_km: float, far_km: float) -> float:
    """By trapezoids over the points in the window, as ITU-R P.1546's reference software does."""
    first = _points_before(x_km, last, near_km - _SLACK_KM)
    final = _points_before(x_km, last, far_km + _SLACK_KM) - 1
    if final <= first:
        return float(values[first])
    x_km, values = x_km[first : final + 1], values[first : final + 1]
    area = 0.0
    for i in range(final - first):
        area += (values[i] + values[i + 1]) * (x_km[i + 1] - x_km[i])
    return float(area / (2 * (x_km[-1] - x_km[0])))


@bare_kernel
def _steepest(x_km: Floats, z_m: Floats, from_km: float, from_m: float) -> float:
    """The greatest slope, in m/km, from an antenna to any of the points."""
    slope = -math.inf
    for i in range(len(x_km)):
        rise_m, run_km = z_m[i] - from_m, abs(x_km[i] - from_km)
        if rise_m > slope * run_km:
            slope = rise_m / run_km
    return slope


@bare_kernel
def _horizons_deg(
    x_km: Floats, z_m: Floats, last: int, a_m: float, b_m: float
) -> tuple[float, float]:
    """Within 15 km of the base and 16 km of the mobile; level if no point is that near."""
    stop = _points_before(x_km, last, 15 + _SLACK_KM)
    start = _points_before(x_km, last, x_km[last] - 16 - _SLACK_KM)
    base = _steepest(x_km[1:stop], z_m[1:stop], 0.0, a_m) if stop > 1 else 0.0
    mobile = _steepest(x_km[start:last], z_m[start:last], x_km[last], b_m) if start < last else 0.0
    return math.degrees(math.atan(base / 1000)), math.degrees(math.atan(mobile / 1000))


@bare_kernel
def _lemom(
    x_km: Floats, z_m: Floats, last: int, a_m: float, b_m: float, beta: float
) -> tuple[float, float]:
    """μ and δ over the points from 0.2 d. Ground above the line anywhere makes μ NaN."""
    first = _points_before(x_km, last, 0.2 * x_km[last] - _SLACK_KM)
    slope = (b_m - a_m) / x_km[last]
    blocked, below_m, powers = False, 0.0, 0.0
    for i in range(last + 1):
        above_m = z_m[i] - a_m - slope * x_km[i]
        blocked |= above_m > 0
        if i >= first:
            below_m -= above_m
            if above_m > 0:
                powers += above_m * above_m if beta == 2 else above_m**beta
    count = last + 1 - first
    return math.nan if blocked else below_m / count, (powers / count) ** (1 / beta)


@bare_kernel
def _knife_edge_db(v: float) -> float:
    """J(v) of ITU-R P.526."""
    if v <= _NO_LOSS_BELOW_V:
        return 0.0
    return 6.9 + 20 * math.log10(math.sqrt((v - 0.1) * (v - 0.1) + 1) + v - 0.1)


@bare_kernel
def _worst_edge(
    x_km: Floats, z_m: Floats, a_m: float, b_m: float, wavelength_m: float
) -> tuple[int, float]:
    """The interior point with the largest diffraction parameter v, and that v."""
    start_km, d_km = x_km[0], x_km[-1] - x_km[0]
    slope = (b_m - a_m) / d_km
    edge, worst = 0, -math.inf
    for i in range(1, len(x_km) - 1):
        along_km = x_km[i] - start_km
        above_m = z_m[i] - a_m - slope * along_km
        signed_square = above_m * abs(above_m) / (along_km * (d_km - along_km))
        if signed_square > worst:
            edge, worst = i, signed_square
    return edge, math.copysign(math.sqrt(abs(worst) * 0.002 * d_km / wavelength_m), worst)


@bare_kernel
def _bullington(
    x_km: Floats, z_m: Floats, last: int, a_m: float, b_m: float, wavelength_m: float
) -> tuple[float, float]:
    """The loss in the form of ITU-R P.526, and 1 if the antennas see each other or else 0."""
    d_km = x_km[last]
    direct = (b_m - a_m) / d_km
    from_base = _steepest(x_km[1:last], z_m[1:last], 0.0, a_m) - direct
    if from_base < 0:
        _, v = _worst_edge(x_km[: last + 1], z_m, a_m, b_m, wavelength_m)
    else:
        # Where the horizon rays cross, h²/(d1·d2) is the product of their slopes above the line.
        from_mobile = _steepest(x_km[1:last], z_m[1:last], d_km, b_m) + direct
        v = math.sqrt(max(from_base * from_mobile, 0.0) * 0.002 * d_km / wavelength_m)
    edge_db = _knife_edge_db(v)
    loss_db = edge_db + (1 - math.exp(-edge_db / 6)) * (10 + 0.02 * d_km)
    return loss_db, 1.0 if from_base < 0 else 0.0


@bare_kernel
def _deygout_db(
    x_km: Floats, z_m: Floats, last: int, a_m: float, b_m: float, wavelength_m: float
) -> float:
    """The main edge and the worst on each side of it (Deygout, 1966)."""
    main, v = _worst_edge(x_km[: last + 1], z_m, a_m, b_m, wavelength_m)
    if v <= _NO_LOSS_BELOW_V:
        return 0.0
    before_db = _further_edge_db(x_km, z_m, main, 0, a_m, wavelength_m)
    after_db = _further_edge_db(x_km, z_m, main, last, b_m, wavelength_m)
    return _knife_edge_db(v) + before_db + after_db


@bare_kernel
def _further_edge_db(
    x_km: Floats, z_m: Floats, main: int, end: int, end_m: float, wavelength_m: float
) -> float:
    """The greatest loss of a point between the main edge and the antenna at ``end``.

    The main hill's own flank always grazes the ray, at a loss that depends only on where the
    samples fall. So a point counts only as far as it is an edge of its own: beyond a valley, or
    else a shoulder that is both far off and above the ray. Both shares grow gradually from 0 to 1,
    since a yes or no would draw its own lines on a map.
    """
    way = 1 if end > main else -1
    d_km = abs(x_km[end] - x_km[main])
    slope, scale = (end_m - z_m[main]) / d_km, 0.002 * d_km / wavelength_m
    worst_db, worst_v, worst_share = 0.0, _NO_LOSS_BELOW_V, 1.0
    least_square = worst_v * abs(worst_v) / scale
    along_km, rise_m, twice_area = 0.0, 0.0, 0.0
    for i in range(main + way, end, way):
        behind_km, behind_m = along_km, rise_m
        along_km, rise_m = abs(x_km[i] - x_km[main]), z_m[i] - z_m[main]
        # Between the ground and the chord from the main edge to here; negative over one hill.
        twice_area += rise_m * behind_km - behind_m * along_km
        above_m, spread = rise_m - slope * along_km, along_km * (d_km - along_km)
        if above_m * abs(above_m) <= least_square * spread:
            continue
        v = above_m * math.sqrt(scale / spread)
        clear_m = _CLEAR_DEPTH * math.sqrt(1000 * along_km * wavelength_m)
        valley = twice_area / (2 * along_km * clear_m)
        shoulder = min(max(4 * along_km / d_km - 1, 0.0), 1.0) * min(v / -_NO_LOSS_BELOW_V, 1.0)
        share = min(max(valley, shoulder), 1.0)
        if share <= 0 or (v <= worst_v and share <= worst_share):
            continue
        loss_db = share * _knife_edge_db(v)
        if loss_db > worst_db:
            worst_db, worst_v, worst_share = loss_db, v, share
            if share == 1:
                least_square = v * abs(v) / scale
    return worst_db
