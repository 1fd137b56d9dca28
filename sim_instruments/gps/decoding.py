"""Just enough of Garmin text and NMEA to find the times and the route in a recorded log."""

import cmath
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime

from sim_instruments.gps.sentences import KNOT_MPS, nmea_checksum

NO_VELOCITY = complex(math.nan, math.nan)
_NMEA = re.compile(rb"\$([A-OQ-Z][A-Z](?:RMC|GGA|GNS|GLL),[ -#%-)+-~]{0,200})\*([0-9A-Fa-f]{2})")
_GARMIN = re.compile(
    rb"@[\d_]{12}[NS_][\d_]{7}[EW_][\d_]{8}[gGdDS_][\d_]{3}[-+_][\d_]{5}"
    rb"[EW_][\d_]{4}[NS_][\d_]{4}[UD_][\d_]{4}"
)


@dataclass(frozen=True, slots=True)
class Report:
    """What one sentence says. A part that is missing or void is None."""

    offset: int
    kind: str
    time_of_day_s: float | None
    midnight_s: float | None
    place_deg: tuple[float, float] | None
    velocity_mps: complex = NO_VELOCITY


def garmin_reports(log: bytes) -> Iterator[Report]:
    for match in _GARMIN.finditer(log):
        text = match[0].decode()
        lat, lon = f"{text[14:18]}.{text[18:21]}", f"{text[22:27]}.{text[27:30]}"
        place = _place_deg(lat, text[13], lon, text[21]) if text[30] in "gGdD" else None
        velocity = NO_VELOCITY
        if "_" not in text[40:50]:
            east, north = _signed(int(text[41:45]), text[40]), _signed(int(text[46:50]), text[45])
            velocity = complex(east, north) / 10
        midnight_s = _midnight_s(text[1:3], text[3:5], text[5:7])
        yield Report(match.start(), "text", _time_of_day_s(text[7:13]), midnight_s, place, velocity)


def nmea_reports(log: bytes) -> list[Report]:
    """Those of RMC and GGA; or of GNS, or at last GLL, if the log has nothing fuller."""
    reports = list(_nmea_reports(log))
    for kinds in (("RMC", "GGA"), ("GNS",), ("GLL",)):
        if chosen := [report for report in reports if report.kind in kinds]:
            return chosen
    return []


def _nmea_reports(log: bytes) -> Iterator[Report]:
    for match in _NMEA.finditer(log):
        if nmea_checksum(match[1]) != int(match[2], 16):
            continue
        part = match[1].decode().split(",") + [""] * 12
        kind, time_of_day_s = part[0][2:], _time_of_day_s(part[1])
        if kind == "GLL":
            real = part[6] == "A" and part[7] not in ("N", "S", "M", "E")
            place = _place_deg(*part[1:5]) if real else None
            yield Report(match.start(), kind, _time_of_day_s(part[5]), None, place)
            continue
        if kind == "GNS" and not part[6]:
            continue  # one constellation's figures
        if kind in ("GGA", "GNS"):
            place = _place_deg(*part[2:6]) if set(part[6]) & set("12345ADPRF") else None
            yield Report(match.start(), kind, time_of_day_s, None, place)
            continue
        real = part[2] == "A" and part[12] not in ("N", "S", "M", "E")
        yield Report(
            match.start(),
            kind,
            time_of_day_s,
            _midnight_s(part[9][4:], part[9][2:4], part[9][:2]),
            _place_deg(*part[3:7]) if real else None,
            _velocity_mps(part[7], part[8]),
        )


def _signed(value: float, compass: str) -> float:
    return -value if compass in ("S", "W") else value


def _time_of_day_s(text: str) -> float | None:
    if not re.fullmatch(r"\d{6}(\.\d*)?", text):
        return None
    return int(text[:2]) * 3600 + int(text[2:4]) * 60 + float(text[4:])


def _midnight_s(year: str, month: str, day: str) -> float | None:
    try:
        full_year = 1980 + (int(year) - 80) % 100
        return datetime(full_year, int(month), int(day), tzinfo=UTC).timestamp()
    except ValueError:
        return None


def _place_deg(lat: str, north: str, lon: str, east: str) -> tuple[float, float] | None:
    try:
        lat_deg, lon_deg = (float(text) // 100 + float(text) % 100 / 60 for text in (lat, lon))
    except ValueError:
        return None
    if not (0 <= lat_deg < 90 and 0 <= lon_deg <= 180) or lat_deg == lon_deg == 0:
        return None
    return _signed(lat_deg, north), _signed(lon_deg, east)


def _velocity_mps(knots: str, course_deg: str) -> complex:
    try:
        speed_mps = float(knots) * KNOT_MPS
        if not course_deg and speed_mps < 1:
            return 0j  # receivers leave the course out when they are at rest
        return cmath.rect(speed_mps, math.radians(90 - float(course_deg)))
    except ValueError:
        return NO_VELOCITY
