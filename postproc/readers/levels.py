"""Lists of levels in text: a compiled path for plain numbers, and a forgiving one for the rest."""

import math
import re

import numpy as np
from numpy.typing import NDArray

from postproc.arrays import Floats, Levels, kernel

_POWERS_OF_TEN = np.array([float(10**exponent) for exponent in range(23)])
_IS_SEPARATOR = np.isin(np.arange(256), list(b' \t\r\n,;"\x1a'))
_PLUS, _MINUS, _POINT, _ZERO, _NINE, _LOWER_E, _UPPER_E = b"+-.09eE"
_MAX_DIGITS = 18

_DECIMAL_COMMA = re.compile(
    rb'(?:[\s;"]|,(?!\d)|[-+]?\d++(?![,.]\d))*+[-+]?\d++,\d++(?:[eE][-+]?\d+)?(?![.,]?\d|\.|,-)'
)
_COMMA_AS_BOTH = re.compile(rb'[\s;,"]*+-\d+,\d+(?:,\s*-\d+,\d+){2}[,\s]')
_COMMA_IN_NUMBER = re.compile(rb"(?<=\d),(?=\d)")
_REMARK = re.compile(rb"(?:#|%|//).*|dBm|\xef\xbb\xbf|[\[\]']", re.IGNORECASE)
_TOKEN = re.compile(rb'[^\s,;"\x1a]+')
_NUMBER = re.compile(rb"[-+]?(?:(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?|nan|inf(?:inity)?)", re.I)
_WORD = re.compile(rb"[A-Za-z]{3}")


class AmbiguousCommasError(ValueError):
    """The text reads like ``-57,3,-58,1``."""


def parse_levels(text: bytes) -> tuple[Levels, list[int]]:
    """The levels in ``text``, and its damaged lines, counted from 0.

    A spoilt number becomes NaN, so that the levels after it keep their places in the sweep.
    """
    power_dbm = np.empty(len(text) // 2 + 1, np.float32)
    characters = np.frombuffer(_with_decimal_points(text), np.uint8)
    count = _parse_plain(characters, _IS_SEPARATOR, _POWERS_OF_TEN, power_dbm)
    return (power_dbm[:count], []) if count >= 0 else _parse_untidy(text)


def _with_decimal_points(text: bytes) -> bytes:
    if _COMMA_AS_BOTH.match(text):
        raise AmbiguousCommasError
    return _COMMA_IN_NUMBER.sub(b".", text) if _DECIMAL_COMMA.match(text) else text


def _parse_untidy(text: bytes) -> tuple[Levels, list[int]]:
    text = text.replace("\N{MINUS SIGN}".encode(), b"-").replace(b"\xc2\xa0", b" ")
    values: list[float] = []
    damaged_lines = []
    for index, line in enumerate(text.split(b"\n")):
        tokens = _TOKEN.findall(_with_decimal_points(_REMARK.sub(b" ", line)))
        spoilt = [token for token in tokens if not _NUMBER.fullmatch(token)]
        if spoilt:
            damaged_lines.append(index)
        is_prose = 2 * len(spoilt) >= len(tokens) and any(map(_WORD.search, spoilt))
        if not is_prose:
            values += [float(token) if _NUMBER.fullmatch(token) else math.nan for token in tokens]
    with np.errstate(over="ignore"):
        return np.array(values, np.float32), damaged_lines


@kernel
def _parse_plain(
    text: NDArray[np.uint8], is_separator: NDArray[np.bool_], powers_of_ten: Floats, out: Levels
) -> int:
    """Fill ``out`` and return the count, or -1 at anything but numbers and separators."""
    at, end, count = 0, len(text), 0
    while at < end:
        if is_separator[text[at]]:
            at += 1
            continue
        negative = text[at] == _MINUS
        if negative or text[at] == _PLUS:
            at += 1
        mantissa, digits, point_after = 0, 0, -1
        while at < end:
            if _ZERO <= text[at] <= _NINE:
                mantissa = mantissa * 10 + (text[at] - _ZERO)
                digits += 1
            elif text[at] == _POINT and point_after < 0:
                point_after = digits
            else:
                break
            at += 1
        scale = point_after - digits if point_after >= 0 else 0
        if at + 1 < end and (text[at] == _LOWER_E or text[at] == _UPPER_E):
            sign = -1 if text[at + 1] == _MINUS else 1
            at += 2 if text[at + 1] == _MINUS or text[at + 1] == _PLUS else 1
            exponent, exponent_at = 0, at
            while at < end and _ZERO <= text[at] <= _NINE and exponent < 100:
                exponent = exponent * 10 + (text[at] - _ZERO)
                at += 1
            if at == exponent_at:
                return -1
            scale += sign * exponent
        ends_cleanly = at == end or is_separator[text[at]]
        if not (ends_cleanly and 0 < digits <= _MAX_DIGITS and -len(powers_of_ten) < scale < 9):
            return -1
        value = mantissa / powers_of_ten[-scale] if scale < 0 else mantissa * powers_of_ten[scale]
        out[count] = -value if negative else value
        count += 1
    return count
