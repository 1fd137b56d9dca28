"""MSI Planet patterns: attenuations below GAIN, with vertical angles that grow downward."""

import re
from pathlib import Path

import numpy as np

from gpspectrum.errors import InputError
from postproc.core.arrays import Floats
from postproc.propagation.antennas.lines import NUMBER, RIPPLE_DB, Points, number_in
from postproc.propagation.antennas.pattern import DIPOLE_DBI, Cut, Pattern

HEADING = re.compile(r"(HORIZONTAL|VERTICAL)[\s,;:]*(\d*)$")

_ENTRY = re.compile(r"([A-Z_]+)[\s,;:=]*(.*)")
_GAIN = re.compile(rf"(?:\(?(DB[ID])\)?\s*)?({NUMBER})[\s,;]*\(?(DB[ID]?)?\)?")


def read_msi(path: Path, lines: list[tuple[int, str]]) -> Pattern:
    header: dict[str, str] = {}
    cuts: dict[str, Points] = {}
    points = None
    for number, line in lines:
        if heading := HEADING.match(line):
            if heading[1] in cuts:
                raise InputError(f"{path} has a second {heading[1]} on line {number}. Keep one.")
            points = cuts[heading[1]] = Points(path, heading[1].lower(), number_in(heading[2]))
        elif entry := _ENTRY.match(line):
            header[entry[1]] = entry[2]
        elif points is not None and not line.startswith(("#", "!", "//")):
            points.add(number, line)
    for name in ("HORIZONTAL", "VERTICAL"):
        if name not in cuts:
            raise InputError(f"{path} has no {name} cut. It may be cut short: fetch it again.")

    warnings: list[str] = []
    azimuth_deg, horizontal_db = cuts["HORIZONTAL"].right_round(warnings)
    down_deg, vertical_db = cuts["VERTICAL"].arrays()
    horizontal_db = _attenuations(horizontal_db, cuts["HORIZONTAL"], warnings)
    vertical_db = _attenuations(vertical_db, cuts["VERTICAL"], warnings)
    if horizon_deg := _misplaced_horizon_deg(down_deg, vertical_db):
        warnings.append(
            f"The vertical cut of {path.name} has nulls at 0° and 180° and its beam at "
            f"{horizon_deg}°, which is taken as the horizon. The file cannot say which way is up."
        )
    frequency = header.get("FREQUENCY", "")
    frequency_mhz = number_in(frequency)
    return Pattern(
        horizontal=Cut.of(azimuth_deg, horizontal_db),
        vertical=Cut.of(horizon_deg - down_deg, vertical_db),
        gain_dbi=_gain_dbi(header.get("GAIN"), path),
        frequency_mhz=1e3 * frequency_mhz
        if frequency_mhz and "GHZ" in frequency
        else frequency_mhz,
        warnings=tuple(warnings),
    )


def _gain_dbi(text: str | None, path: Path) -> float | None:
    if not text:
        return None
    found = _GAIN.fullmatch(text)
    gain = number_in(found[2]) if found else None
    if found is None or gain is None or abs(gain) > 100:
        raise InputError(f"{path} gives GAIN as {text[:40]!r}. Write it like GAIN 15.2 dBi.")
    return gain if "DBI" in (found[1], found[3]) else gain + DIPOLE_DBI


def _attenuations(values_db: Floats, points: Points, warnings: list[str]) -> Floats:
    if values_db.min() >= -RIPPLE_DB:
        return values_db
    if values_db.max() > RIPPLE_DB:
        raise InputError(
            f"The {points.name} cut of {points.path} runs from {values_db.min():g} to "
            f"{values_db.max():g} dB. Give attenuations below GAIN, which are 0 or more."
        )
    warnings.append(
        f"The {points.name} cut of {points.path.name} is negative, so it is read as gain relative "
        "to the peak."
    )
    return -values_db


def _misplaced_horizon_deg(down_deg: Floats, attenuation_db: Floats) -> int:
    """90 or 270 if the angles start from the antenna's axis and not from the horizon, else 0.

    The sign is a beam straight up or down that is narrow, or has a twin opposite. An antenna
    that truly points there has one broad beam.
    """
    peak_deg = down_deg[attenuation_db.argmin()] % 360
    axis_deg = 90 if peak_deg < 180 else 270
    around_db = np.interp(
        [0, 180, peak_deg - 45, peak_deg + 45], down_deg, attenuation_db, period=360
    )
    narrow = (around_db - attenuation_db.min() >= [15, 15, 10, 10]).all()
    dipole = (around_db[:2] >= 15).all() and (
        np.interp(peak_deg + 180, down_deg, attenuation_db, period=360) <= 6
    )
    return axis_deg if abs(peak_deg - axis_deg) <= 20 and (narrow or dipole) else 0
