"""Numbers as the firmware prints them."""

import numpy as np

from sim_instruments.world.arrays import Floats

UNITS = ("dBm", "dBmV", "dBuV", "W")
_ABOVE_DBM = {"dBm": 0.0, "dBmV": 46.99, "dBuV": 106.99}


def in_unit(levels_dbm: Floats, unit: str) -> Floats:
    return 10 ** (levels_dbm / 10 - 3) if unit == "W" else levels_dbm + _ABOVE_DBM[unit]


def exponential(value: float) -> str:
    """An exact power of ten gets a leading digit of ten, which is a colon in ASCII."""
    digits, _, exponent = f"{value:e}".partition("e")
    if digits.lstrip("-") == "1.000000" and int(exponent) > 0:
        return f"{digits.replace('1', ':')}e{int(exponent) - 1:+03d}"
    return f"{digits}e{exponent}"


def prefixed(value: float, decimals: int) -> str:
    if 0 < value < 1:
        return f"{value * 1000:.{decimals}f}m"
    return f"{value / 1000:.{decimals}f}k" if value >= 1000 else f"{value:.{decimals}f}"


def raw_frame(levels_dbm: Floats, zero_db: float) -> bytes:
    counts = np.clip((levels_dbm + zero_db) * 32, 0, 65_535).round().astype(int).tolist()
    return b"{" + b"".join(b"x" + count.to_bytes(2, "little") for count in counts) + b"}"
