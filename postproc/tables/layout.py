"""Finding the header row and the delimiter of a table."""

import csv
import math
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest

from postproc.tables.cells import decibels, degrees, tidy
from postproc.tables.headers import plain, recognise

HEADER_WITHIN_LINES = 200
_ROWS_COMPARED = 12
_CLOCK_OR_DATE = re.compile(r"\s*\d+[-/.:]\d+[-/.:]\d")
_UNIT = re.compile(
    r"db[a-zμ/()² ]{0,9}2?|deg(rees?)?( ?[a-z])?|°[cnsew]?|rad|[kmg]?hz|[kcm]?m|ft|[mμun]?s|sec"
    r"|[mμunpk]?[wv](/m)?|m/s|km/?h|kph|mph|kn|kts?|%|[kmg]?b(ps|it/s)|utc|gmt|wgs ?84"
    r"|[ymdh]{1,4}([-/.:_ t][ymdhsfz]{1,6})+"
)
_NO_UNIT = re.compile(r"[-#/]*|n/?a|none|units?:?|text")


@dataclass(frozen=True, slots=True)
class Layout:
    headers: list[str]
    """The columns' numbers, from 1, if there is no header row."""
    first_row: int
    """How many lines come before the first row of values."""
    evidence: tuple[int, ...]
    """The more, the likelier that this is the header."""
    delimiter: str = ""
    written: Sequence[str] = ()
    """The header row as it stands, if a row of units has been joined to it."""
    name: str = "CSV"
    runs_past_header: bool = False
    """Whether a row may end in cells that have no header, and that shift no other."""
    free_text: tuple[int, int] | None = None
    """A column whose delimiters go unquoted, and the next that always holds a value."""


def split(line: str, delimiter: str) -> list[str]:
    """One line by itself, so that a quote left open spoils no other."""
    try:
        return next(csv.reader([line.strip("\r\n ")], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return line.split(delimiter)


def text_layout(text: str, expected: Collection[str] = ()) -> Layout | None:
    lines = [line[:50_000] for line in text.split("\n")[:HEADER_WITHIN_LINES]]
    found = [
        layout
        for delimiter in ";\t,| "
        if (delimiter in text or delimiter == ";")
        and (layout := find_layout([split(line, delimiter) for line in lines], expected, delimiter))
    ]
    return max(found, key=lambda layout: layout.evidence, default=None)


def find_layout(
    rows: Sequence[Sequence[str]], expected: Collection[str] = (), delimiter: str = ""
) -> Layout | None:
    """The header is the row of words, above rows of values, that names the most known columns."""
    filled = [(at, without_empty_end(row)) for at, row in enumerate(rows) if "".join(row).strip()]
    has_value = [any(map(is_value, row)) for _, row in filled]
    names = {plain(name) for name in expected if not name.isdecimal()}
    found = []
    for k, (at, row) in enumerate(filled):
        known = sum(plain(cell) in names or recognise(cell) is not None for cell in row)
        below = range(k + 1, min(k + 1 + _ROWS_COMPARED, len(filled)))
        widths = [len(filled[j][1]) for j in below if has_value[j]]
        fits = any(len(rows[filled[j][0]]) >= len(row) >= len(filled[j][1]) for j in below)
        words = sum(bool(cell.strip()) for cell in row)
        if delimiter == " " and len(row) not in widths:
            continue
        if (known > 1 and not has_value[k]) or (
            widths and fits and (known > 1 or not has_value[k])
        ):
            evidence = (1, known, delimiter != " ", words, len(row) in widths)
            found.append(Layout([cell.strip() for cell in row], at + 1, evidence, delimiter))
        if found and k >= _ROWS_COMPARED and all(has_value[k - _ROWS_COMPARED : k + 1]):
            break  # the values have begun
    if not found and filled and has_value[0]:
        at, row = filled[0]
        numbers = [str(column + 1) for column in range(len(row))]
        return Layout(numbers, at, (len(row) > 1, 0, sum(map(is_value, row))), delimiter)
    best = max(found, key=lambda layout: layout.evidence, default=None)
    after = (pair for pair in filled if best and pair[0] >= best.first_row)
    return best and _with_units(best, *next(after, (0, [])))


def _with_units(layout: Layout, at: int, row: list[str]) -> Layout:
    """With the row below the header joined to it, if that is one of units."""
    units = [re.sub(r"^[(\[](.*)[)\]]$", r"\1", cell.strip()) for cell in row]
    units = ["" if _NO_UNIT.fullmatch(tidy(unit)) else unit for unit in units]
    known = [bool(_UNIT.fullmatch(tidy(unit))) for unit in units if unit]
    if len(row) > len(layout.headers) or any(map(is_value, row)) or sum(known) <= len(known) / 2:
        return layout
    if layout.delimiter == " " and len(row) < len(layout.headers):
        return layout  # spaces do not show which columns have no unit
    headers = [
        f"{header} ({unit})" if header and unit and not header.endswith(f"({unit})") else header
        for header, unit in zip_longest(layout.headers, units)
    ]
    return replace(layout, headers=headers, first_row=at + 1, written=layout.headers)


def without_empty_end(row: Sequence[str]) -> list[str]:
    cells = list(row)
    while cells and not cells[-1].strip():
        cells.pop()
    return cells


def is_value(cell: str) -> bool:
    if not any(map(str.isdigit, cell)):
        return False
    if _CLOCK_OR_DATE.match(cell) or not math.isnan(decibels(cell)):
        return True
    return ("." in cell or "°" in cell) and not math.isnan(degrees(cell))
