"""The pairs of columns whose headers may name a position."""

import re
from dataclasses import dataclass, replace

from gpspectrum.errors import InputError
from postproc.tables.headers import Columns, plain, recognise, unbracketed, words

_MOST_READ = 6
# For each kind of pair, the words for its northward and its eastward column, the longest first.
_AXES = {
    "angles": (
        "latitudine latitude lattitude latitud breitengrad breite lat",
        "longitudine longitude longtitude longitud langengrad lange long lon lng",
    ),
    "grid": ("northing hochwert utmnorth utmy utmn", "easting rechtswert utmeast utmx utme"),
    "xy": ("y", "x"),
}
_UNITS = re.compile(
    r"deg|degrees?|decimal|dec|dd|wgs|84|[nsewm]|north|south|east|west|met(?:er|re)s?"
    r"|d+m+|m+|nmea|i|semicircles?"
)
_RECEIVER = re.compile(
    r"(?:gps|gnss|rx|receiver|mobile|ms|ue|measured|meas|measurement|current|all|position|pos"
    r"|location|loc|fix|device|phone|user|vehicle|car|rover|my|own|sample|point|utm)+"
)
_TRANSMITTER = re.compile(r"^(?:t|from|src|source|remote)$|tx|transmitter|sender")
_STATION_WORD = re.compile(
    r"g[tw]?w\d*|bs|bts|[eg]nb|ap|ref|home|base|mast|anchor|beacon|repeater"
    r"|.*(?:cell(?!phone|ular)|site|tower|gateway|nodeb|sector|serving|station).*"
)
_NO_PLACE_WORD = re.compile(
    r"err(?:or)?|acc(?:el|uracy|eleration)?|g|sd|std|stdev|dev|sigma|var|delta|diff|d|off(?:set)?"
    r"|vel(?:ocity)?|speed|rate|min|max|sec|minutes|seconds|uncertainty|precision|span"
)
_SIDE = re.compile(r"dir(?:ection)?|hem(?:i|isphere)?|ref|ns|ew|ind(?:icator)?")
_ZONE = re.compile(
    r"(?:utm|grid)?(?:zone|zona|fuso|huso)(?:number|num|no)?|utm|epsg(?:code)?|srid|crs"
)
_ZONE_LETTER = re.compile(r"(?:utm|zone|utmzone|lat|latitude)(?:letter|band)")
_HEMISPHERE = re.compile(r"(?:utm)?hemi(?:sphere)?|ns")
NAMED, PLAIN, RECEIVER, GRID, OTHER, TRANSMITTER, XY, STATION = range(8)
"""What a pair's name claims, from the most to the least."""


@dataclass(frozen=True, slots=True)
class Pair:
    kind: str
    north: int
    east: int
    headers: tuple[str, str]
    """The northward column's, then the eastward's."""
    rest: str
    """What the two headers have in common."""
    claim: int
    doubt: int = 0
    """Orders pairs of one claim."""
    key: str = ""
    sides: tuple[int | None, int | None] = (None, None)
    """The columns that hold N or S, and E or W."""

    def __str__(self) -> str:
        return f"{self.headers[0]!r} and {self.headers[1]!r}"

    @property
    def flags(self) -> str:
        roles = ("northing", "easting") if self.kind == "grid" else ("lat", "lon")
        given = [f"{role}={header}" for role, header in zip(roles, self.headers, strict=True)]
        return " ".join(
            f"--column {each}" if re.fullmatch(r"[\w=.-]+", each) else f'--column "{each}"'
            for each in given
        )


def position_pairs(columns: Columns) -> list[Pair]:
    """The best name first. A station's pair is among them, for messages to name."""
    pairs = _by_name(columns)
    named = _named(columns, pairs)
    taken = columns.taken() | ({named.north, named.east} if named else set())
    pairs = [pair for pair in pairs if not {pair.north, pair.east} & taken]
    if not named and not any(pair.claim <= RECEIVER for pair in pairs):
        pairs += _unlike(columns)
    pairs += [named] if named else []
    pairs.sort(key=lambda pair: (pair.claim, pair.doubt, pair.rest, pair.headers))
    return [
        # Sheets may spell the headers of their best pair differently.
        replace(
            pair,
            key=f"position:{place and f'{place} {pair.rest}'}",
            sides=_sides(columns, pair, place == 0),
        )
        for place, pair in enumerate(pairs[:_MOST_READ])
    ]


def zone_columns(columns: Columns) -> tuple[int | None, int | None, int | None]:
    """Those of the UTM zone, its band letter and its hemisphere."""

    def first(pattern: re.Pattern[str]) -> int | None:
        names = map(unbracketed, columns.headers)
        return next((at for at, name in enumerate(names) if pattern.fullmatch(name)), None)

    zone = columns.find("zone") if "zone" in columns.given else first(_ZONE)
    return zone, first(_ZONE_LETTER), first(_HEMISPHERE)


def parts_of_degree(headers: list[str], index: int) -> list[tuple[int, int]]:
    """For Lat Deg, the columns Lat Min and Lat Sec, each with how many make a degree."""
    stem, is_degrees = re.subn(r"deg(?:rees?)?$", "", plain(headers[index]))
    return [
        (at, per_degree)
        for at, header in enumerate(headers if is_degrees else ())
        for unit, per_degree in ((r"min(?:utes?)?", 60), (r"sec(?:onds?)?", 3600))
        if re.fullmatch(re.escape(stem) + unit, plain(header))
    ]


def _parted(header: str, kind: str, axis: int) -> tuple[str, ...] | None:
    """The header's other words, if one of them names this axis."""
    parts = words(re.sub(r"(?i)(utm)[ _-]?(north|east|[nexy])\b", r"\1\2", header[:100]))
    for name in _AXES[kind][axis].split():
        for at, word in enumerate(parts):
            if word == name or (kind != "xy" and (word.startswith(name) or word.endswith(name))):
                others = [*parts[:at], word.replace(name, "", 1), *parts[at + 1 :]]
                return tuple(each for each in others if each and not _UNITS.fullmatch(each))
    return None


def _by_name(columns: Columns) -> list[Pair]:
    pairs = []
    for kind in _AXES:
        found: dict[str, tuple[tuple[str, ...], list[int], list[int]]] = {}
        for index, header in enumerate(columns.headers):
            for axis in (0, 1):
                if (rest := _parted(header, kind, axis)) is not None and not _is_side(header):
                    _, norths, easts = found.setdefault("".join(rest), (rest, [], []))
                    (easts if axis else norths).append(index)
        for rest, norths, easts in found.values():
            for indices in (norths, easts):
                indices.sort(key=lambda index: not _is_plain_angle(columns.headers[index]))
            for place in range(
                min(max(len(norths), len(easts)), _MOST_READ) * bool(norths and easts)
            ):
                north, east = (each[min(place, len(each) - 1)] for each in (norths, easts))
                headers = columns.headers[north], columns.headers[east]
                if north != east and (claim := _claim(kind, rest, headers[0])):
                    pairs.append(Pair(kind, north, east, headers, "".join(rest), *claim))
    return pairs


def _claim(kind: str, rest: tuple[str, ...], header: str) -> tuple[int, int] | None:
    """With its doubt. None if the pair holds something else, such as errors or accelerations."""
    name = "".join(rest)
    station = any(map(_STATION_WORD.fullmatch, rest)) and "mobile" not in name
    if kind == "angles" and (known := recognise(header)) and known[0] == "lat":
        in_brackets = 2 if station else bool(_TRANSMITTER.search(name))
        return (PLAIN if known[1] == 0 else RECEIVER), 10 * in_brackets + known[1]
    if kind == "xy":
        if re.search("utm|epsg", name):
            return (STATION if station else GRID), 1
        return (XY, 0) if re.fullmatch(r"(?:point|pos|position|coord|gps)?", name) else None
    if any(map(_NO_PLACE_WORD.fullmatch, rest)):
        return None
    if station:
        return STATION, 0
    if _TRANSMITTER.search(name):
        return TRANSMITTER, 0
    if kind == "grid":
        return GRID, 0
    return (RECEIVER, 5) if _RECEIVER.fullmatch(name.rstrip("0123456789") or "gps") else (OTHER, 0)


def _named(columns: Columns, pairs: list[Pair]) -> Pair | None:
    """A column that is named alone brings its partner."""
    for kind, roles in (("angles", ("lat", "lon")), ("grid", ("northing", "easting"))):
        north, east = (columns.find(role) if role in columns.given else None for role in roles)
        if north is None and east is None:
            continue
        own = next((pair for pair in pairs if pair.north == north or pair.east == east), None)
        if north is None:
            north = own.north if own else columns.first_of(roles[0])[1]
        if east is None:
            east = own.east if own else columns.first_of(roles[1])[1]
        if north == east:
            raise InputError(f"{columns.source}: --column gives one column for both coordinates.")
        return Pair(kind, north, east, (columns.headers[north], columns.headers[east]), "", NAMED)
    return None


def _unlike(columns: Columns) -> list[Pair]:
    """Plain names that have nothing in common, such as Latitude and GPS Lon."""
    if not {"lat", "lon"} <= {known[0] for known in map(recognise, columns.headers) if known}:
        return []
    north, east = columns.find("lat"), columns.find("lon")
    if north is None or east is None:
        return []
    return [Pair("angles", north, east, (columns.headers[north], columns.headers[east]), "", PLAIN)]


def _is_side(header: str) -> bool:
    parts = words(header)
    return len(parts) > 1 and _SIDE.fullmatch(parts[-1]) is not None and not _is_plain_angle(header)


def _is_plain_angle(header: str) -> bool:
    known = recognise(header)
    return known is not None and known[0] in ("lat", "lon")


def _sides(columns: Columns, pair: Pair, is_best: bool) -> tuple[int | None, int | None]:
    """Its own columns of hemispheres, or else the table's if it is the best pair."""

    def side(header: str, role: str) -> int | None:
        stem = re.sub(r"deg(?:rees?)?$", "", unbracketed(header))
        shared = None
        for index, other in enumerate(columns.headers):
            if plain(other).startswith(stem) and _SIDE.fullmatch(plain(other)[len(stem) :]):
                return index
            if shared is None and is_best and (recognise(other) or ("",))[0] == role:
                shared = index
        return shared

    return side(pair.headers[0], "north_south"), side(pair.headers[1], "east_west")
