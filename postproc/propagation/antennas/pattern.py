"""A radiation pattern as two cuts, and the gain between them."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from postproc.core.arrays import Floats

DIPOLE_DBI = 2.15

_SECTOR_FRONT_TO_BACK_DB, _SECTOR_SIDE_LOBE_DB = 25.0, 20.0
_SAME_DB = 0.05


@dataclass(frozen=True, slots=True, eq=False)
class Cut:
    """Attenuation below the peak gain. The angles rise, and span at least −180° to 180°."""

    angles_deg: Floats
    attenuation_db: Floats

    @classmethod
    def of(cls, angles_deg: ArrayLike, attenuation_db: ArrayLike) -> "Cut":
        """From points in any order and any turn. Of two at one angle, the first counts."""
        angles, first = np.unique((np.asarray(angles_deg) + 180.0) % 360 - 180, return_index=True)
        values = np.asarray(attenuation_db, float)[first]
        closed = np.r_[angles[-1] - 360, angles, angles[0] + 360]
        return cls(closed, np.r_[values[-1], values, values[0]])

    def at(self, angle_deg: ArrayLike) -> Floats:
        """For −180° to 180°, linear in decibels."""
        return np.asarray(np.interp(np.asarray(angle_deg), self.angles_deg, self.attenuation_db))


FLAT = Cut(np.array([-180.0, 180.0]), np.zeros(2))


@dataclass(frozen=True, slots=True, kw_only=True)
class Pattern:
    horizontal: Cut = FLAT
    """Clockwise from boresight, seen from above."""
    vertical: Cut = FLAT
    """Upward from the horizon in front."""
    gain_dbi: float | None = None
    frequency_mhz: float | None = None
    independent_cuts: bool = False
    """Each is a factor of the gain, as in SPLAT!, and not a slice through the whole pattern."""
    azimuth_deg: float = 0.0
    tilt_deg: float = 0.0
    tilt_azimuth_deg: float = 0.0
    """With the two above, how the file says that it is mounted. Azimuths are from true north."""
    warnings: tuple[str, ...] = ()

    def attenuation_db(self, azimuth_deg: ArrayLike, elevation_deg: ArrayLike) -> Floats:
        """The sum of the cuts, no deeper than the deepest null of either."""
        total_db = self.horizontal.at(azimuth_deg) + self.vertical.at(elevation_deg)
        if self.independent_cuts:
            return np.asarray(np.maximum(total_db, 0.0))
        deepest_db = max(self.horizontal.attenuation_db.max(), self.vertical.attenuation_db.max())
        return np.asarray(np.clip(total_db - self._counted_twice_db(), 0.0, deepest_db))

    def _counted_twice_db(self) -> float:
        """Cuts that miss the peak both hold the loss at the point where they cross."""
        least_db = [float(cut.attenuation_db.min()) for cut in (self.horizontal, self.vertical)]
        ahead_db = float(self.horizontal.at(0))
        cross_ahead = abs(ahead_db - self.vertical.at(0)) <= _SAME_DB
        return ahead_db if cross_ahead and ahead_db <= sum(least_db) + _SAME_DB else max(least_db)


def sector(
    horizontal_deg: float | None, vertical_deg: float | None, front_to_back_db: float | None
) -> Pattern:
    """From half-power beamwidths: 12 (angle / beamwidth)² dB in each plane, down to a floor."""
    back_db = _SECTOR_FRONT_TO_BACK_DB if front_to_back_db is None else front_to_back_db
    horizontal = FLAT
    if horizontal_deg is not None and horizontal_deg < 360:
        horizontal = _parabola(horizontal_deg, back_db)
    reached_db = float(horizontal.at(180))
    warning = (
        f"front_to_back_db is {back_db:g}, but with this horizontal_beamwidth_deg the antenna is "
        f"only {reached_db:.1f} dB weaker behind."
    )
    return Pattern(
        horizontal=horizontal,
        vertical=_parabola(vertical_deg, _SECTOR_SIDE_LOBE_DB) if vertical_deg else FLAT,
        warnings=(warning,) if front_to_back_db and reached_db < back_db - _SAME_DB else (),
    )


def _parabola(beamwidth_deg: float, floor_db: float) -> Cut:
    edge_deg = min(beamwidth_deg * np.sqrt(floor_db / 12), 180.0)
    angles_deg = np.unique(np.r_[-180.0, edge_deg * np.linspace(-1, 1, 401), 180.0])
    return Cut(angles_deg, np.minimum(12 * (angles_deg / beamwidth_deg) ** 2, floor_db))
