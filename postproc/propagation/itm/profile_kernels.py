"""The compiled loops that find a path's horizons, roughness and effective heights."""

import math

import numpy as np

from postproc.core.arrays import Floats, Integers
from postproc.core.jit import bare_kernel

MOST_SAMPLES, BINS = 245, 128
_WHOLE = 1e-9
"""Many indices are whole in exact arithmetic. NTIA's program lets rounding move them."""


@bare_kernel
def measure_profiles(
    starts: Integers,
    ground_m: Floats,
    distance_m: Floats,
    base_height_m: Floats,
    mobile_height_m: Floats,
    n0: Floats,
    scratch: Floats,
    counts: Integers,
    results: Floats,
) -> None:
    """A row of ``results`` is N_s, the Earth's radius, Δh, and then three pairs.

    Those are the effective heights, the horizons' distances and the horizons' elevations. The last
    two are left alone where the antennas see each other, as is the row of an impossible link.
    """
    for path in range(len(results)):
        z_m, result = ground_m[starts[path] : starts[path + 1]], results[path]
        last, h1_m, h2_m = len(z_m) - 1, base_height_m[path], mobile_height_m[path]
        step_m = distance_m[path] / last
        middle_m, _ = _sums(z_m[last // 10 : last + 1 - last // 10])
        if not (step_m > 0 and h1_m > 0 and h2_m > 0 and math.isfinite(middle_m + step_m)):
            continue
        n_s = n0[path] * math.exp(-middle_m / (last + 1 - 2 * (last // 10)) / 9460)
        radius_m = 1 / (157e-9 * (1 - 0.04665 * math.exp(n_s / 179.3)))
        horizon1, angle1, horizon2, angle2 = _horizons(
            z_m, step_m, h1_m, h2_m, radius_m, scratch[0]
        )

        # In steps. The ground next to each antenna is left out.
        near = min(15 * h1_m / step_m, 0.1 * horizon1)
        far = last - min(15 * h2_m / step_m, 0.1 * horizon2)
        spread_m = _interdecile_range_m(z_m, near, far, scratch, counts)
        result[0], result[1] = n_s, radius_m
        result[2] = spread_m / (1 - 0.8 * math.exp(-(far - near) * step_m / 50_000))
        if 2 * (horizon1 + horizon2) <= 3 * last:
            line1_m, _ = _line_ends(z_m, near, 0.9 * horizon1)
            _, line2_m = _line_ends(z_m, last - 0.9 * horizon2, far)
            result[5], result[6] = horizon1 * step_m, horizon2 * step_m
            result[7], result[8] = angle1, angle2
        else:
            line1_m, line2_m = _line_ends(z_m, near, far)
        result[3] = h1_m + max(z_m[0] - line1_m, 0.0)
        result[4] = h2_m + max(z_m[last] - line2_m, 0.0)


@bare_kernel
def _horizons(
    z_m: Floats, step_m: float, h1_m: float, h2_m: float, radius_m: float, slopes: Floats
) -> tuple[int, float, int, float]:
    """For each end, the steps to its horizon and that horizon's elevation."""
    last = len(z_m) - 1
    top1_m, top2_m, drop_m = z_m[0] + h1_m, z_m[last] + h2_m, step_m * step_m / (2 * radius_m)
    direct = (top2_m - top1_m) / last
    horizon1, slope1 = _steepest(z_m[1:last], top1_m, 1.0, 1.0, drop_m, slopes)
    if slope1 <= direct - drop_m * last:
        return last, math.nan, last, math.nan
    # The ground short of the base's horizon is hidden from the mobile.
    back = last - 1 - horizon1
    horizon2, slope2 = _steepest(z_m[last - back : last], top2_m, float(back), -1.0, drop_m, slopes)
    return horizon1 + 1, slope1 / step_m, back - horizon2, slope2 / step_m


@bare_kernel
def _steepest(
    z_m: Floats, eye_m: float, steps: float, stride: float, drop_m: float, slopes: Floats
) -> tuple[int, float]:
    """The first point with the greatest slope from an antenna, and that slope in metres a step."""
    for i in range(len(z_m)):  # a loop of its own, which the compiler can vectorise
        away = steps + stride * i
        slopes[i] = (z_m[i] - eye_m) / away - drop_m * away
    best, steepest = 0, -math.inf
    for i in range(len(z_m)):
        if slopes[i] > steepest:
            best, steepest = i, slopes[i]
    return best, steepest


@bare_kernel
def _sums(y: Floats) -> tuple[float, float]:
    """Σ y and Σ i·y. Two sums side by side take half the time of one."""
    even = odd = even_moment = odd_moment = 0.0
    for pair in range(len(y) // 2):
        even, odd = even + y[2 * pair], odd + y[2 * pair + 1]
        even_moment, odd_moment = even_moment + even, odd_moment + odd
    paired = len(y) // 2 * 2
    moment = paired * (even + odd) - 2 * (even_moment + odd_moment) + odd
    extra = y[paired] if paired < len(y) else 0.0
    return even + odd + extra, moment + paired * extra


@bare_kernel
def _line_ends(y: Floats, start: float, stop: float) -> tuple[float, float]:
    """At the two ends of ``y``, the line that fits a stretch of it with half weight at its ends."""
    last = len(y) - 1
    first, final = max(0, math.floor(start + _WHOLE)), min(last, math.ceil(stop - _WHOLE))
    if final <= first:
        first, final = max(first - 1, 0), min(final + 1, last)
    span = final - first
    total, moment = _sums(y[first : final + 1])
    total, moment = total - (y[first] + y[final]) / 2, moment - span * y[final] / 2
    slope = 12 * (moment - total * span / 2) / (span * (span * span + 2.0))
    at_zero = total / span - slope * (first + final) / 2
    return at_zero, at_zero + slope * last


@bare_kernel
def _interdecile_range_m(
    z_m: Floats, near: float, far: float, scratch: Floats, counts: Integers
) -> float:
    """Of the ground about its own line, between two fractional indices."""
    if far - near < 2 - _WHOLE:
        return 0.0
    rank = min(max(int(0.1 * (far - near + 8) + _WHOLE), 4), 25)
    y = scratch[0, : 10 * rank - 5]
    stride = (far - near) / (len(y) - 1)
    for t in range(len(y)):
        place = near + t * stride
        before = np.uint64(min(int(place), len(z_m) - 2))
        y[t] = z_m[before] + (place - before) * (z_m[before + np.uint64(1)] - z_m[before])
    start_m, stop_m = _line_ends(y, 0.0, len(y) - 1.0)
    slope, lowest, highest = (stop_m - start_m) / (len(y) - 1), math.inf, -math.inf
    for t in range(len(y)):
        y[t] = residual_m = y[t] - start_m - slope * t
        lowest, highest = min(lowest, residual_m), max(highest, residual_m)
    if not 1e-9 < highest - lowest < math.inf:
        return 0.0
    scale = (BINS - 1) / (highest - lowest)
    for each in range(BINS):
        counts[each] = 0
    for t in range(len(y)):
        counts[np.uint64(int((y[t] - lowest) * scale))] += 1
    top_m = _ranked(y, len(y) - rank, lowest, scale, counts, scratch[1])
    return top_m - _ranked(y, rank - 1, lowest, scale, counts, scratch[1])


@bare_kernel
def _ranked(
    y: Floats, rank: int, lowest: float, scale: float, counts: Integers, kept: Floats
) -> float:
    """The value that has ``rank`` others below it. Only its own bin of the histogram is sorted."""
    wanted = 0
    while rank >= counts[wanted]:
        rank, wanted = rank - counts[wanted], wanted + 1
    size = 0
    for t in range(len(y)):
        if wanted <= (y[t] - lowest) * scale < wanted + 1:
            at, size = size, size + 1
            while at and kept[at - 1] > y[t]:
                kept[at], at = kept[at - 1], at - 1
            kept[at] = y[t]
    return float(kept[rank])
