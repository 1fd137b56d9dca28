"""What the fault switches do to a trace."""

import random

import numpy as np

from sim_instruments.world.arrays import Floats

_LF = 0x0A
_WHOLE_DBM_LED_BY_LF = 167_773  # 0x0A000348 in 0.001 dBm, and exact in six ASCII digits


def implausible(points: int, rng: random.Random) -> Floats:
    return np.array([rng.choice((-1.0, 1.0)) * rng.randint(200, 300) for _ in range(points)])


def cut_short(reply: bytes, rng: random.Random) -> bytes:
    """A cut of one byte is the hardest to notice: the LF then completes the count."""
    return reply[: -rng.choice([1, 2, 4, rng.randint(1, len(reply) // 2)])]


def with_line_feeds(trace_dbm: Floats, layout: np.dtype[np.generic], *, both_ends: bool) -> Floats:
    """The nearest trace whose block has 0x0A inside and at its least significant end.

    The other end holds a sign, so 0x0A there makes one sample 167,773 dBm as an integer
    and all but 0 dBm as a float.
    """
    scale = 1000 if layout.kind == "i" else 1
    values = (trace_dbm * scale).round(0 if scale > 1 else 3).astype(layout)
    octets = values.view(np.uint8).reshape(values.size, layout.itemsize)
    low_end, sign_end = (0, -1) if layout.str.startswith("<") else (-1, 0)
    octets[[low_end, values.size // 2], low_end] = _LF
    if both_ends:
        values[sign_end] = _WHOLE_DBM_LED_BY_LF * scale
        octets[sign_end, sign_end] = _LF
    return values.astype(np.float64) / scale
