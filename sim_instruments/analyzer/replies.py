"""How numbers and traces look on the wire."""

import numpy as np

from sim_instruments.analyzer.personalities import Personality
from sim_instruments.world.arrays import Floats

_ABOVE_DBM = {"DBM": 0.0, "DBMV": 46.99, "DBUV": 106.99}  # into 50 Ω
_BINARY_TYPES = {"INT,32": "i4", "REAL,32": "f4", "REAL,64": "f8", "REAL": "f4"}


def format_number(value: float, *, whole: bool, signed: bool) -> str:
    if not signed:
        return f"{value:.12g}"
    if whole:
        return f"{round(value):+d}"
    mantissa, exponent = f"{value:+.11E}".split("E")
    return f"{mantissa}E{int(exponent):+04d}"


def binary_layout(form: str, *, little_endian: bool) -> np.dtype[np.generic]:
    return np.dtype(("<" if little_endian else ">") + _BINARY_TYPES[form])


def format_trace(
    trace_dbm: Floats, model: Personality, *, form: str, little_endian: bool, unit: str
) -> bytes:
    """A comma list or a definite-length block. Integers count 0.001 dBm whatever the unit."""
    values = (trace_dbm * 1000).round() if form == "INT,32" else trace_dbm + _ABOVE_DBM[unit]
    if form != "ASC":
        payload = values.astype(binary_layout(form, little_endian=little_endian)).tobytes()
        return _block(payload, model.count_digits)
    layout = model.ascii_separator.join([model.ascii_number] * values.size) + model.ascii_ending
    text = layout.encode() % tuple(values.tolist())
    return _block(b" " + text, model.count_digits) if model.ascii_in_block else text


def _block(payload: bytes, count_digits: int) -> bytes:
    count = b"%0*d" % (count_digits, len(payload))
    return b"#%d%s%s" % (len(count), count, payload)
