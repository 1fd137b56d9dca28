"""The account of a map made from measurements."""

from dataclasses import dataclass

from gpspectrum.waves import level_unit
from postproc.core.arrays import Floats, Levels
from postproc.core.result import LayeredResult
from postproc.core.text import counted, removed_text
from postproc.geo.covered_area import CoveredArea
from postproc.geo.grid import Grid
from postproc.surveys.interpretation import Interpretation, table_facts

LEVEL_BAND, LOSS_BAND, UNCERTAINTY_BAND = "power_dbm", "path_loss_db", "uncertainty_db"


@dataclass(frozen=True, slots=True, kw_only=True)
class MapSummary(LayeredResult):
    """The fields are the keys of ``postproc map --json``."""

    readings: int
    at_floor: int
    """Readings that are only an upper bound on the level."""
    squares: int
    square_m: float
    cells: int
    """Those that have a value."""
    cell_m: float
    reach_m: float
    area_km2: float
    layers: tuple[str, ...]
    """The bands. The first is ``power_dbm``, or ``path_loss_db`` for losses with no EIRP."""
    lowest: float
    """With ``median`` and ``highest``, of the first band and in its unit."""
    median: float
    highest: float
    median_uncertainty_db: float
    tables: tuple[Interpretation, ...]
    removed: dict[str, int]
    output: str | None
    warnings: tuple[str, ...]
    covered: CoveredArea | None = None
    """None without a threshold."""
    level_unit: str = "dbm"
    """``dbfs`` for a radio that is not calibrated."""

    def _facts(self) -> dict[str, str]:
        of_levels = level_unit(self.level_unit == "dbfs")
        heading, unit = ("Level", of_levels) if LEVEL_BAND in self.layers else ("Path loss", "dB")
        at_floor = f"; {self.at_floor:,} at the noise floor" if self.at_floor else ""
        return {
            **table_facts(self.tables),
            "Measured": f"{counted(self.readings, 'reading')} in "
            f"{counted(self.squares, 'square')} of {self.square_m:g} m{at_floor}",
            "Left out": removed_text(self.removed),
            "Interpolated": f"{counted(self.cells, 'cell')} of {self.cell_m:g} m "
            f"({self.area_km2:,.2f} km²), within {self.reach_m:g} m of a reading",
            heading: f"{self.lowest:.1f} to {self.highest:.1f} {unit}, median {self.median:.1f}",
            "Covered": self.covered.text(unit) if self.covered else "",
            "Uncertainty": f"median {self.median_uncertainty_db:.1f} dB, "
            "as the standard deviation of a new reading",
        }


@dataclass(frozen=True, slots=True, eq=False)
class LevelMap:
    """The result of ``level_map``: a raster of the level and its uncertainty."""

    grid: Grid
    bands: dict[str, Levels]
    """Rows from north to south. NaN beyond the reach of the readings."""
    summary: MapSummary
    _measured_at: tuple[Floats, Floats]
