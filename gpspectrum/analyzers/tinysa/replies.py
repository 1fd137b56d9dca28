"""Decoding what a tinySA prints. Whatever the text, these return or raise ``ReplyError``."""

import re
from collections.abc import Sequence

import numpy as np

from gpspectrum.analyzers.replies import ReplyError, Trace, parse_number

_PREFIXES = {"": 1.0, "m": 1e-3, "k": 1e3, "M": 1e6}
_QUANTITY = re.compile(r"(-?\d{1,9}(?:\.\d+)?) ?([mkM]?)(?:Hz|s|dBm?)?")
_UNITS = {unit.lower(): unit for unit in ("dBm", "dBmV", "dBuV", "RAW", "V", "Vpp", "W")}
# Most firmware prints the leading 10 of an exact power of ten as the character after 9.
_TEN = re.compile(r"^(-?):")
_RAW_POINT = np.dtype([("mark", "S1"), ("level", "<u2")])
RAW_POINT_BYTES = _RAW_POINT.itemsize


def present_value(lines: Sequence[str]) -> float | None:
    """What follows the usage text of ``rbw ?`` and its like; None if nothing does."""
    quantity = _QUANTITY.fullmatch(lines[-1]) if lines else None
    return round(float(quantity[1]) * _PREFIXES[quantity[2]], 9) if quantity else None


def display_unit(lines: Sequence[str]) -> str | None:
    """From the reply to ``trace``: each line has a trace's number, then the unit."""
    for words in map(str.split, lines):
        if len(words) > 1 and words[0][0].isdigit():
            return _UNITS.get(words[1].lower(), words[1])
    return None


def swept_range_hz(lines: Sequence[str]) -> tuple[int, int] | None:
    """From the reply to ``sweep``: the start, the stop and the number of points."""
    found = re.fullmatch(r"(\d{1,12}) (\d{1,12}) \d+", lines[0]) if lines else None
    return (int(found[1]), int(found[2])) if found else None


def decode_scan(lines: Sequence[str], frequency_hz: float, points: int) -> Trace:
    """Each line has the frequency, the level and a dummy zero."""
    if len(lines) != points:
        raise ReplyError(f"{points} points, not {len(lines)} lines", " ".join(lines[-2:]))
    levels_dbm = []
    for line in lines:
        words = line.split()
        if len(words) != 3 or parse_number(words[0]) != frequency_hz:
            raise ReplyError(f"a level at {frequency_hz:.0f} Hz", line)
        levels_dbm.append(parse_number(_TEN.sub(r"\g<1>10", words[1])))
    with np.errstate(over="ignore"):
        return np.array(levels_dbm).astype(np.float32)


def decode_raw(data: bytes, zero_db: float) -> Trace:
    """The points of ``scanraw``, which are in dBm whatever the display's unit."""
    whole = len(data) % RAW_POINT_BYTES == 0
    if not whole or ((points := np.frombuffer(data, _RAW_POINT))["mark"] != b"x").any():
        raise ReplyError("raw points", data)
    return np.asarray(points["level"] / 32 - zero_db, np.float32)
