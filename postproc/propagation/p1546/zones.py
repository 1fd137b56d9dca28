"""The field over a path that is all land or all sea: the curves, read at any distance, height,
frequency and percentage of time (ITU-R P.1546, Annex 5).

Distances are in km, heights in m, frequencies in MHz and fields in dB(µV/m) for 1 kW e.r.p.
The formulas at the top take arrays, and are also compiled for the kernel's scalars.
"""

import math
from typing import Any, cast

import numpy as np
from numba.extending import register_jitable

from postproc.core.arrays import Floats
from postproc.core.jit import Function, bare_kernel
from postproc.propagation.p1546.curves import DISTANCES_KM, HEIGHTS_M

ABSENT, LAND, COLD_SEA, WARM_SEA = -1, 0, 1, 2

_LG_E = math.log10(math.e)
_LOG_DISTANCES = np.log(DISTANCES_KM)
_LOG_HEIGHTS = np.log(HEIGHTS_M)
_NOMINAL_MHZ = (100.0, 600.0, 2000.0)
_WEDGE_FACTORS = (1.35, 3.31, 6.0)
_FIGURES_A_FREQUENCY = 8
_FIGURE_OF = np.array([[2, 1, 0], [5, 4, 3], [7, 6, 3]])  # by zone, for 1, 10 and 50 % of time
_HORIZON_KM = 4.1  # of an antenna 1 m high
EARTH_DEG_A_KM = 180 / (math.pi * 6370 * 4 / 3)


def _jitable(function: Function) -> Function:
    """Lets the kernel call a plain function, which compiles sooner than another kernel would."""
    return cast(Function, register_jitable(_nrt=False, error_model="numpy")(function))


@_jitable
def log10(value: Any) -> Any:
    """The logarithm to base 10, in a third of the time that ``log10`` takes."""
    return np.log(value) * _LG_E


@_jitable
def uncut_knife_edge_db(nu: Any) -> Any:
    """J(ν) as editions 1 and 2 give it, which turns into a gain below ν = −0.78."""
    return 6.9 + 20 * log10(np.sqrt((nu - 0.1) * (nu - 0.1) + 1) + nu - 0.1)


@_jitable
def fresnel_distance_km(frequency_mhz: Any, first_m: Any, second_m: Any) -> Any:
    """D06: where a smooth Earth just clears 0.6 of the first Fresnel zone. Heights are above 0."""
    flat_km = 0.0000389 * frequency_mhz * first_m * second_m
    horizon_km = _HORIZON_KM * (np.sqrt(first_m) + np.sqrt(second_m))
    return flat_km * horizon_km / (flat_km + horizon_km)


@_jitable
def free_space_dbuvm(distance_km: Any) -> Any:
    return 106.9 - 20 * log10(distance_km)


@_jitable
def sea_enhancement_db(distance_km: Any, time_percent: Any) -> Any:
    return 2.38 * (1 - np.exp(-distance_km / 8.94)) * log10(50 / time_percent)


@_jitable
def log_interpolated(at: Any, start: Any, end: Any, at_start: Any, at_end: Any) -> Any:
    """Linear in the logarithm of ``at``, beyond the ends too."""
    return at_start + (at_end - at_start) * np.log(at / start) / np.log(end / start)


@_jitable
def _knife_edge_db(nu: float) -> Any:
    return uncut_knife_edge_db(nu) if nu > -0.7806 else 0.0


@_jitable
def _sea_maximum(distance_km: float, time_percent: float) -> Any:
    return free_space_dbuvm(distance_km) + sea_enhancement_db(distance_km, time_percent)


@_jitable
def _locate(log_axis: Floats, value: float) -> tuple[int, float]:
    """The interval of an axis that is nearest to a value, and how far along it that lies."""
    log_value, low, high = math.log(value), 0, len(log_axis) - 1
    while high - low > 1:
        middle = (low + high) // 2
        if log_axis[middle] <= log_value:
            low = middle
        else:
            high = middle
    return low, (log_value - log_axis[low]) / (log_axis[high] - log_axis[low])


@_jitable
def _read_at(figure: Floats, distance: tuple[int, float], height: tuple[int, float]) -> Any:
    (row, further), (column, higher) = distance, height
    near = (1 - higher) * figure[row, column] + higher * figure[row, column + 1]
    far = (1 - higher) * figure[row + 1, column] + higher * figure[row + 1, column + 1]
    return near + further * (far - near)


@_jitable
def _read(figure: Floats, distance_km: float, height_m: float) -> Any:
    """One figure, interpolated or extrapolated in the logarithms of distance and height."""
    return _read_at(figure, _locate(_LOG_DISTANCES, distance_km), _locate(_LOG_HEIGHTS, height_m))


@_jitable
def _wedge_deg(height_m: float) -> float:
    """A negative height is taken as an obstacle that much above the antenna, 9 km away."""
    return math.degrees(math.atan(-height_m / 9000))


@_jitable
def _wedge_db(band: int, height_m: float) -> Any:
    return 6.03 - _knife_edge_db(_WEDGE_FACTORS[band] * _wedge_deg(height_m))


@_jitable
def _low_antenna(
    figure: Floats, edition: int, band: int, distance_km: float, height_m: float
) -> Any:
    """Over land, for heights from 0 to 10 m."""
    at_10_m = _read(figure, distance_km, 10.0)
    if edition == 6:
        at_20_m = _read(figure, distance_km, 20.0)
        at_0_m = at_10_m + 0.5 * (at_10_m - at_20_m + _wedge_db(band, -10.0))
        return at_0_m + 0.1 * height_m * (at_10_m - at_0_m)
    own_km, reference_km = _HORIZON_KM * math.sqrt(height_m), _HORIZON_KM * math.sqrt(10.0)
    if distance_km < own_km:
        return _read(figure, reference_km, 10.0) + at_10_m - _read(figure, own_km, 10.0)
    return _read(figure, reference_km + distance_km - own_km, 10.0)


@_jitable
def _sunken_antenna_db(
    edition: int, band: int, distance_km: float, height_m: float, horizon_deg: float
) -> Any:
    """What a negative height adds to the field for 0 m."""
    if edition == 6 or math.isnan(horizon_deg):
        angle_deg, diffraction_db = _wedge_deg(height_m), _wedge_db(band, height_m)
    else:
        angle_deg, root = min(max(horizon_deg, 0.0), 40.0), math.sqrt(_NOMINAL_MHZ[band])
        diffraction_db = _knife_edge_db(0.036 * root) - _knife_edge_db(0.065 * angle_deg * root)
    if edition != 2:
        return diffraction_db
    earth_deg = EARTH_DEG_A_KM * distance_km
    return max(diffraction_db, 30 * log10(earth_deg / (earth_deg + angle_deg)))


_Path = tuple[int, int, float, float, float, float]
"""Edition, zone, height, maximum field, percentage of time, and the base's horizon."""


@_jitable
def _under_10_m(figure: Floats, band: int, distance_km: float, path: _Path) -> Any:
    edition, zone, height_m, maximum, time_percent, horizon_deg = path
    low = _low_antenna(figure, edition, band, distance_km, max(height_m, 0.0))
    if height_m < 0:
        return low + _sunken_antenna_db(edition, band, distance_km, height_m, horizon_deg)
    if zone == LAND:
        return low
    clear_km = fresnel_distance_km(_NOMINAL_MHZ[band], height_m, 10.0)
    blocked_km = fresnel_distance_km(_NOMINAL_MHZ[band], 20.0, 10.0)
    if distance_km <= clear_km:
        return maximum
    if distance_km < blocked_km:
        clear, blocked = _sea_maximum(clear_km, time_percent), _read(figure, blocked_km, height_m)
        return log_interpolated(distance_km, clear_km, blocked_km, clear, blocked)
    beyond = (distance_km - blocked_km) / distance_km
    return (1 - beyond) * _read(figure, distance_km, height_m) + beyond * low


@_jitable
def _between_bands(
    curves: Floats, figure: int, frequency_mhz: float, distance_km: float, path: _Path
) -> Any:
    band = 0 if frequency_mhz < 600 else 1
    figure += band * _FIGURES_A_FREQUENCY
    lower_figure, upper_figure = curves[figure], curves[figure + _FIGURES_A_FREQUENCY]
    _, _, height_m, maximum, _, _ = path
    if height_m >= 10:
        distance, height = _locate(_LOG_DISTANCES, distance_km), _locate(_LOG_HEIGHTS, height_m)
        lower = min(maximum, _read_at(lower_figure, distance, height))
        upper = min(maximum, _read_at(upper_figure, distance, height))
    else:
        lower = _under_10_m(lower_figure, band, distance_km, path)
        upper = _under_10_m(upper_figure, band + 1, distance_km, path)
    field = log_interpolated(
        frequency_mhz, _NOMINAL_MHZ[band], _NOMINAL_MHZ[band + 1], lower, upper
    )
    return min(field, maximum) if frequency_mhz > 2000 else field


@_jitable
def _at_frequency(
    curves: Floats, figure: int, frequency_mhz: float, distance_km: float, path: _Path
) -> Any:
    _, zone, height_m, _, time_percent, _ = path
    if zone != LAND and frequency_mhz < 100:
        clear_km = fresnel_distance_km(frequency_mhz, height_m, 10.0)
        blocked_km = fresnel_distance_km(600.0, height_m, 10.0)
        if distance_km <= clear_km:
            return _sea_maximum(distance_km, time_percent)
        if distance_km < blocked_km:
            clear = _sea_maximum(clear_km, time_percent)
            blocked = _between_bands(curves, figure, frequency_mhz, blocked_km, path)
            return log_interpolated(distance_km, clear_km, blocked_km, clear, blocked)
    return _between_bands(curves, figure, frequency_mhz, distance_km, path)


@bare_kernel
def zone_fields(curves: Floats, edition: int, rows: Floats, fields_dbuvm: Floats) -> None:
    """Fill in the field of each path, a column of ``rows``; 0 where its zone is ``ABSENT``.

    The rows are zone, frequency, distance, h1, maximum field, percentage of time, the weight of
    the later of the two nominal percentages, and the base's horizon.
    """
    for at in range(len(fields_dbuvm)):
        zone, time_percent = int(rows[0, at]), rows[5, at]
        height_m = rows[3, at] if zone == LAND else max(rows[3, at], 3.0)
        path = (edition, zone, height_m, rows[4, at], time_percent, rows[7, at])
        field = 0.0
        for later in range(2):
            weight = rows[6, at] if later else 1 - rows[6, at]
            if zone != ABSENT and weight != 0:
                figure = _FIGURE_OF[zone, later if time_percent < 10 else later + 1]
                field += weight * _at_frequency(curves, figure, rows[1, at], rows[2, at], path)
        fields_dbuvm[at] = field
