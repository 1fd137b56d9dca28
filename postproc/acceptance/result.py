"""The outcome of an acceptance test, for a person to read or a script to parse."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from gpspectrum.geo.tiles import Tiling
from gpspectrum.waves import level_unit
from postproc.acceptance.evidence import Verdict, percent
from postproc.core.result import Result
from postproc.core.rows import Rows, to_frame
from postproc.core.text import headed_lines, removed_text
from postproc.surveys.interpretation import Interpretation, table_facts

if TYPE_CHECKING:
    import pandas as pd

STATUS_COLOURS = {
    "passed": "#56b4e9",
    "failed": "#b33c00",
    "between": "#e3e7eb",
    "unknown": "#8794a1",
}
"""A tile that is still to drive lies between two tested ones, or else is unknown."""

_EXIT_STATUS = {"pass": 0, "fail": 1, "not enough data": 3}


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class Acceptance(Result):
    """The public fields are the keys of ``postproc accept --json``. Shares are fractions."""

    verdict: Verdict
    reason: str
    threshold_dbm: float
    target_reliability: float
    confidence: float
    margin: float
    service_area: str
    driven_area: bool
    """Whether no area was given, so that the verdict speaks only of the ground driven."""
    area_km2: float
    """That of the tiles."""
    tile_m: float
    tiles_total: int
    tiles_needed: int
    tiles_tested: int
    tiles_passed: int
    tiles_failed: int
    tiles_to_drive: int
    tiles_unknown: int
    """Those still to drive that do not lie between two tested tiles."""
    reliability: float | None
    """Passed over tested; None if no tile was tested."""
    lower_bound: float
    """With ``upper_bound``, exact and one-sided, for the ground that was tested."""
    upper_bound: float
    area_lower_bound: float
    """With ``area_upper_bound``, for the whole area. These decide the verdict."""
    area_upper_bound: float
    readings_outside: int
    tables: tuple[Interpretation, ...]
    removed: dict[str, int]
    output: str | None
    warnings: tuple[str, ...]
    level_unit: str = "dbm"
    """``dbfs`` for a radio that is not calibrated. The threshold is then in dBFS too."""
    _tiling: Tiling = field(repr=False)
    _rows: Rows = field(repr=False)

    @property
    def tiles(self) -> "pd.DataFrame":
        """One row a tile: its centre, its status, and the reading that decided it."""
        return to_frame([self._rows])

    @property
    def exit_status(self) -> int:
        return _EXIT_STATUS[self.verdict]

    def _facts(self) -> dict[str, str]:
        unit = level_unit(self.level_unit == "dbfs")
        unknown = f" ({self.tiles_unknown:,} of them unknown)" if self.tiles_unknown else ""
        only = "; the verdict says nothing of other ground" if self.driven_area else ""
        return {
            **table_facts(self.tables),
            "Requirement": f"{self.threshold_dbm:g} {unit} in {100 * self.target_reliability:g} % "
            f"of the area, at {100 * self.confidence:g} % confidence",
            "Service area": f"{self.service_area}, {self.area_km2:,.2f} km²{only}",
            "Tiles": f"{self.tiles_total:,} of {self.tile_m:g} m; {self.tiles_tested:,} tested, "
            f"{self.tiles_needed:,} needed",
            "Result": f"{self.tiles_passed:,} passed, {self.tiles_failed:,} failed, "
            f"{self.tiles_to_drive:,} still to drive{unknown}",
            "Reliability": ""
            if self.reliability is None
            else f"{percent(self.reliability)} of the tested tiles; "
            f"lower bound {percent(self.lower_bound)}",
            "Ground driven"
            if self.driven_area
            else "Whole area": f"at least {percent(self.area_lower_bound)}, "
            f"at most {percent(self.area_upper_bound)}",
            "Left out": removed_text(self.removed | {"outside_the_tiles": self.readings_outside}),
            "Output": self.output or "",
        }

    def __str__(self) -> str:
        return headed_lines(self.facts() | {"Verdict": f"{self.verdict.upper()}. {self.reason}"})
