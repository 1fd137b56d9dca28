"""Noticing that latitude and longitude have changed places."""

import numpy as np

from gpspectrum.errors import InputError
from gpspectrum.geo.geodesy import ground_range_m
from postproc.core.arrays import Floats, Mask

_PLAUSIBLE_RANGE_M = 100_000.0
_SWAPPED_SHARE = 0.2


def on_earth(lat: Floats, lon: Floats) -> Mask:
    return np.asarray((abs(lat) <= 90) & (lon >= -180) & (lon <= 360))


def check_not_swapped(
    source: str, lat: Floats, lon: Floats, near: tuple[float, float] | None
) -> None:
    stride = len(lat) // 10_000 + 1
    lat, lon = lat[::stride], lon[::stride]
    either = on_earth(lat, lon) | on_earth(lon, lat)
    lat, lon = lat[either], lon[either]
    if not len(lat):
        return
    reason, or_else = "", ""
    if np.mean(abs(lat) > 90) > _SWAPPED_SHARE:
        reason = f"a latitude of {lat[abs(lat) > 90][0]:g} is impossible"
    elif near:
        as_given_m = np.median(ground_range_m(lat, lon, *near))
        swapped_m = np.median(ground_range_m(lon, lat, *near))
        if as_given_m > _PLAUSIBLE_RANGE_M > swapped_m and as_given_m > 5 * swapped_m:
            reason = (
                f"the rows lie {as_given_m / 1e3:,.0f} km from the transmitter, "
                f"but {swapped_m / 1e3:.1f} km if exchanged"
            )
            or_else = " If the table is right, exchange lat and lon in [transmitter]."
    if reason:
        raise InputError(
            f"{source}: latitude and longitude seem to be swapped: {reason}. "
            f"Exchange the headers, or give --column lat=NAME --column lon=NAME.{or_else}"
        )
