"""The compiled loops that find a path's horizons, roughness and effective heights."""

import math

import numpy as np
from numpy.typing import NDArray

from postproc.core.arrays import Floats, Integers
from postproc.core.jit import bare_kernel, summing_kernel

MOST_SAMPLES = 256
Residuals = NDArray[np.int32]
_BITS = 40
_ONE, _FAR = 1 << _BITS, 1 << 27
"""Places, slopes and residuals are in fixed point, because only integers compare many at a time."""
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
    slopes: Integers,
    samples_m: Floats,
    residuals: Residuals,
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
        if not (1e-9 < step_m < 1e6 and 0 < h1_m < 1e6 and 0 < h2_m < 1e6) or math.isnan(z_m[0]):
            continue
        middle_m, _ = _sums(z_m[last // 10 : last + 1 - last // 10])
        n_s = n0[path] * math.exp(-middle_m / (last + 1 - 2 * (last // 10)) / 9460)
        radius_m = 1 / (157e-9 * (1 - 0.04665 * math.exp(n_s / 179.3)))
        if not 0 < radius_m < math.inf:
            result[0] = n_s
            continue
        horizon1, angle1, horizon2, angle2 = _horizons(z_m, step_m, h1_m, h2_m, radius_m, slopes)

        # In steps. The ground next to each antenna is left out.
        near = min(15 * h1_m / step_m, 0.1 * horizon1)
        far = last - min(15 * h2_m / step_m, 0.1 * horizon2)
        spread_m = _interdecile_range_m(z_m, near, far, samples_m, residuals)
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
    z_m: Floats, step_m: float, h1_m: float, h2_m: float, radius_m: float, slopes: Integers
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


@summing_kernel
def _steepest(
    z_m: Floats, eye_m: float, steps: float, stride: float, drop_m: float, slopes: Integers
) -> tuple[int, float]:
    """The first point with the greatest slope from an antenna, and that slope in metres a step."""
    steepest, best = -_ONE * (1 << 22), len(z_m)
    for i in range(len(z_m)):
        away = steps + stride * np.int32(i)
        slopes[i] = slope = int(((z_m[i] - eye_m) / away - drop_m * away) * _ONE)
        steepest = max(steepest, slope)
    for i in range(len(z_m)):
        best = min(best, i if slopes[i] == steepest else len(z_m))
    return best, steepest / _ONE


@summing_kernel
def _sums(y: Floats) -> tuple[float, float]:
    """Σ y and Σ i·y."""
    total = moment = 0.0
    for i in range(len(y)):
        total += y[i]
        moment += y[i] * np.int32(i)
    return total, moment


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


@summing_kernel
def _interdecile_range_m(
    z_m: Floats, near: float, far: float, samples_m: Floats, residuals: Residuals
) -> float:
    """Of the ground about its own line, between two fractional indices."""
    if far - near < 2 - _WHOLE:
        return 0.0
    rank = min(max(int(0.1 * (far - near + 8) + _WHOLE), 4), 25)
    count, one = 10 * rank - 5, np.uint64(1)
    place, stride = int(near * _ONE), int((far - near) / (count - 1) * _ONE)
    for t in range(count):
        before = min(place >> _BITS, len(z_m) - 2)
        part, at = (place - (before << _BITS)) * (1 / _ONE), np.uint64(before)
        samples_m[t] = z_m[at] + part * (z_m[at + one] - z_m[at])
        place += stride
    start_m, stop_m = _line_ends(samples_m[:count], 0.0, count - 1.0)
    slope, squares_m2 = (stop_m - start_m) / (count - 1), 1e-18
    for t in range(count):
        samples_m[t] = residual_m = samples_m[t] - start_m - slope * np.int32(t)
        squares_m2 += residual_m * residual_m
    # Fewer than ``rank`` residuals can reach ``_FAR`` units, and none five times that.
    units_per_m = 0.999 * _FAR / math.sqrt(squares_m2 / rank)
    above, below = residuals[0], residuals[1]
    for t in range(count):
        units = np.int32(samples_m[t] * units_per_m)
        above[t], below[t] = units, -units
    padded = (count + 63) // 64 * 64  # which spares the loops a remainder
    for t in range(count, padded):
        above[t] = below[t] = -_FAR
    return (_largest(above[:padded], rank) + _largest(below[:padded], rank)) / units_per_m


@bare_kernel
def _largest(y: Residuals, rank: int) -> int:
    """The ``rank``-th largest, which is within ± ``_FAR``. Counting is quicker than sorting."""
    low, high = np.int32(-_FAR), np.int32(_FAR)
    while high - low > 1:
        middle, over = np.int32((low + high) >> 1), np.int32(0)
        for t in range(len(y)):
            over = np.int32(over + (y[t] > middle))
        low, high = (middle, high) if over >= rank else (low, middle)
        if over == rank:
            break
    least = high
    for t in range(len(y)):
        least = min(least, y[t] if y[t] > low else high)
    return int(least)
