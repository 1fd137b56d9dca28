"""A pattern on a mast: pointed, tilted and fed."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from gpspectrum.config import Transmitter
from gpspectrum.config.pattern_files import SPLAT_SUFFIXES, pattern_files
from gpspectrum.errors import InputError
from postproc.core.arrays import Floats
from postproc.propagation.antennas.lines import lines_of
from postproc.propagation.antennas.msi import HEADING, read_msi
from postproc.propagation.antennas.nsma import read_nsma
from postproc.propagation.antennas.pattern import FLAT, Pattern, sector
from postproc.propagation.antennas.radio_mobile import is_radio_mobile, read_radio_mobile
from postproc.propagation.antennas.splat import read_splat

NO_GAIN = "The antenna's gain is taken as 0 dBi. Give antenna_gain_dbi."

_SECTOR_KEYS = ("horizontal_beamwidth_deg", "vertical_beamwidth_deg", "front_to_back_db")
_FARTHEST_FREQUENCY_RATIO = 1.2


@dataclass(frozen=True, slots=True, kw_only=True)
class Antenna:
    eirp_dbm: float | None
    """At the peak of the pattern. None if the transmitter's power is not known."""
    pattern: Pattern
    azimuth_deg: float = 0.0
    tilt_deg: float = 0.0
    """Mechanical, and positive downward."""
    tilt_offset_deg: float = 0.0
    """The direction of the tilt, clockwise from ``azimuth_deg``."""
    warnings: tuple[str, ...] = ()

    @property
    def isotropic(self) -> bool:
        return self.pattern.horizontal is FLAT and self.pattern.vertical is FLAT

    def relative_gain_db(self, bearing_deg: ArrayLike, elevation_deg: ArrayLike) -> Floats:
        """0 or less, towards a bearing clockwise from true north and an elevation above level."""
        if self.isotropic:
            return np.zeros(np.broadcast(bearing_deg, elevation_deg).shape)
        azimuth_deg = np.asarray(bearing_deg, float) - self.azimuth_deg
        azimuth_deg -= 360 * np.round(azimuth_deg / 360)
        if self.tilt_deg:
            return -self.pattern.attenuation_db(*self._tilted(azimuth_deg, elevation_deg))
        return -self.pattern.attenuation_db(azimuth_deg, elevation_deg)

    def _tilted(self, azimuth_deg: Floats, elevation_deg: ArrayLike) -> tuple[Floats, Floats]:
        """A direction as the tilted antenna sees it."""
        # Single precision is good to a ten-thousandth of a degree, and several times faster.
        azimuth = np.radians(np.asarray(azimuth_deg - self.tilt_offset_deg, np.float32))
        elevation = np.radians(np.asarray(elevation_deg, np.float32))
        level, up = np.cos(elevation), np.sin(elevation)
        ahead, right = level * np.cos(azimuth), level * np.sin(azimuth)
        cosine, sine = math.cos(math.radians(self.tilt_deg)), math.sin(math.radians(self.tilt_deg))
        ahead, up = ahead * cosine - up * sine, ahead * sine + up * cosine
        level = np.sqrt(ahead * ahead + right * right)
        seen_deg = np.degrees(np.arctan2(right, ahead))
        if self.tilt_offset_deg:
            seen_deg = (seen_deg + self.tilt_offset_deg + 180) % 360 - 180
        return seen_deg, np.degrees(np.arctan2(up, level))


def antenna_of(transmitter: Transmitter, frequency_mhz: float) -> Antenna:
    """From the transmitter's pattern file, or else its beamwidths, or else isotropic."""
    pattern, warnings = _pattern_of(transmitter, frequency_mhz)
    eirp_dbm = transmitter.radiated_dbm
    gain_is_open = "antenna_gain_dbi" not in transmitter.model_fields_set
    shaped = pattern.horizontal is not FLAT or pattern.vertical is not FLAT
    if eirp_dbm is not None and transmitter.power_dbm is not None and gain_is_open:
        if pattern.gain_dbi is not None:
            eirp_dbm += pattern.gain_dbi
        elif shaped:
            warnings.append(NO_GAIN)
    if not shaped and (transmitter.azimuth_deg or transmitter.tilt_deg):
        warnings.append("azimuth_deg and tilt_deg do nothing without a pattern or a beamwidth.")
    return Antenna(
        eirp_dbm=eirp_dbm,
        pattern=pattern,
        **_mounting(transmitter, pattern, warnings),
        warnings=(*pattern.warnings, *warnings),
    )


def _mounting(transmitter: Transmitter, pattern: Pattern, warnings: list[str]) -> dict[str, float]:
    """A key that is given replaces the file's own angle, so that none is applied twice."""
    angles_deg = {}
    for key, name in (("azimuth_deg", "rotation"), ("tilt_deg", "tilt")):
        angles_deg[key] = own_deg = getattr(pattern, key)
        if key in transmitter.model_fields_set:
            angles_deg[key] = getattr(transmitter, key)
            if own_deg:
                warnings.append(
                    f"{key} = {angles_deg[key]:g} is used in place of the pattern file's own "
                    f"{name} of {own_deg:g}°, and is not added to it."
                )
    if pattern.tilt_deg and "tilt_deg" not in transmitter.model_fields_set:
        angles_deg["tilt_offset_deg"] = pattern.tilt_azimuth_deg - pattern.azimuth_deg
    return angles_deg


def _pattern_of(transmitter: Transmitter, frequency_mhz: float) -> tuple[Pattern, list[str]]:
    if (path := transmitter.pattern) is None:
        return sector(*(getattr(transmitter, key) for key in _SECTOR_KEYS)), []

    pattern = read_pattern(path, frequency_mhz)
    warnings = []
    if unused := [key for key in _SECTOR_KEYS if getattr(transmitter, key) is not None]:
        warnings.append(f"{path.name} is used in place of {' and '.join(unused)}.")
    low_mhz, high_mhz = sorted((frequency_mhz, pattern.frequency_mhz or frequency_mhz))
    if high_mhz > _FARTHEST_FREQUENCY_RATIO * low_mhz:
        warnings.append(
            f"{path.name} is a pattern for {pattern.frequency_mhz:g} MHz, but is used at "
            f"{frequency_mhz:g} MHz."
        )
    return pattern, warnings


def read_pattern(path: Path, frequency_mhz: float) -> Pattern:
    lines = lines_of(path)
    if any(line.startswith("PATCUT") for _, line in lines):
        return read_nsma(path, lines, frequency_mhz)
    if any(HEADING.match(line) for _, line in lines):
        return read_msi(path, lines)
    if path.suffix.lower() in SPLAT_SUFFIXES:
        return read_splat(pattern_files(path))
    if is_radio_mobile(lines):
        return read_radio_mobile(path, lines)
    raise InputError(
        f"{path} is neither an MSI Planet pattern (with HORIZONTAL and VERTICAL cuts) nor an NSMA "
        "one (with PATCUT records), nor Radio Mobile's (a gain on each line), nor SPLAT!'s (named "
        ".az or .el). Use one of those, or give the antenna's beamwidths."
    )
