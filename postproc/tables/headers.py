"""Telling what a column holds from its header."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from gpspectrum.errors import InputError

# For each role, groups of names from the most to the least telling.
_NAMES = {
    "lat": ("lat latitude latitud breitengrad", "currentlatitude alllatitude"),
    "lon": ("lon long lng longitude longitud langengrad", "currentlongitude alllongitude"),
    "time": (
        "timeutc utctime fixtime timestamp datetime dateandtime isotime",
        "time utc localtime timeofday unixtime epoch zeit uhrzeit hora heure",
    ),
    "date": ("date datum fecha",),
    "level": (
        "power receivedpower rxpower prx level rxlevel receivedlevel signallevel powerlevel",
        "rssi rss rsrp rscp rxlev rsl signal signalstrength receivedsignalstrength amplitude "
        "receivedsignallevel pr dbm pegel nivel niveau potencia",
    ),
    "local_mean": ("localmean",),
    "path_loss": ("pathloss", "loss pl transmissionloss basictransmissionloss propagationloss"),
    "north_south": ("ns latdir lathemisphere latituderef latref",),
    "east_west": ("ew londir lonhemisphere longituderef lonref",),
    **{name: (name,) for name in ("easting", "northing", "flags", "sweep", "point", "distance")},
}
_RANKS = {
    name: (role, rank)
    for role, groups in _NAMES.items()
    for rank, group in enumerate(groups)
    for name in group.split()
}
_BRACKETED = re.compile(r"\(.*?\)|\[.*?\]")
_PREFIX = re.compile(r"^(?:gps|gnss|rx|receiver|mobile|ue|measured|meas|mean|avg|average)")
_SUFFIX = re.compile(r"(?:dbm|db|deg|degrees?|dd|wgs84|utc|gmt|ms|s|m|rx)$")


@dataclass(frozen=True, slots=True)
class Columns:
    """What the analyst said with ``--column``, applied to the headers of one file."""

    source: str
    headers: Sequence[str]
    given: Mapping[str, str]
    first_row: Sequence[str] = ()
    """Of a table with no header, whose columns the analyst can tell apart only by their values."""

    def find(self, role: str) -> int | None:
        """The index of the column that plays ``role``, if there is one."""
        if role in self.given:
            return None if role == "zone" and self.literal_zone() else self._named(role)
        taken = self.taken()
        ranked = [
            (known[1], index)
            for index, header in enumerate(self.headers)
            if (known := recognise(header)) and known[0] == role and index not in taken
        ]
        best = [index for rank, index in ranked if rank == min(ranked)[0]]
        if len(best) > 1:
            rivals = " and ".join(repr(self.headers[index]) for index in best)
            raise InputError(
                f"{self.source}: {rivals} could each be the {role}. "
                f"Choose with --column {role}=NAME, or the column's number."
            )
        return best[0] if best else None

    def taken(self) -> set[int]:
        """The columns that the analyst named, for any role."""
        return {index for role in self.given if (index := self.find(role)) is not None}

    def literal_zone(self) -> str | None:
        """What ``--column zone=32T`` gave, if that is no header."""
        zone = self.given.get("zone")
        return zone if zone and plain(zone) not in map(plain, self.headers) else None

    def first_of(self, *roles: str) -> tuple[str, int]:
        """The first of ``roles`` that is present; one that the analyst named comes before all."""
        for role in sorted(roles, key=lambda role: role not in self.given):
            if (index := self.find(role)) is not None:
                return role, index
        role = "level" if "level" in roles else roles[0]
        raise InputError(
            f"{self.source} has no column that is clearly the {role}. "
            f"Name it with --column {role}=NAME. {self.listing()}"
        )

    def _named(self, role: str) -> int:
        return self.index_of(self.given[role], role)

    def index_of(self, name: str, purpose: str) -> int:
        """Of a header as the analyst typed it, or of a column's number from 1."""
        for spell in (str, plain):
            spelt = [spell(header) for header in self.headers]
            if spell(name) and spell(name) in spelt:
                return spelt.index(spell(name))
        if name.isdecimal() and 0 < int(name) <= len(self.headers):
            return int(name) - 1
        unitless = [plain(_BRACKETED.sub("", header)) for header in self.headers]
        if plain(name) and unitless.count(plain(name)) == 1:
            return unitless.index(plain(name))
        raise InputError(f"{self.source} has no column {name!r} for {purpose}. {self.listing()}")

    def listing(self) -> str:
        if self.first_row:
            shown = (f"{at}: {cell[:40]!r}" for at, cell in enumerate(self.first_row[:100], 1))
            return f"It has no header, so give column numbers. Its first row is {', '.join(shown)}."
        return f"Its columns are {', '.join(header[:40] for header in self.headers[:100])}."


def plain(header: str) -> str:
    """Without case, accents, spaces or punctuation."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", header).casefold())


def unbracketed(header: str) -> str:
    """Plain, and without what it has in brackets."""
    return plain(_BRACKETED.sub("", header[:100]))


def words(header: str) -> list[str]:
    """Its words and numbers in lower case, with camelCase parted: ``ssRsrp`` is ss and rsrp."""
    parted = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})", " ", header[:100])
    parted = re.sub(r"\bd B", "dB", parted.replace("_", " "))
    return list(map(plain, re.findall(r"[^\W\d]+|\d+", parted)))


def recognise(header: str) -> tuple[str, int] | None:
    """The role that a header names, and its rank: the lower, the surer."""
    name = unbracketed(header)
    bare = _PREFIX.sub("", name)
    for doubt, names in enumerate([(name, _SUFFIX.sub("", name)), (bare, _SUFFIX.sub("", bare))]):
        if known := _RANKS.get(names[0]) or _RANKS.get(names[1]):
            return known[0], 2 * known[1] + doubt
    return None
