"""Radio Mobile patterns: a gain below the peak on each line, for each whole degree."""

import re
from pathlib import Path

import numpy as np

from gpspectrum.errors import InputError
from postproc.propagation.antennas.lines import NUMBER, RIPPLE_DB, number_in
from postproc.propagation.antennas.pattern import FLAT, Cut, Pattern

_COUNTS = (360, 540, 541, 720)


def is_radio_mobile(lines: list[tuple[int, str]]) -> bool:
    """Whether most lines are a lone number, so that a stray one can be named."""
    return 2 * sum(bool(re.fullmatch(NUMBER, line)) for _, line in lines[:1000]) > len(lines[:1000])


def read_radio_mobile(path: Path, lines: list[tuple[int, str]]) -> Pattern:
    """360 azimuths; then, if there are more, elevations from the zenith down the front."""
    gains_db = np.array([_gain_db(path, *line) for line in lines])
    if len(gains_db) == 361 and gains_db[0] == gains_db[360]:
        gains_db = gains_db[:360]
    if len(gains_db) not in _COUNTS:
        raise InputError(
            f"{path} has {len(gains_db):,} values, but a Radio Mobile pattern has 720, or 360, 540 "
            "or 541 in its older forms. Give one for each degree, without repeating 0° as 360°."
        )
    if gains_db.max() > RIPPLE_DB:
        raise InputError(
            f"The values of {path} reach {gains_db.max():g}, but a Radio Mobile pattern is in dB "
            "relative to the peak, so 0 or less. Correct them, and give the peak as "
            "antenna_gain_dbi."
        )
    horizontal_db, vertical_db = -gains_db[:360], -gains_db[360:]
    warnings, vertical = [], FLAT
    if len(vertical_db):
        vertical = Cut.of(90 - np.arange(len(vertical_db)), vertical_db)
    else:
        warnings.append(f"{path.name} has no vertical cut, so gain does not vary with elevation.")
    return Pattern(
        horizontal=Cut.of(np.arange(360), horizontal_db),
        vertical=vertical,
        warnings=tuple(warnings),
    )


def _gain_db(path: Path, line_number: int, line: str) -> float:
    gain_db = number_in(line) if re.fullmatch(NUMBER, line) else None
    if gain_db is None or abs(gain_db) > 1000:
        raise InputError(
            f"Line {line_number} of {path} should be one gain in dB, as in a Radio Mobile "
            f"pattern, but is {line[:40]!r}. Correct it."
        )
    return gain_db
