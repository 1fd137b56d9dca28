"""Latitudes and longitudes of a table's rows."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gpspectrum.errors import InputError
from gpspectrum.geo.geodesy import east_north_m, wrap_lon
from postproc.core.arrays import Floats, Mask
from postproc.geo.swaps import check_not_swapped, on_earth
from postproc.options import ReadOptions
from postproc.surveys.interpretation import Arrays, Choice
from postproc.surveys.position_columns import (
    NAMED,
    STATION,
    TRANSMITTER,
    XY,
    Pair,
    parts_of_degree,
    position_pairs,
    zone_columns,
)
from postproc.surveys.position_notations import Degrees, in_degrees, zone_code
from postproc.tables import cells
from postproc.tables.headers import Columns
from postproc.tables.table import Table

_ZONES = "position:zone"
_WANDER_M = 100.0
"""A fixed station's GPS stays this near its place."""
_LONGEST_LINK_M = 1_000_000.0
_FEW_PLACES, _MANY_PLACES = 10, 30
_SAME_DEG = 1e-4
_LARGEST_INT32 = 2**31 - 1


@dataclass(frozen=True, eq=False)
class _Route:
    """One pair in degrees, and how it moves."""

    pair: Pair
    degrees: Degrees

    @cached_property
    def fixed(self) -> Mask:
        return on_earth(self.degrees.lat, self.degrees.lon)

    @cached_property
    def fixes(self) -> int:
        return int(np.count_nonzero(self.fixed))

    @cached_property
    def middle(self) -> tuple[float, float]:
        lat, lon = self.degrees.lat[self.fixed], self.degrees.lon[self.fixed]
        return float(np.median(lat)), float(np.quantile(lon, 0.5, method="lower"))

    @cached_property
    def offsets_m(self) -> tuple[Floats, Floats]:
        return east_north_m(self.middle, self.degrees.lat[self.fixed], self.degrees.lon[self.fixed])

    @cached_property
    def radius_m(self) -> float:
        """That which holds nine rows in ten, so that stray fixes do not count."""
        return float(np.quantile(np.hypot(*self.offsets_m), 0.9))

    def places(self, side_m: float) -> int:
        east, north = (np.rint(each / side_m) for each in self.offsets_m)
        return int(np.count_nonzero(np.diff(np.sort(east * 1e7 + north)))) + 1

    @cached_property
    def still(self) -> bool:
        """A vehicle that was parked for most of its rows still visits many places."""
        return self.radius_m < _WANDER_M and self.places(_WANDER_M) < _MANY_PLACES

    @property
    def staying(self) -> str:
        return f"{self.pair}, which {'stand still' if self.still else 'jump between a few places'}"

    def spreads_beyond(self, other: "_Route") -> bool:
        return other.still and (not self.still or self.radius_m > max(4 * other.radius_m, 20))

    def outmoves(self, other: "_Route") -> bool:
        """Whether this travels, while the other stands still or jumps between a few places."""
        places = self.places(10)
        if places < max(min(_FEW_PLACES, self.fixes / 2), 2):
            return False
        if self.spreads_beyond(other):
            return 2 * places >= other.places(10) or self.places(_WANDER_M) > _MANY_PLACES
        return (
            not other.still
            and self.places(_WANDER_M) >= 5 * other.places(_WANDER_M)
            and (places > other.places(10))
        )

    def within_reach_of(self, other: "_Route") -> bool:
        apart_m = east_north_m(other.middle, np.array(self.middle[0]), np.array(self.middle[1]))
        return bool(np.hypot(*apart_m) < _LONGEST_LINK_M)

    def same_as(self, other: "_Route") -> bool:
        both = self.fixed & other.fixed
        apart = abs(self.degrees.lat - other.degrees.lat) + abs(
            self.degrees.lon - other.degrees.lon
        )
        return bool(both.any() and np.mean(apart[both] < _SAME_DEG) > 0.9)


class PositionReader:
    """Reads every pair of columns that may hold the position, and takes the one that moves.

    ``near`` is a (lat, lon) that the rows should surround. It shows a swap, a zone or a unit.
    """

    def __init__(
        self, path: Path, reading: ReadOptions, near: tuple[float, float] | None = None
    ) -> None:
        self._path, self._reading, self._near = path, reading, near
        self._pairs: dict[str, Pair] = {}
        self._stations: list[Pair] = []
        self._zone = ""

    def found_in(self, columns: Columns) -> bool:
        return bool(position_pairs(columns))

    def read(self, table: Table, columns: Columns) -> Arrays:
        pairs = position_pairs(columns)
        if not pairs:
            role = "lat" if columns.find("lat") is None else "lon"
            raise InputError(
                f"{columns.source} has no column that is clearly the {role}. Name the position "
                "with --column lat=NAME --column lon=NAME, or for UTM with --column easting=NAME "
                f"--column northing=NAME. {columns.listing()}"
            )
        if pairs[0].claim == STATION:
            raise self._only_a_station(pairs[0])
        self._stations = [pair for pair in pairs if pair.claim == STATION]
        arrays: Arrays = {}
        for pair in pairs:
            if pair.claim < XY or (pair.claim == XY and pair is pairs[0]):
                self._pairs.setdefault(pair.key, pair)
                north, east = _signed(table, pair, self._reading.missing or ())
                arrays |= {f"{pair.key}:north": north, f"{pair.key}:east": east}
                arrays[f"{pair.key}:padded"] = _padded(table, pair, north).astype(np.float32)
        if (zones := self._zones(table, columns)) is not None:
            arrays[_ZONES] = zones
        return arrays

    def choose(self, arrays: Arrays) -> Choice:
        """``lat`` and ``lon`` in degrees. ``lat`` is NaN where a row has no fix."""
        route, rivals, warnings = self._chosen(arrays)
        pair, degrees = route.pair, route.degrees
        check_not_swapped(str(self._path), degrees.lat, degrees.lon, self._near)
        roles = ("northing", "easting") if degrees.on_grid else ("lat", "lon")
        used = dict(zip(roles, pair.headers, strict=True))
        used |= {"zone": self._zone} if degrees.on_grid and self._zone else {}
        lat, lon = np.where(route.fixed, degrees.lat, np.nan), np.where(route.fixed, degrees.lon, 0)
        return Choice(
            {"lat": lat, "lon": wrap_lon(lon)},
            used,
            {
                role: [rival.headers[axis] for rival in rivals]
                for axis, role in enumerate(roles)
                if rivals
            },
            warnings + degrees.warnings,
        )

    def _chosen(self, arrays: Arrays) -> tuple[_Route, list[Pair], list[str]]:
        pairs = [pair for key, pair in self._pairs.items() if f"{key}:north" in arrays]
        pairs.sort(key=lambda pair: (pair.claim, pair.doubt))
        routes: list[_Route] = []
        refusals = []
        for pair in pairs:
            if pair.kind != "angles" and routes and routes[0].fixes and not routes[0].still:
                continue  # a grid is slow to convert, and usually repeats the degrees
            try:
                routes.append(self._route(pair, arrays))
            except InputError as error:
                if pair.claim == NAMED:
                    raise
                refusals.append((pair, error))
        # A pair that cannot be read is not made up for by the other end of the link.
        if refusals and (not routes or refusals[0][0].claim < TRANSMITTER <= routes[0].pair.claim):
            raise refusals[0][1]
        best, warnings = self._moving(routes)
        if best.pair is not pairs[0] and not warnings and best.pair.claim > pairs[0].claim:
            warnings = [f"{pairs[0]} hold few or no positions, so {best.pair} were used."]
        return best, [pair for pair in pairs if pair is not best.pair] + self._stations, warnings

    def _moving(self, routes: list[_Route]) -> tuple[_Route, list[str]]:
        if routes[0].pair.claim != NAMED and any(route.fixes for route in routes):
            # A transmitter's place is often known in the rows where the receiver has no fix.
            ours = max((each.fixes for each in routes if each.pair.claim < TRANSMITTER), default=0)
            routes = [each for each in routes if each.fixes and 10 * each.fixes >= ours]
        best, *others = routes
        if not best.fixes:
            return best, []
        others = [each for each in others if each.fixes and each.within_reach_of(best)]
        movers = [each for each in others if each.outmoves(best)]
        if movers and best.pair.claim != NAMED:
            self._refuse_tie(movers[0], movers[1:])
            warning = (
                f"The positions are from {movers[0].pair}, which move, and not from "
                f"{best.staying}. To use those instead, give {best.pair.flags}."
            )
            return movers[0], [warning]
        self._refuse_tie(best, [each for each in others if not best.outmoves(each)])
        if varied := movers or [each for each in others if each.spreads_beyond(best)]:
            warning = (
                f"The positions are from {best.staying}, while {varied[0].pair} "
                f"move. To use the moving pair, give {varied[0].pair.flags}."
            )
            return best, [warning]
        if best.pair.claim == TRANSMITTER:
            if best.radius_m == 0 or (best.still and best.fixes > 10 * best.places(10)):
                raise self._only_a_station(best.pair)
            return best, [f"The positions are from {best.pair}, whose names suggest a transmitter."]
        return best, []

    def _refuse_tie(self, best: _Route, others: list[_Route]) -> None:
        for other in others:
            equal = (best.pair.claim, best.pair.doubt) == (other.pair.claim, other.pair.doubt)
            if (
                equal
                and not other.outmoves(best)
                and not best.outmoves(other)
                and not best.same_as(other)
            ):
                raise InputError(
                    f"{self._path}: {best.pair.headers[0]!r} and {other.pair.headers[0]!r} could "
                    "each be the lat. Choose with --column lat=NAME --column lon=NAME, or the "
                    "columns' numbers."
                )

    def _only_a_station(self, pair: Pair) -> InputError:
        return InputError(
            f"{self._path} has no column that is clearly the lat: {pair} seem to be a station's "
            f"place. If they are where the levels were measured, give {pair.flags}."
        )

    def _route(self, pair: Pair, arrays: Arrays) -> _Route:
        north, east = arrays[f"{pair.key}:north"], arrays[f"{pair.key}:east"]
        no_fix = self._placeholders(north, east)
        north, east = np.where(no_fix, np.nan, north), np.where(no_fix, np.nan, east)
        zones = arrays[_ZONES] if _ZONES in arrays else np.full(len(north), np.nan)
        padded = arrays[f"{pair.key}:padded"] > 0
        return _Route(
            pair, in_degrees(str(self._path), pair, north, east, padded, zones, self._near)
        )

    def _placeholders(self, north: Floats, east: Floats) -> Mask:
        twice = (north == east) & ((north == 0) | (north == -1) | (abs(north) > 90))
        return np.asarray(twice | (np.maximum(abs(north), abs(east)) >= _LARGEST_INT32))

    def _zones(self, table: Table, columns: Columns) -> Floats | None:
        if literal := columns.literal_zone():
            if np.isnan(code := zone_code(literal)):
                raise InputError(
                    f"{self._path}: {literal!r} is neither a column nor a zone such as 32T, "
                    f"32south or EPSG:32632. {columns.listing()}"
                )
            self._zone = literal
            return np.full(len(table), code, np.float32)
        zone, letter, hemisphere = zone_columns(columns)
        if zone is None:
            return None
        self._zone = table.headers[zone]
        text = cells.as_text(table.arrow[zone])
        if letter is not None:
            text = pc.binary_join_element_wise(text, cells.as_text(table.arrow[letter]), " ")
        elif hemisphere is not None:
            side = pc.utf8_lower(cells.as_text(table.arrow[hemisphere]))
            for name in ("north", "south"):
                side = pc.if_else(pc.starts_with(side, name[0]), name, side)
            text = pc.binary_join_element_wise(text, side, " ")
        return np.asarray(cells.each_distinct(text, zone_code, np.float32))


class _PointReader(PositionReader):
    """A point may be anywhere, even at 0° N 0° E."""

    def _placeholders(self, north: Floats, east: Floats) -> Mask:
        return np.zeros(len(north), bool)


def read_positions(
    table: Table,
    reading: ReadOptions | None = None,
    near: tuple[float, float] | None = None,
    warnings: list[str] | None = None,
) -> tuple[Floats, Floats]:
    """Latitude and longitude of every row; one without them is an error.

    Each guess is added to ``warnings``.
    """
    reading = reading or ReadOptions()
    reader = _PointReader(table.path, reading, near)
    route, _, guesses = reader._chosen(reader.read(table, table.columns(reading.roles())))
    lat, lon = route.degrees.lat, route.degrees.lon
    check_not_swapped(str(table.path), lat, lon, near)
    if not (valid := route.fixed).all():
        raise InputError(
            f"{table.place(int(np.argmin(valid)))} has no latitude and longitude in degrees. "
            f"Correct or remove such rows ({np.count_nonzero(~valid):,} in all)."
        )
    if warnings is not None:
        warnings += guesses + route.degrees.warnings
    return lat, lon


def _signed(table: Table, pair: Pair, missing: Sequence[float]) -> list[Floats]:
    """As written, with NaN for what is no number, and negative to the south and the west."""
    indices = (pair.north, pair.east)
    sides = _sides_beside(table, pair) or pair.sides
    values = []
    for index, side, negative in zip(indices, sides, "sw", strict=True):
        value = cells.angles(table.arrow[index])
        value[np.isin(value, missing) | np.isinf(value)] = np.nan
        whole = value == np.floor(value)
        for at, per_degree in parts_of_degree(table.headers, index):
            part = abs(cells.floats(table.arrow[at])) / per_degree
            value = np.where(whole & np.isfinite(part), value + np.copysign(part, value), value)
        unit = rf"[(\[](?:°|deg\w*)? ?{negative}(?:outh|est)?[)\]]"
        if re.search(unit, table.headers[index], re.IGNORECASE):
            value = -abs(value)
        # On a grid, S names the zone's hemisphere, and the northing stays positive.
        if side is not None and pair.kind == "angles":
            letters = cells.each_distinct(table.arrow[side], cells.tidy, "U1")
            is_angle = (abs(value) < 1e5) | (abs(value) > 1e7)
            value = np.where((letters == negative) & is_angle, -abs(value), value)
        values.append(value)
    if pair.kind != "angles" and (values[0] >= 1e6).any() and (values[1] < 1000).any():
        values[1] = np.where(_in_thousands(table, pair), np.rint(1000 * values[1]), values[1])
    return values


def _in_thousands(table: Table, pair: Pair) -> Mask:
    """Rows whose easting, such as 315,000, has no decimals, as its northing 5,152,000 shows."""
    north, east = (
        pc.match_substring_regex(
            cells.as_text(table.arrow[index]), rf"^\d{{1,3}}([.,]\d{{3}}){{{groups}}}$"
        )
        for index, groups in ((pair.north, 2), (pair.east, 1))
    )
    return np.asarray(pc.and_(north, east))


def _sides_beside(table: Table, pair: Pair) -> tuple[int, int] | None:
    """The columns after the two, whatever their names, if they hold N or S and E or W."""
    beside = pair.north + 1, pair.east + 1
    if max(beside) >= len(table.headers) or {*beside} & {pair.north, pair.east}:
        return None
    north, east = (
        pc.is_in(cells.as_text(table.arrow[index]), pa.array([*letters]))
        for index, letters in zip(beside, ("NS", "EW"), strict=True)
    )
    return beside if pc.any(pc.and_(north, east)).as_py() else None


def _padded(table: Table, pair: Pair, north: Floats) -> Mask:
    """Rows written like 0030.000 and 00030.000, which only their zeros tell from degrees."""
    lat, lon = table.arrow[pair.north], table.arrow[pair.east]
    small = pa.types.is_string(lat.type) and (abs(north) <= 360).any()
    if not small or not pc.any(pc.starts_with(pc.ascii_ltrim(lat, " +-NS"), "0")).as_py():
        return np.zeros(len(north), bool)
    lat, lon = (
        pc.match_substring_regex(cells.as_text(each), rf"^[-+NSEW ]*\d{{{digits}}}[.,]")
        for each, digits in ((lat, 4), (lon, 5))
    )
    return np.asarray(pc.and_(lat, lon))
