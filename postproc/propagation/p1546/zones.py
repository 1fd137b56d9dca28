"""The field over a path that is all land or all sea: the curves, read at any distance, height,
frequency and percentage of time (ITU-R P.1546, Annex 5).

Distances are in km, heights in m, frequencies in MHz and fields in dB(µV/m) for 1 kW e.r.p.
The formulas at the top take arrays, and are also compiled for the kernels' scalars.
"""

import math
from typing import Any

import numpy as np

from postproc.arrays import Floats
from postproc.kernels import bare_kernel
from postproc.propagation.p1546.curves import DISTANCES_KM, HEIGHTS_M

ABSENT, LAND, COLD_SEA, WARM_SEA = -1, 0, 1, 2

_LOG_DISTANCES = np.log(DISTANCES_KM)
_LOG_HEIGHTS = np.log(HEIGHTS_M)
_NOMINAL_MHZ = (100.0, 600.0, 2000.0)
_WEDGE_FACTORS = (1.35, 3.31, 6.0)
_FIGURES_A_FREQUENCY = 8
_FIGURE_OF = np.array([[2, 1, 0], [5, 4, 3], [7, 6, 3]])  # by zone, for 1, 10 and 50 % of time
_HORIZON_KM = 4.1  # of an antenna 1 m high
EARTH_DEG_A_KM = 180 / (math.pi * 6370 * 4 / 3)


def uncut_knife_edge_db(nu: Any) -> Any:
    """J(ν) as editions 1 and 2 give it, which turns into a gain below ν = −0.78."""
    return 6.9 + 20 * np.log10(np.sqrt((nu - 0.1) * (nu - 0.1) + 1) + nu - 0.1)


def fresnel_distance_km(frequency_mhz: Any, first_m: Any, second_m: Any) -> Any:
    """D06: where a smooth Earth just clears 0.6 of the first Fresnel zone. Heights are above 0."""
    flat_km = 0.0000389 * frequency_mhz * first_m * second_m
    horizon_km = _HORIZON_KM * (np.sqrt(first_m) + np.sqrt(second_m))
    return flat_km * horizon_km / (flat_km + horizon_km)


def free_space_dbuvm(distance_km: Any) -> Any:
    return 106.9 - 20 * np.log10(distance_km)


def sea_enhancement_db(distance_km: Any, time_percent: Any) -> Any:
    return 2.38 * (1 - np.exp(-distance_km / 8.94)) * np.log10(50 / time_percent)


def log_interpolated(at: Any, start: Any, end: Any, at_start: Any, at_end: Any) -> Any:
    """Linear in the logarithm of ``at``, beyond the ends too."""
    return at_start + (at_end - at_start) * np.log(at / start) / np.log(end / start)


_uncut_knife_edge_db = bare_kernel(uncut_knife_edge_db)
_fresnel_distance_km = bare_kernel(fresnel_distance_km)
_free_space_dbuvm = bare_kernel(free_space_dbuvm)
_sea_enhancement_db = bare_kernel(sea_enhancement_db)
_log_interpolated = bare_kernel(log_interpolated)


@bare_kernel
def _knife_edge_db(nu: float) -> float:
    return _uncut_knife_edge_db(nu) if nu > -0.7806 else 0.0  # type: ignore[no-any-return]


@bare_kernel
def _sea_maximum(distance_km: float, time_percent: float) -> Any:
    return _free_space_dbuvm(distance_km) + _sea_enhancement_db(distance_km, time_percent)


@bare_kernel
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


@bare_kernel
def _read(figure: Floats, distance_km: float, height_m: float) -> Any:
    """One figure, interpolated or extrapolated in the logarithms of distance and height."""
    row, further = _locate(_LOG_DISTANCES, distance_km)
    column, higher = _locate(_LOG_HEIGHTS, height_m)
    near = (1 - higher) * figure[row, column] + higher * figure[row, column + 1]
    far = (1 - higher) * figure[row + 1, column] + higher * figure[row + 1, column + 1]
    return near + further * (far - near)


@bare_kernel
def _wedge_deg(height_m: float) -> float:
    """A negative height is taken as an obstacle that much above the antenna, 9 km away."""
    return math.degrees(math.atan(-height_m / 9000))


@bare_kernel
def _wedge_db(band: int, height_m: float) -> float:
    return 6.03 - _knife_edge_db(_WEDGE_FACTORS[band] * _wedge_deg(height_m))


@bare_kernel
def _low_antenna(
    figure: Floats, edition: int, band: int, distance_km: float, height_m: float
) -> Any:
    """For heights from 0 to 10 m."""
    at_10_m = _read(figure, distance_km, 10.0)
    if edition == 6:
        at_20_m = _read(figure, distance_km, 20.0)
        at_0_m = at_10_m + 0.5 * (at_10_m - at_20_m + _wedge_db(band, -10.0))
        return at_0_m + 0.1 * height_m * (at_10_m - at_0_m)
    own_km, reference_km = _HORIZON_KM * math.sqrt(height_m), _HORIZON_KM * math.sqrt(10.0)
    if distance_km < own_km:
        return _read(figure, reference_km, 10.0) + at_10_m - _read(figure, own_km, 10.0)
    return _read(figure, reference_km + distance_km - own_km, 10.0)


@bare_kernel
def _sunken_antenna_db(
    edition: int, band: int, distance_km: float, height_m: float, horizon_deg: float
) -> float:
    """What a negative height adds to the field for 0 m."""
    if edition == 6 or math.isnan(horizon_deg):
        angle_deg, diffraction_db = _wedge_deg(height_m), _wedge_db(band, height_m)
    else:
        angle_deg, root = min(max(horizon_deg, 0.0), 40.0), math.sqrt(_NOMINAL_MHZ[band])
        diffraction_db = _knife_edge_db(0.036 * root) - _knife_edge_db(0.065 * angle_deg * root)
    if edition != 2:
        return diffraction_db
    earth_deg = EARTH_DEG_A_KM * distance_km
    return max(diffraction_db, 30 * math.log10(earth_deg / (earth_deg + angle_deg)))


_Path = tuple[int, int, float, float, float, float]
"""Edition, zone, height, maximum field, percentage of time, and the base's horizon."""


@bare_kernel
def _at_height(figure: Floats, band: int, distance_km: float, path: _Path) -> Any:
    edition, zone, height_m, maximum, time_percent, horizon_deg = path
    if height_m >= 10:
        return min(maximum, _read(figure, distance_km, height_m))
    low = _low_antenna(figure, edition, band, distance_km, max(height_m, 0.0))
    if height_m < 0:
        return low + _sunken_antenna_db(edition, band, distance_km, height_m, horizon_deg)
    if zone == LAND:
        return low
    clear_km = _fresnel_distance_km(_NOMINAL_MHZ[band], height_m, 10.0)
    blocked_km = _fresnel_distance_km(_NOMINAL_MHZ[band], 20.0, 10.0)
    if distance_km <= clear_km:
        return maximum
    if distance_km < blocked_km:
        clear, blocked = _sea_maximum(clear_km, time_percent), _read(figure, blocked_km, height_m)
        return _log_interpolated(distance_km, clear_km, blocked_km, clear, blocked)
    beyond = (distance_km - blocked_km) / distance_km
    return (1 - beyond) * _read(figure, distance_km, height_m) + beyond * low


@bare_kernel
def _between_bands(
    curves: Floats, figure: int, frequency_mhz: float, distance_km: float, path: _Path
) -> Any:
    band = 0 if frequency_mhz < 600 else 1
    figure += band * _FIGURES_A_FREQUENCY
    lower = _at_height(curves[figure], band, distance_km, path)
    upper = _at_height(curves[figure + _FIGURES_A_FREQUENCY], band + 1, distance_km, path)
    field = _log_interpolated(
        frequency_mhz, _NOMINAL_MHZ[band], _NOMINAL_MHZ[band + 1], lower, upper
    )
    return min(field, path[3]) if frequency_mhz > 2000 else field


@bare_kernel
def _at_frequency(
    curves: Floats, figure: int, frequency_mhz: float, distance_km: float, path: _Path
) -> Any:
    _, zone, height_m, _, time_percent, _ = path
    if zone != LAND and frequency_mhz < 100:
        clear_km = _fresnel_distance_km(frequency_mhz, height_m, 10.0)
        blocked_km = _fresnel_distance_km(600.0, height_m, 10.0)
        if distance_km <= clear_km:
            return _sea_maximum(distance_km, time_percent)
        if distance_km < blocked_km:
            clear = _sea_maximum(clear_km, time_percent)
            blocked = _between_bands(curves, figure, frequency_mhz, blocked_km, path)
            return _log_interpolated(distance_km, clear_km, blocked_km, clear, blocked)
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
