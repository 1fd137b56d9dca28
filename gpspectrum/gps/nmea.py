"""NMEA 0183 RMC, GGA, GNS and GLL sentences, from any talker.

The parser is our own because it runs between a sentence and its trigger, and is faster than
pynmeagps, against which the tests check it.
"""

import re
from datetime import UTC, datetime, timedelta
from functools import reduce
from operator import xor

from gpspectrum.gps.fix import Fix, NoFix, VoidReason, full_year, is_factory_default

KNOT_MPS = 1852 / 3600
UNDATED = datetime(1970, 1, 1, tzinfo=UTC)

POSITION_KINDS = ("RMC", "GGA", "GNS", "GLL")
"""The fullest first."""

# A leading P marks a maker's own sentence: Garmin's PGRMC is no RMC.
_POSITION_SENTENCE = re.compile(rf"\$[A-OQ-Z][A-Z0-9]({'|'.join(POSITION_KINDS)}),")
_CHECKED = re.compile(r"\$([ -)+-~]*)\*([0-9A-Fa-f]{2})")
_NUMBER = re.compile(r"[-+]?(\d{1,9}\.?\d*|\.\d+)")
_TIME_OF_DAY = re.compile(r"([01]\d|2[0-3])([0-5]\d)((?:[0-5]\d|60)(?:\.\d*)?)")

_RMC_QUALITY = {
    "": "gps",
    "A": "gps",
    "P": "gps",
    "D": "differential",
    "F": "rtk_float",
    "R": "rtk",
}
_RMC_VOID: dict[str, VoidReason] = {"S": "simulated", "M": "simulated", "E": "estimated"}
_GGA_QUALITY = {1: "gps", 2: "differential", 3: "gps", 4: "rtk", 5: "rtk_float", 9: "differential"}
_GGA_VOID: dict[int, VoidReason] = {6: "estimated", 7: "simulated", 8: "simulated"}
_GNS_INDICATORS = {"R": 4, "F": 5, "D": 2, "P": 3, "A": 1, "E": 6}  # as GGA's, the best first


def position_kind(sentence: str) -> str | None:
    """One of ``POSITION_KINDS``; None for any other sentence."""
    match = _POSITION_SENTENCE.match(sentence)
    return match[1] if match else None


def states_its_mode(rmc: str) -> bool:
    """Before NMEA 2.3 an RMC has no mode field, and only the GGA shows demo mode."""
    return any((checked_fields(rmc) or [])[12:13])


def checked_fields(sentence: str) -> list[str] | None:
    """The comma-separated fields, or None if the checksum is absent or wrong."""
    match = _CHECKED.fullmatch(sentence)
    if match is None or reduce(xor, match[1].encode(), 0) != int(match[2], 16):
        return None
    return match[1].split(",")


def parse_nmea(sentence: str, arrival_s: float | None = None) -> Fix | NoFix | None:
    """Decode one sentence, given without its line end; None if it is not about position.

    Only RMC has a date. Other fixes fall on ``UNDATED`` with ``date_known`` false. Never raises.
    """
    kind = position_kind(sentence)
    if kind is None:
        return None
    fields = checked_fields(sentence)
    if fields is not None and _is_incomplete_by_design(kind, fields):
        return None
    if fields is None or len(fields) < (7 if kind == "GLL" else 10):
        return NoFix("damaged", sentence, arrival_s)
    try:
        result = _PARSERS[kind](fields, sentence, arrival_s)
    except ValueError:
        result = "damaged"
    if isinstance(result, Fix) and is_factory_default(result.time_utc, result.lat, result.lon):
        result = "cold_start"
    return result if isinstance(result, Fix) else NoFix(result, sentence, arrival_s)


def _is_incomplete_by_design(kind: str, fields: list[str]) -> bool:
    """An early GLL has no time, and an empty GNS for each constellation may follow the full one."""
    if kind == "GLL":
        return len(fields) == 5
    return kind == "GNS" and len(fields) > 6 and not any(fields[2:7])


def _rmc(fields: list[str], raw: str, arrival_s: float | None) -> Fix | VoidReason:
    _, time, status, lat, north_south, lon, east_west, knots, course, date = fields[:10]
    mode = fields[12] if len(fields) > 12 else ""
    if status != "A" or mode not in _RMC_QUALITY or not (time and lat and lon):
        return _RMC_VOID.get(mode, "no_fix")
    speed_knots = _number(knots)
    return Fix(
        time_utc=(_date(date) if date else UNDATED) + _time_of_day(time),
        lat=_degrees(lat, north_south, ("N", "S"), limit=90),
        lon=_degrees(lon, east_west, ("E", "W"), limit=180),
        speed_mps=None if speed_knots is None else abs(speed_knots) * KNOT_MPS,
        course_deg=_number(course),
        quality=_RMC_QUALITY[mode],
        date_known=bool(date),
        raw=raw,
        arrival_s=arrival_s,
    )


def _gga(fields: list[str], raw: str, arrival_s: float | None) -> Fix | VoidReason:
    _, time, lat, north_south, lon, east_west, indicator, satellites, hdop, altitude = fields[:10]
    quality = int(indicator or 0)
    if quality not in _GGA_QUALITY or not (time and lat and lon):
        return _GGA_VOID.get(quality, "no_fix")
    return Fix(
        time_utc=UNDATED + _time_of_day(time),
        lat=_degrees(lat, north_south, ("N", "S"), limit=90),
        lon=_degrees(lon, east_west, ("E", "W"), limit=180),
        altitude_m=_number(altitude),
        quality=_GGA_QUALITY[quality],
        satellites=int(satellites) if satellites else None,
        hdop=_number(hdop),
        date_known=False,
        raw=raw,
        arrival_s=arrival_s,
    )


def _gns(fields: list[str], raw: str, arrival_s: float | None) -> Fix | VoidReason:
    """Laid out like GGA, but with a mode letter for each constellation."""
    modes = fields[6]
    if "S" in modes or "M" in modes:
        return "simulated"
    indicator = next((number for mode, number in _GNS_INDICATORS.items() if mode in modes), 0)
    return _gga([*fields[:6], str(indicator), *fields[7:]], raw, arrival_s)


def _gll(fields: list[str], raw: str, arrival_s: float | None) -> Fix | VoidReason:
    """An RMC's fields in another order, without velocity or date."""
    place, time, status, mode = fields[1:5], fields[5], fields[6], fields[7:8]
    return _rmc([fields[0], time, status, *place, *[""] * 5, *mode], raw, arrival_s)


_PARSERS = {"RMC": _rmc, "GGA": _gga, "GNS": _gns, "GLL": _gll}


def _number(field: str) -> float | None:
    if field and not _NUMBER.fullmatch(field):
        raise ValueError(field)
    return float(field) if field else None


def _date(ddmmyy: str) -> datetime:
    if len(ddmmyy) != 6 or not ddmmyy.isdigit():
        raise ValueError(ddmmyy)
    return datetime(full_year(int(ddmmyy[4:])), int(ddmmyy[2:4]), int(ddmmyy[:2]), tzinfo=UTC)


def _time_of_day(hhmmss: str) -> timedelta:
    match = _TIME_OF_DAY.fullmatch(hhmmss)
    if match is None:
        raise ValueError(hhmmss)
    return timedelta(seconds=int(match[1]) * 3600 + int(match[2]) * 60 + float(match[3]))


def _degrees(ddmm: str, hemisphere: str, hemispheres: tuple[str, str], limit: int) -> float:
    whole, minutes = divmod(_number(ddmm) or 0.0, 100)
    degrees = whole + minutes / 60
    if minutes >= 60 or not 0 <= degrees <= limit or hemisphere not in hemispheres:
        raise ValueError(ddmm)
    return degrees if hemisphere == hemispheres[0] else -degrees
