"""How numbers and traces look on the wire."""

import numpy as np

from sim_instruments.world.arrays import Floats

_ABOVE_DBM = {"DBM": 0.0, "DBMV": 46.99, "DBUV": 106.99}  # into 50 Ω
_BINARY_TYPES = {"INT,32": "i4", "REAL,32": "f4", "REAL,64": "f8"}


def format_number(value: float, *, whole: bool, signed: bool) -> str:
    if not signed:
        return f"{value:.12g}"
    if whole:
        return f"{round(value):+d}"
    mantissa, exponent = f"{value:+.11E}".split("E")
    return f"{mantissa}E{int(exponent):+04d}"


def format_trace(trace_dbm: Floats, *, form: str, byte_order: str, unit: str) -> bytes:
    """A comma list or a definite-length block. Integers count 0.001 dBm whatever the unit."""
    values = (trace_dbm * 1000).round() if form == "INT,32" else trace_dbm + _ABOVE_DBM[unit]
    if form == "ASC":
        return ",".join(["%+.5E"] * values.size).encode() % tuple(values.tolist())
    layout = np.dtype(("<" if byte_order == "SWAP" else ">") + _BINARY_TYPES[form])
    payload = values.astype(layout).tobytes()
    count = b"%d" % len(payload)
    return b"#%d%s%s" % (len(count), count, payload)
