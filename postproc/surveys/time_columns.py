"""The columns whose headers may name a time or a date."""

import re
from dataclasses import dataclass

from postproc.tables.headers import Columns, plain, recognise, unbracketed, words

_MOST_READ = 4
_OTHER_NAMES = re.compile(
    r"(?:all|device|phone|system|sys|pc|host|log|sample|record|measurement|rx|local|unix|epoch|gmt)?"
    r"(?:time|timestamp|datetime)(?:local|unix|epoch|iso)?(?:ms|millis|s|us|ns)?"
    r"|(?:first|last)seen|(?:measured|received|recorded|captured|observed|logged|created)(?:at|on)"
    r"|(?:unix|epoch|utc)(?:ms|millis|s|seconds)?|ts|when|measured|hhmmss(?:ss)?|zeitstempel|horodatage"
    r"|fechahora|datahora|dataora|tijd|czas|ora"
)
_MAY_BE_TIME = re.compile(r"time|zeit|(?:utc|gmt)$")
_NO_MOMENT = re.compile(
    r"\b(?:(?:up|air|run|life|dwell|sweep|hold|wait) ?time|time ?(?:out|zone|slot)|age|air|toa|rtt"
    r"|duration|elapsed|since|delay|latency|interval|period|offset|diff|delta|advance|setup"
    r"|response|ping|boot|accuracy|error|week|expiry|expires|updated|modified|upload(?:ed)?)\b"
)
_UNIVERSAL = re.compile(r"utc|gmt|gps|gnss|zulu|unix|epoch|fixtime")
_NOT_UNIVERSAL = re.compile(r"local|(?:utc|gmt) ?[-+\N{MINUS SIGN}] ?0?[1-9]")
_KNOWN_RANK, _VAGUE_RANK = 10, 20


@dataclass(frozen=True, slots=True)
class TimeColumn:
    key: str
    role: str
    header: str
    index: int
    rank: int
    """The lower, the surer; -1 if the analyst named it."""

    @property
    def named(self) -> bool:
        return self.rank < 0

    @property
    def usual(self) -> bool:
        """Whether its name is so plain that any number in it is a time."""
        return self.rank < _KNOWN_RANK

    @property
    def vague(self) -> bool:
        """Whether it is a time only if its cells have dates."""
        return self.rank >= _VAGUE_RANK and not self.universal

    @property
    def universal(self) -> bool:
        """Whether its name says UTC, and not local time."""
        local = _NOT_UNIVERSAL.search(self.header.casefold())
        return not local and _UNIVERSAL.search(plain(self.header)) is not None


def time_columns(columns: Columns) -> list[TimeColumn]:
    """The best few of each role, the surest name first."""
    found = []
    taken = columns.taken()
    for role in ("time", "date"):
        if role in columns.given:
            ranked = [(-1, columns.index_of(columns.given[role], role))]
        else:
            ranked = [
                (rank, index)
                for index, header in enumerate(columns.headers)
                if index not in taken and (rank := _rank(header, role)) is not None
            ]
        ranked.sort(key=lambda each: (each[0], plain(columns.headers[each[1]])))
        for place, (rank, index) in enumerate(ranked[:_MOST_READ]):
            header = columns.headers[index]
            # Sheets may spell the header of their best column differently.
            key = f"time:{role}:{place and f'{place} {plain(header)}'}"
            found.append(TimeColumn(key, role, header, index, rank))
    return found


def _rank(header: str, role: str) -> int | None:
    if known := recognise(header):
        return known[1] if known[0] == role else None
    if _NO_MOMENT.search(" ".join(words(header))):
        return None
    name = unbracketed(header)
    if role == "date":
        is_date = re.fullmatch(r"(?:all|utc|gmt|local|fix|log)?date(?:local)?|ddmmyy", name)
        return _KNOWN_RANK if is_date else None
    if _OTHER_NAMES.fullmatch(name):
        return _KNOWN_RANK + name.startswith(("created", "last", "received"))
    return _VAGUE_RANK if _MAY_BE_TIME.search(name) else None
