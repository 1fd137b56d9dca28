"""Garmin Simple Text Output: 55 fixed columns and no checksum."""

import math
import re
from datetime import UTC, datetime, timedelta
from functools import lru_cache

from gpspectrum.gps.fix import Fix, NoFix, full_year, is_factory_default

GARMIN_LENGTH = 55

# With no checksum, the columns are the only guard. Any field may be underscores.
_COLUMNS = re.compile(
    r"""@
    (?P<time>     \d{12}       | _{12} )   # yymmddhhmmss, UTC
    (?P<lat>      [NS_]\d{7}   | [NS_]_{7} )   # degrees, then thousandths of a minute
    (?P<lon>      [EW_]\d{8}   | [EW_]_{8} )
    (?P<status>   [gGdDS_] )
    (?P<error>    \d{3}        | _{3} )    # metres
    (?P<altitude> [-+]\d{5}    | [-+_]_{5} )   # metres above mean sea level
    (?P<east>     [EW]\d{4}    | [EW_]_{4} )   # 0.1 m/s
    (?P<north>    [NS]\d{4}    | [NS_]_{4} )   # 0.1 m/s
    (?P<up>       [UD]\d{4}    | [UD_]_{4} )   # 0.01 m/s
    """,
    re.VERBOSE | re.ASCII,
)
_SECOND = timedelta(seconds=1)
_QUALITY = {"g": "2d", "G": "3d", "d": "differential", "D": "differential"}


def parse_garmin(sentence: str, arrival_s: float | None = None) -> Fix | NoFix:
    """Decode one sentence, given without its line end. Never raises."""
    columns = _COLUMNS.fullmatch(sentence)
    if columns is None:
        return NoFix("damaged", sentence, arrival_s)
    time, lat_text, lon_text, status, error, altitude, east, north, _ = columns.groups()
    if status == "S":
        return NoFix("simulated", sentence, arrival_s)
    if "_" in status + time + lat_text + lon_text:
        return NoFix("no_fix", sentence, arrival_s)
    try:
        time_utc = _time_utc(time)
        lat, lon = _degrees(lat_text, limit=90), _degrees(lon_text, limit=180)
    except ValueError:
        return NoFix("damaged", sentence, arrival_s)
    if is_factory_default(time_utc, lat, lon):
        return NoFix("cold_start", sentence, arrival_s)

    speed_mps = course_deg = None
    if "_" not in east + north:
        east_mps, north_mps = _signed(east) / 10, _signed(north) / 10
        speed_mps = math.hypot(east_mps, north_mps)
        course_deg = math.degrees(math.atan2(east_mps, north_mps)) % 360 if speed_mps else None
    return Fix(
        time_utc=time_utc,
        lat=lat,
        lon=lon,
        speed_mps=speed_mps,
        course_deg=course_deg,
        altitude_m=None if "_" in altitude else float(altitude),
        quality=_QUALITY[status],
        error_m=None if "_" in error else float(error),
        raw=sentence,
        arrival_s=arrival_s,
    )


def _time_utc(digits: str) -> datetime:
    if (second := int(digits[10:])) > 60:  # 60 is a leap second
        raise ValueError(digits)
    return _minute_utc(digits[:10]) + second * _SECOND


@lru_cache(maxsize=1)
def _minute_utc(digits: str) -> datetime:
    year, month, day, hour, minute = (int(digits[at : at + 2]) for at in range(0, 10, 2))
    return datetime(full_year(year), month, day, hour, minute, tzinfo=UTC)


def _signed(field: str) -> int:
    return -int(field[1:]) if field[0] in "SW" else int(field[1:])


def _degrees(field: str, limit: int) -> float:
    whole, milliminutes = divmod(int(field[1:]), 100_000)
    degrees = whole + milliminutes / 60_000
    if milliminutes >= 60_000 or degrees > limit:
        raise ValueError(field)
    return -degrees if field[0] in "SW" else degrees
