"""A pattern on a mast: pointed, tilted and fed."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from gpspectrum.config import Transmitter
from gpspectrum.errors import InputError
from postproc.core.arrays import Floats
from postproc.propagation.antennas.lines import lines_of
from postproc.propagation.antennas.msi import HEADING, read_msi
from postproc.propagation.antennas.nsma import read_nsma
from postproc.propagation.antennas.pattern import FLAT, Pattern, sector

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
        azimuth = np.radians(np.asarray(azimuth_deg, np.float32))
        elevation = np.radians(np.asarray(elevation_deg, np.float32))
        level, up = np.cos(elevation), np.sin(elevation)
        ahead, right = level * np.cos(azimuth), level * np.sin(azimuth)
        cosine, sine = math.cos(math.radians(self.tilt_deg)), math.sin(math.radians(self.tilt_deg))
        ahead, up = ahead * cosine - up * sine, ahead * sine + up * cosine
        level = np.sqrt(ahead * ahead + right * right)
        return np.degrees(np.arctan2(right, ahead)), np.degrees(np.arctan2(up, level))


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
            warnings.append("The antenna's gain is taken as 0 dBi. Give antenna_gain_dbi.")
    if not shaped and (transmitter.azimuth_deg or transmitter.tilt_deg):
        warnings.append("azimuth_deg and tilt_deg do nothing without a pattern or a beamwidth.")
    return Antenna(
        eirp_dbm=eirp_dbm,
        pattern=pattern,
        azimuth_deg=transmitter.azimuth_deg,
        tilt_deg=transmitter.tilt_deg,
        warnings=(*pattern.warnings, *warnings),
    )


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
    raise InputError(
        f"{path} is neither an MSI Planet pattern (with HORIZONTAL and VERTICAL cuts) nor an NSMA "
        "one (with PATCUT records). Use one of those, or give the antenna's beamwidths."
    )
