"""Positions that are not written in degrees: ddmm.mmm, whole numbers, and UTM and other grids."""

import re
from dataclasses import dataclass, field

import numpy as np

from gpspectrum.errors import InputError
from gpspectrum.geo.geodesy import ground_range_m
from postproc.core.arrays import Floats, Mask
from postproc.geo.projections import Zone, from_grid
from postproc.geo.swaps import on_earth
from postproc.surveys.position_columns import XY, Pair
from postproc.tables import cells
from postproc.tables.headers import plain, words

Place = tuple[float, float]

_NEAR_M = 100_000.0
_NEARLY_ALL = 0.95
_MOST_ZONES = 120
_FEW_PLACES = 5
_UNITS_PER_DEGREE = {
    "degrees times 1e7": 1e7,
    "degrees times 1e6": 1e6,
    "semicircles": 2**31 / 180,
    "milliseconds of arc": 3.6e6,
}
_UNIT_IN_HEADER = {
    "degrees times 1e7": r"(?:\bi|\be 7|\b10 7)$",
    "degrees times 1e6": r"(?:\be 6|\b10 6|micro ?degrees?)$",
    "semicircles": r"semicircles?$|^position lat$",
}
# A zone's code is its EPSG code, or else one of these plus its number.
_NO_SIDE, _LETTER_S = 0, 100
_BAND_S_NORTHINGS_M = (3.5e6, 4.5e6)
_FAR_NORTH_M = 8e6  # 72° N, or 18° S
_ZONE = re.compile(
    r"(?:(?:wgs ?84|utm|zone)[ _/:]*)*(\d\d?)(?:\.0)?[ _]*(north|south|[c-hj-np-x])?(?: (\w+))?"
)
_ZONE_IN_HEADER = re.compile(
    r"epsg\W*\d{4,5}|(?<!\d)32[67]\d\d(?!\d)"
    r"|(?:utm|zone)[ _:]*\d\d?(?!\d)(?: ?(?:north|south|[c-hj-np-x])(?![a-z]))?"
    r"|(?<!\d)\d\d[f-hj-np-x](?![a-z])"
)


@dataclass(frozen=True, slots=True, eq=False)
class Degrees:
    lat: Floats
    lon: Floats
    warnings: list[str] = field(default_factory=list)
    on_grid: bool = False


def zone_code(text: str) -> float:
    """Of a zone such as 32T, 32 south or EPSG:32632, as a number. NaN if it is none."""
    text = cells.tidy(text)
    if epsg := re.fullmatch(r"(?:epsg\W*)?([1-9]\d{3,4})(?:\.0)?(?: \w+)?", text):
        return float(epsg[1])
    if not (zone := _ZONE.fullmatch(text)) or not 1 <= int(zone[1]) <= 60:
        return np.nan
    number, side = int(zone[1]), zone[3] if zone[3] in ("north", "south") else zone[2]
    if side in (None, "s"):
        return number + (_LETTER_S if side else _NO_SIDE)
    return Zone(number, side == "south" or side < "n").epsg


def in_degrees(
    source: str,
    pair: Pair,
    north: Floats,
    east: Floats,
    padded: Mask,
    zones: Floats,
    near: Place | None,
) -> Degrees:
    """``padded`` marks the rows that have NMEA's leading zeros, and ``zones`` holds zone codes."""
    given = np.isfinite(north) & np.isfinite(east)
    if not given.any():
        return Degrees(north, east)
    y, x = north[given], east[given]
    as_degrees = on_earth(y, x) | on_earth(x, y)
    # One place that is off the Earth, among others that are on it, is a placeholder.
    if as_degrees.any() and _is_one_place(y[~as_degrees], x[~as_degrees]):
        y, x, as_degrees = y[as_degrees], x[as_degrees], as_degrees[as_degrees]
    says_ddmm = re.search("ddmm|nmea", plain(pair.headers[0])) is not None
    doubted = says_ddmm or padded[given].mean() > 0.5 or as_degrees.mean() <= 0.5
    if pair.kind != "grid" and not doubted:
        if pair.claim == XY and not (near and _range_m(y, x, near) < _NEAR_M):
            raise InputError(
                f"{source}: {pair} may be degrees or metres. If they are latitude and "
                f"longitude, give {pair.flags}."
            )
        return Degrees(north, east)
    if pair.kind == "grid" and as_degrees.mean() > 0.5:
        raise InputError(
            f"{source}: {pair} are too small for UTM. If they are degrees, name them with "
            "--column lat=NAME --column lon=NAME."
        )
    if np.isnan(zones).all() and (zone := _ZONE_IN_HEADER.search(" ".join(pair.headers).lower())):
        zones = np.full(len(north), zone_code(zone[0]))
    example = f"such as {np.sort(y)[len(y) // 2]:.10g}"
    if pair.kind == "angles" and _is_ddmm(y, x):
        warning = f"{pair} were read as degrees and minutes, NMEA's ddmm.mmm, {example}."
        return Degrees(_from_ddmm(north), _from_ddmm(east), [] if says_ddmm else [warning])
    whole = pair.kind == "angles" and np.mean((y % 1 == 0) & (x % 1 == 0)) > _NEARLY_ALL
    unit = next((u for u, says in _UNIT_IN_HEADER.items() if re.search(says, _spelt(pair))), None)
    gridded = pair.kind == "grid" or _is_utm(y, x) or _is_utm(x, y) or (zones[given] > 1000).any()
    if gridded and not (whole and unit):
        return _from_grid(source, pair, north, east, zones, near)
    if whole and np.median(np.maximum(abs(y), abs(x))) > 1e6:
        unit = unit or _unit_of_whole_numbers(source, pair, y, x, near)
        scale = _UNITS_PER_DEGREE[unit]
        return Degrees(north / scale, east / scale, [f"{pair} were read as {unit}, {example}."])
    if as_degrees.any():
        return Degrees(north, east)
    raise InputError(
        f"{source} has no usable row: {pair} hold numbers {example}, which are neither degrees, "
        "ddmm.mmm nor UTM. Name other columns with --column lat=NAME --column lon=NAME, or "
        "their grid with --column zone=EPSG:CODE."
    )


def _is_one_place(y: Floats, x: Floats) -> bool:
    return len(y) > 0 and bool(np.ptp(y) == np.ptp(x) == 0)


def _spelt(pair: Pair) -> str:
    return " ".join(words(pair.headers[0]))


def _range_m(lat: Floats, lon: Floats, near: Place) -> float:
    """From the middle of the rows."""
    middle = np.nanmedian(lat, keepdims=True), np.nanmedian(lon, keepdims=True)
    return float(ground_range_m(*middle, *near)[0]) if on_earth(*middle)[0] else np.inf


def _from_ddmm(angle: Floats) -> Floats:
    degrees = np.floor(abs(angle) / 100)
    minutes = abs(angle) - 100 * degrees
    return np.where(minutes <= 60, np.copysign(degrees + minutes / 60, angle), np.nan)


def _is_ddmm(y: Floats, x: Floats) -> bool:
    """Either way round, so that a swap is reported as one. Whole minutes would be 2 km coarse."""
    lat, lon = _from_ddmm(y), _from_ddmm(x)
    fits = np.maximum(abs(lat), abs(lon)) <= 180
    fine = ((y % 1 != 0) | (x % 1 != 0)).any() or len(np.unique(y + 1j * x)) < _FEW_PLACES
    return bool(fits.mean() > _NEARLY_ALL and fine)


def _is_utm(north: Floats, east: Floats) -> bool:
    return bool(0 <= np.nanmedian(north) <= 1e7 and 1e5 < np.nanmedian(east) < 9e5)


def _unit_of_whole_numbers(
    source: str, pair: Pair, y: Floats, x: Floats, near: Place | None
) -> str:
    middle = np.median(y, keepdims=True), np.median(x, keepdims=True)
    read = {
        unit: (middle[0] / scale, middle[1] / scale) for unit, scale in _UNITS_PER_DEGREE.items()
    }
    if near:
        unit = min(read, key=lambda unit: _range_m(*read[unit], near))
        if _range_m(*read[unit], near) < _NEAR_M:
            return unit
    fits = {unit: on_earth(*place)[0] for unit, place in read.items()}
    if fits["degrees times 1e7"] and not fits["degrees times 1e6"]:
        return "degrees times 1e7"
    raise InputError(
        f"{source}: {pair} hold whole numbers such as {middle[0][0]:.0f}, whose unit is not "
        "known. If they are degrees times 1e6 or 1e7, end both headers in _e6 or _e7. If they are "
        "metres, name their grid with --column zone=EPSG:CODE."
    )


def _from_grid(
    source: str, pair: Pair, north: Floats, east: Floats, zones: Floats, near: Place | None
) -> Degrees:
    given = np.isfinite(north) & np.isfinite(east)
    codes = np.unique(zones[given & np.isfinite(zones)]).astype(int).tolist()
    if len(codes) > _MOST_ZONES:
        raise InputError(
            f"{source} has over {_MOST_ZONES} zones. Name them with --column zone=NAME."
        )
    if all(code < 1000 or 32600 < code <= 32760 for code in codes) and not _is_utm(north, east):
        raise InputError(
            f"{source}: easting and northing seem to be swapped in {pair}. Exchange the headers, "
            "or give --column easting=NAME --column northing=NAME."
            if _is_utm(east, north)
            else f"{source}: {pair} are not UTM. Name their grid with --column zone=EPSG:CODE."
        )
    if not codes:
        return _in_zone_near(source, pair, north, east, near)
    found = Degrees(np.full(len(north), np.nan), np.full(len(north), np.nan), on_grid=True)
    for code in codes:
        here = given & (zones == code)
        if code < 1000:
            code = _with_hemisphere(code, north[here], east[here], near, found.warnings)
        if (place := from_grid(code, east[here], north[here])) is None:
            raise InputError(
                f"{source}: EPSG:{code} is not a projected grid. Give the zone of {pair}, as in "
                "--column zone=32T or --column zone=EPSG:32632."
            )
        found.lat[here], found.lon[here] = place
    return found


def _zone_range_m(zone: Zone, north: Floats, east: Floats, near: Place) -> float:
    return _range_m(*zone.lat_lon([np.nanmedian(east)], [np.nanmedian(north)]), near)


def _with_hemisphere(
    code: int, north: Floats, east: Floats, near: Place | None, warnings: list[str]
) -> int:
    """The EPSG code of a zone that has no letter, or S, which is a northern band or the south."""
    number, northing_m = code % _LETTER_S, float(np.median(north))
    lettered = code > _LETTER_S
    if lettered and not _BAND_S_NORTHINGS_M[0] < northing_m < _BAND_S_NORTHINGS_M[1]:
        return Zone(number, True).epsg
    for zone in (Zone(number, False), Zone(number, True)):
        if near and _zone_range_m(zone, north, east, near) < 10 * _NEAR_M:
            return zone.epsg
    south = not lettered and northing_m > _FAR_NORTH_M
    taken, other = ("south", "north") if south else ("north", "south")
    warnings.append(
        f"UTM zone {number}{'S' * lettered} was taken to lie {taken} of the equator"
        f"{', as band S does' * lettered}. If it lies {other}, give --column zone={number}{other}."
    )
    return Zone(number, south).epsg


def _in_zone_near(
    source: str, pair: Pair, north: Floats, east: Floats, near: Place | None
) -> Degrees:
    if near:
        zones = [
            Zone(Zone.at(near[0], near[1] + step_deg).number, south)
            for step_deg in (0, -6, 6)
            for south in (False, True)
        ]
        zone = min(zones, key=lambda zone: _zone_range_m(zone, north, east, near))
        if _zone_range_m(zone, north, east, near) < _NEAR_M:
            warning = (
                f"{pair} have no zone. They were read as UTM zone {zone.name_at(near[0])} "
                f"(EPSG:{zone.epsg}), which puts them near the transmitter. "
                "To use another zone, give --column zone=ZONE."
            )
            return Degrees(*zone.lat_lon(east, north), [warning], on_grid=True)
    raise InputError(
        f"{source}: {pair} look like UTM, but have no zone. Give it as in --column zone=32T or "
        "--column zone=EPSG:32632, or name its column with --column zone=NAME."
    )
