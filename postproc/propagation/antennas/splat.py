"""SPLAT! patterns: field ratios by azimuth in one file, and by angle below level in another."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from gpspectrum.errors import InputError
from postproc.core.arrays import Floats
from postproc.propagation.antennas.lines import (
    LEAST_FIELD,
    NUMBER,
    RIPPLE_DB,
    Points,
    lines_of,
    number_in,
)
from postproc.propagation.antennas.pattern import Cut, Pattern

_COMMENT = re.compile(r"\s*(;\s*[A-Z]|#).*")
_STEP_DEG = 0.05
_LOW_PEAK = 0.89  # 1 dB down


def read_splat(paths: Sequence[Path]) -> Pattern:
    """From an .az file, an .el file, or both."""
    pattern, warnings = Pattern(independent_cuts=True), []
    for path in paths:
        bare = ((number, _COMMENT.sub("", line)) for number, line in lines_of(path))
        lines = [(number, line) for number, line in bare if line]
        if len(lines) < 3:
            raise InputError(f"{path} has too few lines for a SPLAT! pattern. Fetch it again.")
        across = path.suffix.lower() == ".az"
        pattern = (_with_azimuths if across else _with_elevations)(pattern, path, lines)
        cut = pattern.horizontal if across else pattern.vertical
        if (least_db := cut.attenuation_db.min()) > -20 * np.log10(_LOW_PEAK):
            warnings.append(
                f"The field ratios of {path.name} never reach 1, so every direction loses at "
                f"least {least_db:.1f} dB."
            )
        if not paths[1:]:
            partner, angle = (".el", "elevation") if across else (".az", "azimuth")
            warnings.append(
                f"There is no {path.stem}{partner} beside {path.name}, so gain does not vary "
                f"with {angle}."
            )
    return replace(pattern, warnings=tuple(warnings))


def _with_azimuths(pattern: Pattern, path: Path, lines: list[tuple[int, str]]) -> Pattern:
    first = lines[0][1]
    rotation_deg = number_in(first) if re.fullmatch(NUMBER, first) else None
    if rotation_deg is None or abs(rotation_deg) > 360:
        raise InputError(
            f"{path} should start with the pattern's rotation in degrees, alone on a line, but "
            f"starts with {first[:40]!r}. Put 0 there if it has none."
        )
    azimuth_deg, field = _fields(path, "horizontal", lines[1:])
    if 360 - np.ptp(azimuth_deg) > 2 * np.diff(np.sort(azimuth_deg)).max():
        raise _cut_short(path, azimuth_deg, "0° to 360°")
    grid_deg, attenuation_db = _resampled(azimuth_deg % 360, field, 0, 360, period=360)
    return replace(pattern, horizontal=Cut.of(grid_deg, attenuation_db), azimuth_deg=rotation_deg)


def _with_elevations(pattern: Pattern, path: Path, lines: list[tuple[int, str]]) -> Pattern:
    number, first = lines[0]
    heading = Points(path, "vertical")
    try:
        heading.add(number, "0 0" if re.fullmatch(r"[-+]?0([.,]0*)?", first) else first)
    except InputError:
        heading.pairs.clear()
    if not heading.pairs or abs(heading.pairs[0][0]) > 90 or abs(heading.pairs[0][1]) > 360:
        raise InputError(
            f"{path} should start with the mechanical tilt and its azimuth in degrees, but starts "
            f"with {first[:40]!r}. Put 0 0 there if it has none."
        )
    down_deg, field = _fields(path, "vertical", lines[1:])
    if not (-90 <= down_deg.min() <= -10 and down_deg.max() == 90):
        raise _cut_short(path, down_deg, "−10° (above level) to 90°, after a line for the tilt")
    grid_deg, attenuation_db = _resampled(down_deg, field, -90, 90)
    tilt_deg, toward_deg = heading.pairs[0]
    vertical = Cut.of(-grid_deg, attenuation_db)
    return replace(pattern, vertical=vertical, tilt_deg=tilt_deg, tilt_azimuth_deg=toward_deg)


def _fields(path: Path, name: str, lines: list[tuple[int, str]]) -> tuple[Floats, Floats]:
    points = Points(path, name)
    for line in lines:
        points.add(*line)
    angles_deg, field = points.arrays()
    if field.min() < 0 or not 0 < field.max() <= 10 ** (RIPPLE_DB / 20):
        raise InputError(
            f"The values of {path} run from {field.min():g} to {field.max():g}, but a SPLAT! "
            "pattern holds field ratios from 0 to 1. Convert decibels with 10^(dB/20)."
        )
    return angles_deg, field


def _cut_short(path: Path, angles_deg: Floats, wanted: str) -> InputError:
    return InputError(
        f"The angles of {path} run from {angles_deg.min():g}° to {angles_deg.max():g}°, but should "
        f"run from {wanted}. Complete the file, or fetch it again."
    )


def _resampled(
    angles_deg: Floats, field: Floats, low_deg: float, high_deg: float, period: float | None = None
) -> tuple[Floats, Floats]:
    """Finely, since SPLAT! interpolates the field and a ``Cut`` decibels. Repeats are averaged."""
    angles_deg, which = np.unique(angles_deg, return_inverse=True)
    field = np.bincount(which, field) / np.bincount(which)
    even_deg = np.linspace(low_deg, high_deg, round((high_deg - low_deg) / _STEP_DEG) + 1)
    grid_deg = np.union1d(even_deg, angles_deg)
    fine = np.interp(grid_deg, angles_deg, field, period=period)
    return grid_deg, -20 * np.log10(np.maximum(fine, LEAST_FIELD))
