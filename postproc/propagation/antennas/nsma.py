"""NSMA WG16.99.050 and TIA/EIA-804-B patterns, whose vertical angles grow upward."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from gpspectrum.errors import InputError
from postproc.core.arrays import Floats
from postproc.propagation.antennas.lines import LEAST_FIELD, Points, number_in
from postproc.propagation.antennas.pattern import DIPOLE_DBI, FLAT, Cut, Pattern

RECORD = re.compile(r"([A-Z][A-Z0-9]{5})\s*:[\s,;]*(.*)")

_TO_DBI = {"DBI": 0.0, "DBD": DIPOLE_DBI}
_NEAR_PEAK_DB = 1.0


@dataclass(slots=True)
class _Block:
    frequency_mhz: float | None
    points: Points
    cross_polar: bool = False


def read_nsma(path: Path, lines: list[tuple[int, str]], frequency_mhz: float) -> Pattern:
    """The co-polar cuts at the frequency nearest to ``frequency_mhz``."""
    header, blocks = _records(path, lines)
    usable = [block for block in blocks if not block.cross_polar]
    listed = [block.frequency_mhz for block in usable]
    nearest_mhz = min(listed, key=lambda each: abs((each or 0) - frequency_mhz), default=None)
    cuts = [block.points for block in usable if block.frequency_mhz == nearest_mhz]
    across = next((cut for cut in cuts if cut.name in ("H", "AZ")), None)
    upward = next((cut for cut in cuts if cut.name in ("V", "EL")), None)
    if across is None:
        raise InputError(
            f"{path} has no co-polar horizontal cut (PATCUT H or AZ); numbered phi cuts are not "
            "read. Export the pattern with horizontal and vertical cuts."
        )
    warnings: list[str] = []
    azimuth_deg, values = across.right_round(warnings)
    if upward:
        elevation_deg, vertical = upward.arrays()
        values = np.r_[values, vertical]
    elif "ENDFIL" in header:
        warnings.append(f"{path.name} has no vertical cut, so gain does not vary with elevation.")
    else:
        raise InputError(f"{path} ends with no vertical cut and no ENDFIL. Fetch it again.")
    gain_dbi, attenuation_db = _below_peak(values, header, path, warnings)
    count = len(azimuth_deg)
    return Pattern(
        horizontal=Cut.of(azimuth_deg, attenuation_db[:count]),
        vertical=Cut.of(elevation_deg, attenuation_db[count:]) if upward else FLAT,
        gain_dbi=gain_dbi,
        frequency_mhz=nearest_mhz,
        warnings=tuple(warnings),
    )


def _records(path: Path, lines: list[tuple[int, str]]) -> tuple[dict[str, str], list[_Block]]:
    header: dict[str, str] = {}
    blocks: list[_Block] = []
    for number, whole_line in lines:
        line = whole_line.partition("!")[0].rstrip(" \t,;")
        if record := RECORD.match(line):
            key, value = record.groups()
            header[key] = value
            if key == "ENDFIL":
                break
            if key == "PATCUT":
                blocks.append(_Block(number_in(header.get("PATFRE", "")), Points(path, value)))
            elif key == "NUPOIN" and blocks:
                blocks[-1].points.promised = number_in(value)
            elif key == "POLARI" and blocks:
                blocks[-1].cross_polar = len({side.strip() for side in value.split("/")}) > 1
        elif line and blocks:
            blocks[-1].points.add(number, line)
    return header, blocks


def _below_peak(
    values: Floats, header: dict[str, str], path: Path, warnings: list[str]
) -> tuple[float | None, Floats]:
    """The peak gain in dBi, and each point's attenuation below it."""
    gain_unit, _, point_unit = header.get("GUNITS", "").replace(" ", "").partition("/")
    if gain_unit not in _TO_DBI or point_unit not in (*_TO_DBI, "DBR", "LIN"):
        raise InputError(
            f"{path} does not say what units its gains are in. It needs a line such as "
            "GUNITS:,DBI/DBR, with DBI or DBD and then DBR, DBI, DBD or LIN."
        )
    stated = number_in(header.get("MDGAIN", ""))
    gain_dbi = None if stated is None else stated + _TO_DBI[gain_unit]
    if point_unit == "LIN":
        if values.min() < 0:
            raise InputError(f"{path} declares LIN but has negative points. Correct GUNITS.")
        values = 20 * np.log10(np.maximum(values, LEAST_FIELD))
    peak = float(values.max())
    if point_unit in _TO_DBI:
        return peak + _TO_DBI[point_unit], peak - values
    if peak <= _NEAR_PEAK_DB:
        return gain_dbi, max(peak, 0.0) - values
    if stated is not None and abs(peak - stated) <= _NEAR_PEAK_DB:
        warnings.append(
            f"{path.name} declares points relative to the peak, but they reach {peak:g} dB, as "
            "MDGAIN does. They are read as absolute gains."
        )
        return gain_dbi, max(peak, stated) - values
    raise InputError(
        f"{path} declares points relative to the peak, which cannot pass 0 dB, but they reach "
        f"{peak:g} dB. Correct GUNITS or the points' signs."
    )
