"""Latitudes and longitudes of a table's rows."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from gpspectrum.errors import InputError
from postproc.core.arrays import Floats
from postproc.geo.geodesy import wrap_lon
from postproc.geo.swaps import check_not_swapped, on_earth
from postproc.options import ReadOptions
from postproc.tables import cells
from postproc.tables.headers import Columns
from postproc.tables.interpretation import Arrays, Choice
from postproc.tables.table import Table


class PositionReader:
    def __init__(
        self, path: Path, reading: ReadOptions, near: tuple[float, float] | None = None
    ) -> None:
        self._path, self._reading, self._near = path, reading, near
        self._columns: dict[str, str] = {}

    def found_in(self, columns: Columns) -> bool:
        return columns.find("lat") is not None

    def read(self, table: Table, columns: Columns) -> Arrays:
        lat, lon = coordinates(table, columns, self._reading.missing or ())
        self._columns = {role: table.headers[columns.first_of(role)[1]] for role in ("lat", "lon")}
        return {"position:lat": lat, "position:lon": lon}

    def choose(self, arrays: Arrays) -> Choice:
        lat, lon = arrays["position:lat"], arrays["position:lon"]
        check_not_swapped(str(self._path), lat, lon, self._near)
        no_fix = ~on_earth(lat, lon) | ((lat == 0) & (lon == 0))
        lat, lon = np.where(no_fix, np.nan, lat), wrap_lon(np.where(no_fix, 0.0, lon))
        return Choice({"lat": lat, "lon": lon}, self._columns)


def read_positions(
    table: Table, reading: ReadOptions | None = None, near: tuple[float, float] | None = None
) -> tuple[Floats, Floats]:
    """Latitude and longitude of every row; one without them is an error.

    ``near`` is a (lat, lon) that the rows should surround, by which a swap can be told.
    """
    lat, lon = coordinates(table, table.columns((reading or ReadOptions()).roles()))
    check_not_swapped(str(table.path), lat, lon, near)
    if not (valid := on_earth(lat, lon)).all():
        raise InputError(
            f"{table.place(int(np.argmin(valid)))} has no latitude and longitude in degrees. "
            f"Mend or remove such rows: {np.count_nonzero(~valid):,} in all."
        )
    return lat, lon


def coordinates(table: Table, columns: Columns, missing: Sequence[float] = ()) -> list[Floats]:
    """As written, with NaN for what is no angle."""
    angles = []
    for role, side, negative in (("lat", "north_south", "s"), ("lon", "east_west", "w")):
        _, index = columns.first_of(role)
        angle = cells.floats(table.arrow[index], cells.degrees)
        angle[np.isin(angle, missing)] = np.nan
        unit = rf"[(\[](?:°|deg\w*)? ?{negative}(?:outh|est)?[)\]]"
        if re.search(unit, table.headers[index], re.IGNORECASE):
            angle = -abs(angle)
        if (side_index := columns.find(side)) is not None:
            letters = cells.each_distinct(table.arrow[side_index], cells.tidy, "U1")
            angle = np.where(letters == negative, -abs(angle), angle)
        angles.append(angle)
    return angles
