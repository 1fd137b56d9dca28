"""Dates and clocks written as text. Cells of one shape are read together, digit by digit."""

import math
import re
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from postproc.core.arrays import Floats, Integers
from postproc.core.epoch import DAY_US
from postproc.tables import cells

SURE, DAY_FIRST, MONTH_FIRST, COUNT, SIX_DIGITS = 0, 1000, 1001, 1002, 1003
"""Kinds of cell. Any other kind is the days to add if the month, not the day, comes first."""

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
# Names that mean different zones in different lands, such as CST, IST and BST, are left out.
_ZONE_HOURS = {
    name: hours
    for hours, names in {
        0: "z ut utc gmt wet",
        1: "cet mez west",
        2: "cest mesz eet sast",
        3: "eest msk",
        8: "awst hkt sgt",
        9: "jst kst",
        10: "aest",
        11: "aedt",
        12: "nzst",
        13: "nzdt",
        -3: "brt",
        -4: "edt",
        -5: "est",
        -6: "mdt",
        -7: "mst pdt",
        -8: "pst",
    }.items()
    for name in names.split()
}
_SPELLINGS = {
    "-": "\N{MINUS SIGN}|\N{EN DASH}|\N{HYPHEN}",
    "am": "上午|午前|오전",
    "pm": "下午|午後|오후",
}
# A shape is as long as its cell: it is in lower case, with 0 for a digit and spaces for wrapping.
_SHAPE = bytes(
    48 if 48 <= byte <= 57 else 32 if byte > 126 or byte < 32 or byte in b"=\"'" else byte
    for byte in bytes(range(256)).lower()
)
_LONGEST_SHAPE = 100
_REMARK = re.compile(
    r"\(.*\)|\[[a-z].*\]| m [-+][0.]+|[\[\]]|\b(?:uhr|hrs|mon|tue|wed|thu|fri|sat|sun)[a-z]*"
)
_ZONE = (
    r" *(?:(?P<half>[ap])\.? ?m(?![a-y])\.?)?"
    r" *(?P<name>(?!{months})[a-z]{{1,5}}\b)?"
    r" *(?:(?P<sign>[-+])(?P<zone_h>00?):?(?P<zone_m>00)?(?![0/.-])(?: [a-z]{{2,5}}\b| [-+]0+)?)?"
).format(months="|".join(_MONTHS))
_DATE = r"(?:0{8}|0{1,4}[-./_ ](?:00?|[a-z]{3})[-./_ ]0{1,4})"
_PART = r"(?:[.,:_](?P<part>0+))?"
_MARKED = rf"(?P<h>00?)(?P<mark>[-._])(?P<m>00)(?P=mark)(?P<s>00){_PART}"
_CLOCKS = [
    re.compile(pattern + _ZONE)
    for pattern in (
        rf"^ *(?P<day>{_DATE})[-_t ,]+{_MARKED}",
        rf"^ *(?P<day>0{{8}}|{_DATE}(?=[-_t ]))[-_t ]?(?P<h>00)(?P<m>00)(?P<s>00)"
        r"(?:(?:[.,_]|(?=000\b))(?P<part>0+))?(?!0)",
        r"(?:(?P<early>[ap])m *)?t?(?<!0)(?<!^0000:)(?<![-+]00:)(?<!:00[-+])"
        r"(?P<h>00?):(?P<m>00)(?!0)"
        rf"(?::(?P<s>00?){_PART})?",
    )
]
_BARE_CLOCK = re.compile(rf"^ *{_MARKED}(?!0){_ZONE}")
_Span = tuple[int, int]


@dataclass(frozen=True, slots=True, eq=False)
class Stamps:
    value: Floats
    """Microseconds since 1970, with the day first if it may be; or the number that a cell is."""
    kind: NDArray[np.int16]
    unknown_zones: set[str] = field(default_factory=set)


def read_stamps(column: Any, order: str | None, clocks: bool = False) -> Stamps:
    """With ``clocks``, 09.30.00 is a time of day and not a date."""
    kind = np.zeros(len(column), np.int16)
    if pa.types.is_timestamp(column.type):
        return Stamps(_microseconds(column), kind)
    text = cells.as_text(column)
    for zone in ("UTC", None):
        if (stamps := cells.cast_or_none(text, pa.timestamp("ns", zone))) is not None:
            return Stamps(_microseconds(stamps), kind)
    if not pc.all(pc.string_is_ascii(text)).as_py():
        for usual, others in _SPELLINGS.items():
            text = pc.replace_substring_regex(text, others, usual)
    text = pa.chunked_array(text).cast(pa.large_string()).combine_chunks()
    _, offsets, data = text.buffers()
    content = data.to_pybytes()
    shapes = pa.LargeStringArray.from_buffers(
        len(text), offsets, pa.py_buffer(content.translate(_SHAPE)), offset=text.offset
    ).dictionary_encode()
    starts = np.frombuffer(offsets, np.int64)[text.offset :]
    codes = np.asarray(shapes.indices)
    groups = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
    found = Stamps(np.full(len(text), np.nan), kind)
    for shape, rows in zip(shapes.dictionary.to_pylist(), groups, strict=True):
        if "0" not in shape or len(shape) > _LONGEST_SHAPE:
            continue
        if not (form := _form(shape, clocks)):
            continue
        if form.is_number:
            kind[rows] = SIX_DIGITS if re.fullmatch(r"0{6}([.,]0*)?", shape) else COUNT
            continue
        digits = _Digits(np.frombuffer(content, np.uint8), starts[rows])
        midnight_us, kind[rows] = _midnights_us(form, digits, order)
        found.value[rows] = midnight_us + _clocks_us(form, digits)
        found.unknown_zones.update({form.zone} - {"", *_ZONE_HOURS})
    if (counts := kind >= COUNT).any():
        found.value[counts] = cells.floats(text.filter(counts))
    return found


def midnights_us(year: Any, month: Any, day: Any) -> Floats:
    """NaN where there is no such day. A year of two digits is from 1980 to 2079."""
    year = year + np.where(year > 99, 0, np.where(year >= 80, 1900, 2000))
    valid = (year >= 1900) & (year < 2200) & (month >= 1) & (month <= 12) & (day >= 1)
    months = np.where(valid, (year - 1900) * 12 + month - 1, 0)
    firsts = np.arange("1900-01", "2200-02", dtype="M8[M]").astype("M8[D]").astype(np.int64)
    days = firsts[months] + day - 1
    return np.where(valid & (days < firsts[months + 1]), days * DAY_US, np.nan)


def _microseconds(column: Any) -> Floats:
    return cells.floats(column.cast(pa.timestamp("us", column.type.tz), safe=False).cast("int64"))


@dataclass(frozen=True, slots=True)
class _Form:
    """Where the fields lie in the cells of one shape."""

    is_number: bool = False
    date: tuple[_Span | int, ...] = ()
    """In the order written. A month in words is its number."""
    dotted: bool = False
    clock: re.Match[str] | None = None
    zone: str = ""


@dataclass(frozen=True, slots=True, eq=False)
class _Digits:
    content: NDArray[np.uint8]
    starts: Integers

    def at(self, span: _Span) -> Integers:
        number = np.zeros(len(self.starts), np.int64)
        for place in range(*span):
            number *= 10
            number += self.content[place:][self.starts] - 48
        return number


@lru_cache(maxsize=4096)
def _form(shape: str, clocks: bool) -> _Form | None:
    def blank(found: re.Match[str]) -> str:
        return " " * len(found[0])

    shape = _REMARK.sub(blank, shape)
    patterns = [*_CLOCKS, _BARE_CLOCK] if clocks else _CLOCKS
    clock = next(filter(None, (pattern.search(shape) for pattern in patterns)), None)
    day, zone = shape, ""
    if clock:
        start = clock.end("day") if "day" in clock.groupdict() else clock.start()
        day = shape[:start].ljust(clock.end()) + shape[clock.end() :]
        zone = "" if clock["sign"] else clock["name"] or ""
        if not day.strip():
            return _Form(clock=clock, zone=zone)
    elif not math.isnan(cells.number(shape.replace("0", "1"))):
        return _Form(is_number=True)
    date: list[_Span | int] = []
    for part in re.finditer(r"0+|[a-z]{3,}", day):
        start, end = part.span()
        if part[0][:3] in _MONTHS:
            date.append(_MONTHS.index(part[0][:3]) + 1)
        elif part[0] == "0" * 8:
            date += [(start, start + 4), (start + 4, start + 6), (start + 6, end)]
        elif part[0].isalpha() or end - start > 4:
            return None
        else:
            date.append((start, end))
    if len(date) != 3 or (not clock and ":" in day and not day.lstrip().startswith("0000")):
        return None
    return _Form(date=tuple(date), dotted="0." in day, clock=clock, zone=zone)


def _midnights_us(form: _Form, digits: _Digits, order: str | None) -> tuple[Any, Any]:
    """With the kind of each. Unless the order was given, a date with dots has its day first."""
    if not form.date:
        return 0.0, SURE
    first, second, _ = form.date
    if isinstance(first, int):
        order = "mdy"
    elif first[1] - first[0] == 4:
        order = "ymd"
    elif isinstance(second, int) or (form.dotted and not order):
        order = "dmy"
    parts = [part if isinstance(part, int) else digits.at(part) for part in form.date]

    def read(order: str) -> Floats:
        return midnights_us(*(parts[order.index(letter)] for letter in "ymd"))

    if order:
        return read(order), SURE
    dmy, mdy = read("dmy"), read("mdy")
    kind = np.where(np.isnan(mdy), DAY_FIRST, (mdy - dmy) / DAY_US)
    kind = np.where(np.isnan(dmy), np.where(np.isnan(mdy), SURE, MONTH_FIRST), kind)
    return np.where(np.isnan(dmy), mdy, dmy), kind


def _clocks_us(form: _Form, digits: _Digits) -> Any:
    if not (clock := form.clock):
        return 0.0
    hours, minutes, seconds, zone_hours, zone_minutes = (
        digits.at(clock.span(name)) for name in ("h", "m", "s", "zone_h", "zone_m")
    )
    if half := clock["half"] or clock.groupdict().get("early"):
        hours = hours % 12 + 12 * (half == "p")
    start, end = clock.span("part")
    places = min(end - start, 9)
    part_us = np.rint(digits.at((start, start + places)) * 10.0 ** (6 - places))
    zone_s = (3600 * zone_hours + 60 * zone_minutes) * (-1 if clock["sign"] == "-" else 1)
    zone_s += 3600 * _ZONE_HOURS.get(form.zone, 0)
    clock_us = (3600 * hours + 60 * minutes + seconds - zone_s) * 1e6 + part_us
    return np.where((hours <= 24) & (minutes < 60) & (seconds <= 60), clock_us, np.nan)
