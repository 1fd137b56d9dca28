"""MS2781B I/Q text: a row a second, of the clock's six fields and then complex r.m.s. volts."""

import math
import re
from collections.abc import Iterator
from datetime import UTC, datetime

import numpy as np
from numpy.typing import NDArray

from gpspectrum.errors import InputError
from postproc.core.arrays import Floats
from postproc.core.jit import kernel
from postproc.drive.readers.track_join import DriveInput, Readings
from postproc.drive.recording import Drive
from postproc.files.input import open_input

DBM_OF_ONE_VOLT = 10 * math.log10(1000 / 50)
SETTLING_SHARE = 1500 / 8560
"""Left out at each end of a row, as the method's authors did."""
MAX_ROW_BYTES = 16_000_000

_CLOCK_FIELDS = 6
_FIELD = rb"[\d.]+(?:e[-+]?\d+)?(?:[-+]0[ij])?[,;\t ]+"
_ROW = re.compile(rb"(?m)^(?:\xef\xbb\xbf)? *(?:%b){6}[-+\d.,e]{3,60}[ij]" % _FIELD)
_PLUS, _MINUS, _POINT, _ZERO, _NINE, _E, _I, _J, _COMMA, _SEMICOLON, _SPACE = b"+-.09eij,; "
_POWERS_OF_TEN = np.array([float(f"1e{exponent}") for exponent in range(-300, 301)])


def looks_like_iq_text(start: bytes) -> bool:
    return _ROW.search(start.lower().replace(b'"', b"")) is not None


def read_iq_text(source: DriveInput) -> Drive:
    """Each row becomes one reading, its mean power."""
    rows = list(_rows(source))
    if not rows:
        raise InputError(f"{source.path} has no whole row of a date, a time and I/Q samples.")
    table = np.array(rows)
    whole = table[:, 2] >= np.quantile(table[:, 2], 0.5, method="higher") / 2
    for cut_short in table[~whole, 0]:
        source.log.note_damage(int(cut_short))
    table = table[whole]
    order = np.argsort(table[:, 1], kind="stable")
    _, clock_s, _, power_dbm, mean_dbm, deviation_db = table[order].T
    readings = Readings(
        time_us=np.rint(clock_s * 1e6).astype(np.int64) - source.offset_us,
        number=order,
        points=np.ones(len(order), np.int64),
        power_dbm=power_dbm.astype(np.float32),
        flags=[()] * len(order),
        statistics={"mean_dbm": mean_dbm, "deviation_db": deviation_db},
    )
    first_day = readings.time_us[0].view("M8[us]").item().date()
    return source.joined(readings, source.track(source.reading.first_day() or first_day))


def _rows(source: DriveInput) -> Iterator[tuple[float, ...]]:
    with open_input(source.path) as stream:
        for line, text in enumerate(iter(lambda: stream.readline(MAX_ROW_BYTES), b""), 1):
            if len(text) == MAX_ROW_BYTES:
                raise InputError(f"{source.path}, line {line} is over 16 MB: no I/Q row is.")
            if row := _reduce(text):
                yield line, *row
            elif text.strip(b" \t\r\n,;\x1a"):
                source.log.note_damage(line)


def _reduce(text: bytes) -> tuple[float, int, float, float, float] | None:
    """The time, the count of samples, their mean power, and their mean and deviation in dB."""
    if b";" in text or b"\t" in text:
        text = text.replace(b",", b".")
    text = text.removeprefix(b"\xef\xbb\xbf").lower().replace(b'"', b"")
    squares = np.empty(len(text) // 2 + 1)
    count = _parse_squares(np.frombuffer(text, np.uint8), _POWERS_OF_TEN, squares)
    if count <= _CLOCK_FIELDS or not np.isfinite(squares[:count]).all():
        return None
    *fields, second = np.sqrt(squares[:_CLOCK_FIELDS]).tolist()
    year, month, day, hour, minute = map(round, fields)
    try:
        clock_s = datetime(year, month, day, hour, minute, tzinfo=UTC).timestamp() + second
    except (ValueError, OverflowError):
        return None
    settling = round(SETTLING_SHARE * (count - _CLOCK_FIELDS))
    volts2 = squares[_CLOCK_FIELDS + settling : count - settling]
    if second >= 61 or not volts2.any():
        return None
    level_dbm = 10 * np.log10(volts2[volts2 > 0]) + DBM_OF_ONE_VOLT
    power_dbm = 10 * math.log10(volts2.mean()) + DBM_OF_ONE_VOLT
    return clock_s, count, power_dbm, float(level_dbm.mean()), float(level_dbm.std())


@kernel
def _parse_squares(text: NDArray[np.uint8], powers_of_ten: Floats, out: Floats) -> int:
    """Fill ``out`` with each number's squared magnitude; the count, or -1 at anything else."""
    at, end, count, separated = 0, len(text), 0, True
    while at < end:
        if text[at] <= _SPACE or text[at] == _COMMA or text[at] == _SEMICOLON:
            at, separated = at + 1, True
            continue
        if text[at] == _MINUS or text[at] == _PLUS:
            at += 1
        mantissa, digits, point_after = 0.0, 0, -1
        while at < end and (_ZERO <= text[at] <= _NINE or (text[at] == _POINT and point_after < 0)):
            if text[at] == _POINT:
                point_after = digits
            else:
                mantissa, digits = mantissa * 10 + (text[at] - _ZERO), digits + 1
            at += 1
        scale = point_after - digits if point_after >= 0 else 0
        if at + 1 < end and text[at] == _E:
            sign, exponent = -1 if text[at + 1] == _MINUS else 1, 0
            at += 2 if text[at + 1] == _MINUS or text[at + 1] == _PLUS else 1
            while at < end and _ZERO <= text[at] <= _NINE and exponent < 1000:
                exponent, at = exponent * 10 + (text[at] - _ZERO), at + 1
            scale += sign * exponent
        imaginary = at < end and (text[at] == _I or text[at] == _J)
        # A real sample is what is left of a complex one that was cut in two.
        alone = not imaginary and (at == end or (text[at] != _PLUS and text[at] != _MINUS))
        cut = alone and count >= _CLOCK_FIELDS and mantissa != 0
        if cut or digits == 0 or abs(scale) > 300 or not (separated or imaginary):
            return -1
        value = mantissa * powers_of_ten[scale + 300]
        count += separated
        out[count - 1] = value * value + (0.0 if separated else out[count - 1])
        at, separated = at + imaginary, False
    return count
