"""Lists of levels in text: a compiled path for plain numbers, and a forgiving one for the rest."""

import math
import re
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from postproc.core.arrays import Floats, Integers, Levels
from postproc.core.jit import bare_kernel

_POWERS_OF_TEN = np.array([float(10**exponent) for exponent in range(23)])
_IS_SEPARATOR = np.isin(np.arange(256), list(b' \t\r\n,;"\x1a'))
_PLUS, _MINUS, _POINT, _ZERO, _NINE, _LOWER_E, _UPPER_E = b"+-.09eE"
_LINE_END, _COMMA, _SEMICOLON = b"\n,;"
_MAX_DIGITS = 18
# Unsigned indices spare a test for wrapping at every character.
_ONE, _THREE = np.uint64(1), np.uint64(3)

_Text = NDArray[np.uint8]

_DECIMAL_COMMA = re.compile(
    rb'(?:[\s;"]|,(?!\d)|[-+]?\d++(?![,.]\d))*+[-+]?\d++,\d++(?:[eE][-+]?\d+)?(?![.,]?\d|\.|,-)'
)
_COMMA_AS_BOTH = re.compile(rb'[\s;,"]*+-\d+,\d+(?:,\s*-\d+,\d+){2}[,\s]')
_COMMA_IN_NUMBER = re.compile(rb"(?<=\d),(?=\d)")
_SPREADSHEET_ERROR = re.compile(rb"#(?:DIV/0!|N/A|NAME\?|NULL!|NUM!|REF!|VALUE!)")
_EMPTY_CELL = re.compile(rb"(?<=[\d,;][,;])(?=[,;]++[-+.\d])")
_REMARK = re.compile(rb"(?:#|%|//).*|dBm|\xef\xbb\xbf|[\[\]']", re.IGNORECASE)
_TOKEN = re.compile(rb'[^\s,;"\x1a]+')
_NUMBER = re.compile(rb"[-+]?(?:(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?|nan|inf(?:inity)?)", re.I)
_WORD = re.compile(rb"[A-Za-z]{3}")


class AmbiguousCommasError(ValueError):
    """The text reads like ``-57,3,-58,1``."""


class Span(NamedTuple):
    power_dbm: Levels
    line_ends: int


def parse_levels(text: bytes) -> tuple[Levels, list[int]]:
    """The levels in ``text``, and its damaged lines, counted from 0.

    A spoilt number becomes NaN, so that the levels after it keep their places in the sweep.
    """
    pointed = _with_decimal_points(text)
    [span] = parse_spans(pointed, [0], [len(pointed)], commas_settled=True)
    return _parse_untidy(text) if span is None else (span.power_dbm, [])


def parse_spans(
    text: bytes, starts: list[int], stops: list[int], *, commas_settled: bool = False
) -> list[Span | None]:
    """Many runs of plain levels in one call, most of which other threads can run beside.

    None stands for a run that needs ``parse_levels``.
    """
    power_dbm = np.empty(len(text) // 2 + len(starts), np.float32)
    results = np.zeros((len(starts), 3), np.int64)
    bounds = np.array([starts, stops], np.int64)
    characters = np.frombuffer(text, np.uint8)
    _parse_plain(
        characters, bounds, _IS_SEPARATOR, _POWERS_OF_TEN, commas_settled, power_dbm, results
    )
    return [
        Span(power_dbm[first:stop], line_ends) if stop >= 0 else None
        for first, stop, line_ends in results.tolist()
    ]


def _with_decimal_points(text: bytes) -> bytes:
    if _COMMA_AS_BOTH.match(text):
        raise AmbiguousCommasError
    return _COMMA_IN_NUMBER.sub(b".", text) if _DECIMAL_COMMA.match(text) else text


def _parse_untidy(text: bytes) -> tuple[Levels, list[int]]:
    text = text.replace("\N{MINUS SIGN}".encode(), b"-").replace(b"\xc2\xa0", b" ")
    text = _SPREADSHEET_ERROR.sub(b"?", text)
    values: list[float] = []
    damaged_lines = []
    for index, line in enumerate(text.split(b"\n")):
        cells = _with_decimal_points(_REMARK.sub(b" ", line)).lstrip(b",; \t")
        tokens = _TOKEN.findall(_EMPTY_CELL.sub(b"?", cells))
        spoilt = [token for token in tokens if not _NUMBER.fullmatch(token)]
        if spoilt:
            damaged_lines.append(index)
        is_prose = 2 * len(spoilt) >= len(tokens) and any(map(_WORD.search, spoilt))
        if not is_prose:
            values += [float(token) if _NUMBER.fullmatch(token) else math.nan for token in tokens]
    with np.errstate(over="ignore"):
        return np.array(values, np.float32), damaged_lines


@bare_kernel
def _parse_plain(
    text: _Text,
    bounds: Integers,
    is_separator: NDArray[np.bool_],
    powers_of_ten: Floats,
    commas_settled: bool,
    out: Levels,
    results: Integers,
) -> None:
    """For each span: where its levels start and stop in ``out``, and its count of line ends.

    The stop is -1 at anything but numbers and separators, at what may be an empty cell, or if
    commas might be decimal.
    """
    count = np.uint64(0)
    for span in range(len(results)):
        at, end, first = np.uint64(bounds[0, span]), np.uint64(bounds[1, span]), count
        line_ends, cell_ends = 0, 0
        while at < end:
            if is_separator[text[at]]:
                line_ends += text[at] == _LINE_END
                cell_ends += (text[at] == _COMMA) | (text[at] == _SEMICOLON)
                at += _ONE
                continue
            whole_at, sign = _sign(text, at)
            point_at, mantissa = _digits(text, whole_at, end, 0)
            after, decimals = point_at, 0
            if point_at < end and text[point_at] == _POINT:
                after, mantissa = _digits(text, point_at + _ONE, end, mantissa)
                decimals = int(np.int64(after - point_at)) - 1
            elif count == first and not commas_settled:
                break
            digits, scale = np.int64(point_at - whole_at) + decimals, -decimals
            if after + _ONE < end and (text[after] == _LOWER_E or text[after] == _UPPER_E):
                exponent_at, exponent_sign = _sign(text, after + _ONE)
                after, exponent = _digits(text, exponent_at, min(end, exponent_at + _THREE), 0)
                scale += exponent_sign * exponent if after > exponent_at else 999
            ends_cleanly = after == end or is_separator[text[after]]
            fits = 0 < digits <= _MAX_DIGITS and -len(powers_of_ten) < scale < 9
            if not (ends_cleanly and fits) or (cell_ends > 1 and count > first):
                break
            power = powers_of_ten[abs(scale)]
            out[count] = sign * (mantissa / power if scale < 0 else mantissa * power)
            at, count, cell_ends = after, count + _ONE, 0
        results[span, 0], results[span, 2] = first, line_ends
        results[span, 1] = np.int64(count) if at == end else -1


@bare_kernel
def _sign(text: _Text, at: np.uint64) -> tuple[np.uint64, int]:
    if text[at] == _MINUS:
        return at + _ONE, -1
    return (at + _ONE if text[at] == _PLUS else at), 1


@bare_kernel
def _digits(text: _Text, at: np.uint64, end: np.uint64, value: int) -> tuple[np.uint64, int]:
    while at < end and _ZERO <= text[at] <= _NINE:
        value = value * 10 + (text[at] - _ZERO)
        at += _ONE
    return at, value
