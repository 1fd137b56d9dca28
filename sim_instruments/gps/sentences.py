"""Writing a fix as Garmin Simple Text or NMEA 0183."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import reduce
from operator import xor

KNOT_MPS = 1852 / 3600
_ALTITUDE_M = 1100


@dataclass(frozen=True, slots=True)
class Fix:
    time_s: float
    lat: float
    lon: float
    velocity_mps: complex
    """East + j·north; NaN if the receiver gave none."""


@dataclass(frozen=True, slots=True)
class Epoch:
    """The bytes that a receiver sends about one instant."""

    time_s: float
    data: bytes
    has_fix: bool = True


def garmin_text(fix: Fix) -> bytes:
    """One sentence: whole seconds, thousandths of a minute of arc, tenths of a m/s."""
    east_mps, north_mps = fix.velocity_mps.real, fix.velocity_mps.imag
    return (
        f"@{datetime.fromtimestamp(round(fix.time_s), UTC):%y%m%d%H%M%S}"
        f"{'NS'[fix.lat < 0]}{_degrees_minutes(fix.lat, 2, 3).replace('.', '')}"
        f"{'EW'[fix.lon < 0]}{_degrees_minutes(fix.lon, 3, 3).replace('.', '')}"
        f"G005+{_ALTITUDE_M:05d}"
        f"{'EW'[east_mps < 0]}{round(abs(east_mps) * 10):04d}"
        f"{'NS'[north_mps < 0]}{round(abs(north_mps) * 10):04d}U0000\r\n"
    ).encode()


def nmea(fix: Fix) -> bytes:
    """RMC, then GGA."""
    seconds, hundredths = divmod(round(fix.time_s * 100), 100)
    moment = datetime.fromtimestamp(seconds, UTC)
    clock = f"{moment:%H%M%S}.{hundredths:02d}"
    place = (
        f"{_degrees_minutes(fix.lat, 2, 4)},{'NS'[fix.lat < 0]},"
        f"{_degrees_minutes(fix.lon, 3, 4)},{'EW'[fix.lon < 0]}"
    )
    knots = abs(fix.velocity_mps) / KNOT_MPS
    course_deg = round(math.degrees(math.atan2(fix.velocity_mps.real, fix.velocity_mps.imag)), 1)
    bodies = (
        f"GPRMC,{clock},A,{place},{knots:.2f},{course_deg % 360:.1f},{moment:%d%m%y},,,A".encode(),
        f"GPGGA,{clock},{place},1,09,0.9,{_ALTITUDE_M:.1f},M,-12.0,M,,".encode(),
    )
    return b"".join(b"$%s*%02X\r\n" % (body, nmea_checksum(body)) for body in bodies)


def nmea_checksum(body: bytes) -> int:
    return reduce(xor, body, 0)


def _degrees_minutes(angle_deg: float, degree_digits: int, decimals: int) -> str:
    # Rounding comes first, so that 59.9996′ carries into the degrees.
    scale = 10**decimals
    degrees, rest = divmod(round(abs(angle_deg) * 60 * scale), 60 * scale)
    return f"{degrees:0{degree_digits}d}{rest // scale:02d}.{rest % scale:0{decimals}d}"


ENCODERS: dict[str, Callable[[Fix], bytes]] = {"garmin": garmin_text, "nmea": nmea}
