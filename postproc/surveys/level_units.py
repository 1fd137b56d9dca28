"""The unit of a column of levels: as stated, or else as its name and its values show."""

import math
import re
import unicodedata

import numpy as np

from postproc.core.arrays import Floats

DBUV_AT_0_DBM = 10 * math.log10(50) + 90
"""Across 50 Ω."""
LINEAR = "linear"
"""Watts or volts, which are not converted."""

_STATED = {
    "dbuv/m": re.compile(r"db[ _(]*[uμ]v[ _]?(?:/|per)?[ _]?m(?![a-z])\)?"),
    "dbuv": re.compile(r"db[ _(]*[uμ]v\)?"),
    LINEAR: re.compile(r"db[ _]?mv|(?:^|[ _(\[])(?:[mμunp]?w|watts?|[mμu]?v(?:/m)?)[)\]]?$"),
    "dbw": re.compile(r"dbw"),
    "dbfs": re.compile(r"dbfs"),
    "dbm": re.compile(r"dbm"),
}
_OFFSETS_DB = {"dbuv": -DBUV_AT_0_DBM, "dbw": 30.0, "rxlev": -110.0}
_HIGHEST_RXLEV = 63
# A coded RSRP is usually under 70, and a coded RSSI or one in per cent under 50.
_LEAST_UNSIGNED = {"rsrp": 70, "rscp": 70, "rxlev": _HIGHEST_RXLEV + 1, "rssi": 50}


def stated_unit(text: str) -> tuple[str | None, str]:
    """The unit that a header or a cell names, and the text without it."""
    folded = unicodedata.normalize("NFKC", text).casefold().strip()
    for unit, pattern in _STATED.items():
        if found := pattern.search(folded):
            rest = folded[: found.start()] + folded[found.end() :]
            return unit, text if unit == "dbm" else re.sub(r"[(\[]\s*[)\]]?$", "", rest)
    return None, text


def evident_unit(quantity: str, values: Floats) -> str:
    """Of a column that states no unit, or says dBm over values that cannot be."""
    known = values[abs(values) < 200]
    if not len(known) or np.mean(known < -1) > 0.05 or not (known > 0).any():
        return "dbm"
    usual = np.median(known[known > 0])
    if quantity == "rxlev" and usual <= _HIGHEST_RXLEV:
        return "rxlev"
    return "negated" if usual >= _LEAST_UNSIGNED.get(quantity, np.inf) else "dbm"


def in_dbm(values: Floats, unit: str) -> Floats:
    """dBFS and dBµV/m stay as they are: one has no calibration, and the other needs the antenna."""
    if unit == "negated":
        return -abs(values)
    if unit == "rxlev":
        values = np.where((values >= 0) & (values <= _HIGHEST_RXLEV), values, np.nan)
    return values + _OFFSETS_DB[unit] if unit in _OFFSETS_DB else values
