"""Numbers and angles, as people and spreadsheets write them."""

import math
import re
import unicodedata
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from postproc.core.arrays import Floats
from postproc.core.rows import Labels

_DASHES = str.maketrans(dict.fromkeys("\N{MINUS SIGN}\N{EN DASH}\N{HYPHEN}", "-"))
_CELLS_TRIED = 100
_NO_VALUE = ["", "-", "null", "NULL", "None", "NA", "N/A", "n/a"]
_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([ ,.'’])\d{3}(?:\1\d{3})*(?:(?!\1)[.,](\d+))?")
EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
"""Such as 1,800, whose mark may part either thousands or decimals."""
_WITH_DECIMALS = re.compile(r"[-+]?\d*([.,])\d+")
_ANGLE = re.compile(
    r"([nsew]?) ?([-+]?)([\d.]+) ?(?:[°o˚:d ]|deg)? ?"
    r"(?:(?<![\d.])([\d.]+) ?['′’: ]? ?(?:(?<![\d.])([\d.]+) ?(?:\"|''|′′|”)?)?)? ?([nsew]?)"
)


def tidy(cell: str) -> str:
    """Without the wrapping that keeps a spreadsheet from reading a cell as a number."""
    cell = unicodedata.normalize("NFKC", cell[:100]).translate(_DASHES).lower().strip()
    return cell[2:-1] if cell.startswith('="') else cell.lstrip("'\ufeff\u200b\u200e")


def number(cell: str) -> float:
    """NaN if it is none. A lone mark is the decimal mark; (95) and 95- are negative."""
    cell = tidy(cell)
    if negative := re.fullmatch(r"\((\d.*)\)|(\d.*)-", cell):
        cell = f"-{negative[1] or negative[2]}"
    if (grouped := _GROUPED.fullmatch(cell)) and not EITHER_WAY.fullmatch(cell):
        cell = cell.replace(grouped[1], "")
    cell = cell.replace(",", ".")
    return float(cell) if _NUMBER.fullmatch(cell) else math.nan


def decibels(cell: str) -> float:
    return number(re.sub(r" ?dbm?$", "", tidy(cell)))


def degrees(cell: str) -> float:
    """Decimal degrees, or degrees, minutes and seconds, with a sign or a hemisphere."""
    if not math.isnan(value := number(cell)):
        return value
    if not (angle := _ANGLE.fullmatch(tidy(cell).replace(",", "."))):
        return math.nan
    before, sign, *parts, after = angle.groups()
    whole, minutes, seconds = (number(part or "0") for part in parts)
    if minutes >= 60 or seconds > 60:
        return math.nan
    negative = sign == "-" or before + after in ("s", "w")
    return (whole + minutes / 60 + seconds / 3600) * (-1 if negative else 1)


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The marks that these cells use in a way that can only be decimal."""
    return {
        found[1]
        for cell in map(tidy, cells)
        if (found := _WITH_DECIMALS.fullmatch(cell)) and not EITHER_WAY.fullmatch(cell)
    }


def as_text(column: Any) -> Any:
    """Empty where a cell is null, or of a type that has no text, such as a list."""
    try:
        return pc.utf8_trim_whitespace(column.cast(pa.string()).fill_null(""))
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
        return pa.chunked_array([pa.repeat("", len(column))])


def each_distinct(column: Any, parse: Callable[[str], Any], dtype: Any = float) -> Any:
    """``parse`` of every cell, called once for each different text."""
    text = as_labels(column)
    return np.array([parse(cell) for cell in text.names], dtype)[text.codes]


def cast_or_none(column: Any, kind: Any) -> Any:
    """Arrow is slow to fail on every cell of a long column, so a few are tried first."""
    try:
        column.take(np.arange(0, len(column), len(column) // _CELLS_TRIED + 1)).cast(kind, False)
        return column.cast(kind, safe=False)
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
        return None


def floats(column: Any, parse: Callable[[str], float] = number) -> Floats:
    """An Arrow column as numbers. Plain ones are converted in bulk, and ``parse`` gets the rest."""
    if (numbers := cast_or_none(column, pa.float64())) is not None:
        return np.asarray(numbers, float).copy()
    text = as_text(column)
    pointed = pc.replace_substring(text, ",", ".")
    is_plain = pc.invert(pc.is_in(text, pa.array(_NO_VALUE)))
    if (numbers := cast_or_none(pc.if_else(is_plain, pointed, "nan"), pa.float64())) is None:
        is_plain = pc.match_substring_regex(text, r"^-?[0-9]+([.,][0-9]+)?$")
        numbers = pc.if_else(is_plain, pointed, "nan").cast(pa.float64())
    values = np.asarray(numbers, float).copy()
    values[np.isinf(values)] = np.nan
    values[~np.asarray(is_plain)] = each_distinct(text.filter(pc.invert(is_plain)), parse)
    return values


def angles(column: Any) -> Floats:
    """``degrees`` of every cell. Numbers that end in a hemisphere are converted in bulk."""
    if (numbers := cast_or_none(column, pa.float64())) is not None:
        return np.asarray(numbers, float).copy()
    text = as_text(column)
    if (numbers := cast_or_none(pc.utf8_rtrim(text, "NSEW° "), pa.float64())) is None:
        return floats(column, degrees)
    negative = np.asarray(pc.or_(pc.ends_with(text, "S"), pc.ends_with(text, "W")))
    return np.where(negative, -abs(np.asarray(numbers, float)), np.asarray(numbers, float))


def as_labels(column: Any) -> Labels:
    """Only the distinct cells are trimmed."""
    column = column if pa.types.is_string(column.type) else as_text(column)
    encoded = column.dictionary_encode(null_encoding="encode")
    encoded = encoded.combine_chunks() if isinstance(encoded, pa.ChunkedArray) else encoded
    trimmed = as_text(encoded.dictionary).dictionary_encode()
    codes = np.asarray(trimmed.indices, np.int64)[np.asarray(encoded.indices)]
    return Labels(codes, trimmed.dictionary.to_pylist())
