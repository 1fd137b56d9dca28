"""How much of a map reaches a receiver's threshold."""

from dataclasses import dataclass

import numpy as np

from postproc.core.arrays import Floats, Levels, Mask
from postproc.core.text import share_text


@dataclass(frozen=True, slots=True)
class CoveredArea:
    threshold_dbm: float
    percent: float
    """Of the cells that have a level. Nothing is known of the others."""
    area_km2: float

    def __str__(self) -> str:
        return self.text("dBm")

    def text(self, unit: str) -> str:
        return (
            f"{share_text(self.percent, 100)} ({area_text(self.area_km2)} km²) of the area that "
            f"has a level is at or over {self.threshold_dbm:g} {unit}"
        )


def area_text(area_km2: float) -> str:
    return f"{area_km2:,.{0 if area_km2 >= 100 else 2}f}"


def dead_ground(level_dbm: Levels | Floats, threshold_dbm: float) -> Mask:
    """A cell with no level is not dead. The comparison is in the 32 bits that a map holds."""
    return np.asarray(level_dbm, np.float32) < np.float32(threshold_dbm)


def covered_area(level_dbm: Levels, cell_m: float, threshold_dbm: float) -> CoveredArea:
    known = int(np.count_nonzero(~np.isnan(level_dbm)))
    covered = known - int(np.count_nonzero(dead_ground(level_dbm, threshold_dbm)))
    return CoveredArea(threshold_dbm, 100 * covered / max(known, 1), covered * (cell_m / 1e3) ** 2)
