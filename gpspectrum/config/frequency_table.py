"""A quantity in dB that is one number, or a calibration table against frequency."""

import codecs
import re
from bisect import bisect_left
from pathlib import Path
from typing import Any

from gpspectrum.errors import InputError, os_reason

FrequencyTable = tuple[tuple[float, float], ...]
"""Pairs of MHz and dB, in rising order of frequency."""

_MAX_FILE_BYTES = 1_000_000
_MHZ_PER_UNIT = {"hz": 1e-6, "khz": 1e-3, "mhz": 1.0, "ghz": 1e3}
_SAME_FREQUENCY = 1e-9


def table_name(value: object) -> Path | None:
    """The file that a key's value names; None if it is a number or the pairs themselves."""
    if not isinstance(value, str):
        return None
    try:
        float(value)
    except ValueError:
        if not Path(value).suffix[1:].isalpha():
            raise ValueError("should be a number, [MHz, dB] pairs or a .csv file") from None
        return Path(value.strip())
    return None


def number_or_table(value: Any, lowest_db: float, highest_db: float) -> float | FrequencyTable:
    """Check a key's value. A file is read now, so that a capture stores its rows, not its name."""
    if isinstance(value, str | Path):
        value = _read_pairs(value) if isinstance(value, Path) else float(value)
    checked = float(value) if _is_number(value) else _ordered(value)
    values_db = [checked] if isinstance(checked, float) else [db for _, db in checked]
    if not all(lowest_db <= db <= highest_db for db in values_db):
        raise ValueError(f"should be from {lowest_db:g} to {highest_db:g}")
    return checked


def value_at(quantity: float | FrequencyTable, frequency_mhz: float, key: str) -> float:
    """Interpolate dB linearly in frequency. Beyond the table's ends, raise ``InputError``."""
    if not isinstance(quantity, tuple):
        return quantity
    for end_mhz, end_db in (quantity[0], quantity[-1]):
        if abs(frequency_mhz - end_mhz) <= _SAME_FREQUENCY * end_mhz:
            return end_db
    above = bisect_left(quantity, frequency_mhz, key=lambda pair: pair[0])
    if not 0 < above < len(quantity):
        raise InputError(
            f"{key} is tabulated from {quantity[0][0]:.10g} to {quantity[-1][0]:.10g} MHz, and is "
            f"not extrapolated to {frequency_mhz:.10g} MHz. Extend the table, or give one number."
        )
    (low_mhz, low_db), (high_mhz, high_db) = quantity[above - 1 : above + 1]
    return low_db + (high_db - low_db) * (frequency_mhz - low_mhz) / (high_mhz - low_mhz)


def _is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 1e300


def _ordered(pairs: object) -> FrequencyTable:
    if not (isinstance(pairs, list | tuple) and pairs and all(map(_is_pair, pairs))):
        raise ValueError("should be a number, [MHz, dB] pairs or a .csv file")
    table = tuple(sorted({(float(mhz), float(db)) for mhz, db in pairs}))
    if len(dict(table)) < len(table):
        raise ValueError("should have one value for each frequency")
    if table[0][0] < 0 or table[-1][0] > 1e6:
        raise ValueError("should have its frequencies in MHz")
    return table


def _is_pair(pair: object) -> bool:
    return isinstance(pair, list | tuple) and len(pair) == 2 and all(map(_is_number, pair))


def _read_pairs(path: Path) -> list[tuple[float, float]]:
    """Two columns. The last heading that names a unit of frequency sets it; otherwise MHz."""
    pairs: list[tuple[float, float]] = []
    mhz_per_unit = 1.0
    for number, line in enumerate(_read_lines(path), 1):
        line = line.replace("\N{MINUS SIGN}", "-").strip().rstrip(",;\t ")
        if not line or line.startswith(("#", "!")):
            continue
        try:
            frequency, db = (float(cell.strip('" ').replace(",", ".")) for cell in _cells(line))
        except ValueError:
            if pairs or not re.search("[A-Za-z]{2}", line):
                raise InputError(
                    f"{path}, line {number}, should hold a frequency and a value in dB, "
                    f"not {line!r:.60}."
                ) from None
            if unit := re.search(r"(?<![a-z])[kmg]?hz", line.lower()):
                mhz_per_unit = _MHZ_PER_UNIT[unit[0]]
        else:
            pairs.append((frequency * mhz_per_unit, db))
    if not pairs:
        raise InputError(f"{path} has no rows. It should hold two columns: MHz and dB.")
    return pairs


def _cells(line: str) -> list[str]:
    for separator in (";", "\t", '","', ',"', '",', ","):
        if separator in line:
            return line.split(separator)
    return line.split()


def _read_lines(path: Path) -> list[str]:
    try:
        with path.open("rb") as file:
            data = file.read(_MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"Cannot read the frequency table {path}: {os_reason(error)}.") from None
    if len(data) > _MAX_FILE_BYTES:
        raise InputError(f"{path} is over 1 MB, so it is not a frequency table.")
    wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    return data.decode("utf-16" if wide else "utf-8-sig", errors="replace").splitlines()
