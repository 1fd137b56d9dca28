"""What a table needs besides its rows, to be drawn as polygons instead of points."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from postproc.core.arrays import Floats

OPACITY = 0.6


@dataclass(frozen=True, slots=True, eq=False, kw_only=True)
class Polygons:
    rings: Floats
    """For each row, a closed ring of longitudes and latitudes."""
    colours: Mapping[str, str]
    """For each text of the column that they are coloured by."""
    title: str
    about: str
    members: Mapping[str, Any]
    """Further members of a GeoJSON file."""
