"""The address of an online map, which the reader's browser fetches."""

import re
from dataclasses import dataclass

from gpspectrum.errors import InputError

_OSM = "https://tile.openstreetmap.org/{z}/{x}/{y}.png", "© OpenStreetMap contributors"
_ORIGIN = re.compile(r"https?://[A-Za-z0-9.-]+(:[0-9]+)?(?=/)")


@dataclass(frozen=True, slots=True)
class BaseMap:
    url: str
    origin: str
    """The one host that the page may ask for pictures."""
    credit: str


def base_map_of(source: str | None, credit: str | None) -> BaseMap | None:
    """``source`` is ``osm``, or the address of Web Mercator tiles."""
    if source is None:
        if credit:
            raise InputError("--base-map-credit needs --base-map.")
        return None
    if source.lower() == "osm":
        source, credit = _OSM
    origin = _ORIGIN.match(source)
    if not origin or not all(f"{{{letter}}}" in source.lower() for letter in "zxy"):
        raise InputError(
            "--base-map should be osm, or an address such as "
            f"https://tiles.example.org/{{z}}/{{x}}/{{y}}.png, not {source!r}."
        )
    if not credit:
        raise InputError("Give --base-map-credit, the attribution that the map's owner asks for.")
    return BaseMap(source, origin[0], credit)
