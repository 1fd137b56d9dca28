"""Positions that are written in one cell: POINT (6.6 46.5), or 46.5, 6.6."""

import re
from dataclasses import replace

import pyarrow.compute as pc

from postproc.surveys.position_columns import STATION, position_pairs
from postproc.tables import cells
from postproc.tables.headers import Columns, unbracketed
from postproc.tables.table import Table

_HEADER = re.compile(
    r"(?:gps|the)?(?:wkt|geom|geometry|point|location|position|coords|coordinates?|gps"
    r"|(?P<ordered>lat(?:itude)?(?:lon|lng|long|longitude)|(?:lon|lng|long|longitude)lat(?:itude)?))"
)
_WKT = r"(?i)^(?:SRID=4326;)?POINT ?Z?M? ?\( ?(?P<lon>[^ ,)]+) (?P<lat>[^ ,)]+)"
_PAIR = r"^\(?(?P<{}>[-+]?\d+\.\d+)[,; ]+(?P<{}>[-+]?\d+\.\d+)\)?$"


class PointCells:
    """Gives the blocks of one table two more columns, if it has no other position."""

    def __init__(self, notes: list[str]) -> None:
        self._notes = notes
        self._found: tuple[str, str] | None = None

    def parted(self, table: Table, columns: Columns) -> Table:
        self._found = self._found or self._find(table, columns)
        if not self._found or self._found[0] not in table.headers:
            return table
        header, pattern = self._found
        arrow = table.arrow
        parts = pc.extract_regex(cells.as_text(arrow[table.headers.index(header)]), pattern)
        for axis in ("lat", "lon"):
            name = axis if "lat" in unbracketed(header) else f"{header} {axis}"
            arrow = arrow.append_column(name, cells.as_text(pc.struct_field(parts, axis)))
        return replace(table, arrow=arrow)

    def _find(self, table: Table, columns: Columns) -> tuple[str, str] | None:
        for index, header in enumerate(table.headers):
            if not (known := _HEADER.fullmatch(name := unbracketed(header))):
                continue
            if any(pair.claim < STATION for pair in position_pairs(columns)):
                return None
            order = ("lon", "lat") if name.endswith(("lat", "latitude")) else ("lat", "lon")
            text = cells.as_text(table.arrow[index])
            for pattern in (_WKT, _PAIR.format(*order)):
                if pc.any(pc.match_substring_regex(text, pattern)).as_py():
                    if pattern != _WKT and not known["ordered"]:
                        self._notes.append(
                            f"{header!r} is taken to hold the latitude and then the longitude. "
                            "If it is the other way round, rename it lon_lat."
                        )
                    return header, pattern
        return None
