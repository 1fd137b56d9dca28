"""The account of a prediction."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import NDArray

from gpspectrum.errors import InputError
from postproc.core.arrays import Levels
from postproc.core.result import LayeredResult
from postproc.core.rows import Rows, to_frame
from postproc.core.text import listed, share_text
from postproc.coverage.levels import Tally
from postproc.coverage.site import Site
from postproc.geo.covered_area import CoveredArea
from postproc.geo.grid import Grid
from postproc.propagation.link_inputs import parameters_of, parameters_text
from postproc.propagation.model import Model
from postproc.terrain.ground import Ground

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, slots=True, kw_only=True)
class PredictionSummary(LayeredResult):
    model: str
    frequency_mhz: float
    """Of the first transmitter."""
    frequencies_mhz: tuple[float, ...] = ()
    """Of each transmitter."""
    transmitters: tuple[str, ...]
    """In the order in which a map's ``best_server`` counts them, from 1."""
    points: int
    """Rows of the table, or cells within the radius."""
    off_map: int
    """Points with no level because a path leaves the terrain."""
    undefined: int
    """Points with no level because the model has no value there, or the receiver is underground."""
    outside_range_percent: float
    """Of the links on the map."""
    lowest_dbm: float
    median_dbm: float
    highest_dbm: float
    parameters: Mapping[str, Any] = field(default_factory=dict)
    """The keys of ``[environment]`` that the model worked with, defaults included."""
    layers: tuple[str, ...]
    """The bands of the map, or the columns added to the table."""
    cell_m: float | None
    output: str | None
    warnings: tuple[str, ...]
    covered: CoveredArea | None = None
    """None without a threshold."""

    def _facts(self) -> dict[str, str]:
        what = f"cells of {self.cell_m:g} m" if self.cell_m else "points"
        missing = self.off_map + self.undefined
        carriers_mhz = sorted({self.frequency_mhz, *self.frequencies_mhz})
        return {
            "Model": f"{self.model} at {listed([f'{each:g}' for each in carriers_mhz])} MHz",
            "Parameters": parameters_text(self.parameters),
            "Transmitters": ", ".join(self.transmitters) if self.transmitters[1:] else "",
            "Predicted": f"{self.points - missing:,} {what}",
            "No level": f"{missing:,}" if missing else "",
            "Level": f"{self.lowest_dbm:.1f} to {self.highest_dbm:.1f} dBm, "
            f"median {self.median_dbm:.1f}",
            "Covered": str(self.covered or ""),
            "Outside range": f"{self.outside_range_percent:.1f} %",
        }

    def warned(self, warnings: Sequence[str]) -> Self:
        return replace(self, warnings=(*self.warnings, *warnings))


def summarise_prediction(
    sites: Sequence[Site],
    model: Model,
    layers: Mapping[str, NDArray[Any]],
    tally: Tally,
    cell_m: float | None = None,
) -> PredictionSummary:
    """The level is the first layer. Raises ``InputError`` if no point has one."""
    warnings = [warning for site in sites for warning in site.warnings]
    if model.needs and not sites[0].has_terrain:
        warnings.append(f"No [environment] terrain is given, so {model.name} assumes flat ground.")
    gaps = {
        "the path leaves the terrain or meets a void in it": tally.off_map,
        f"{model.name} has no value there": tally.undefined - tally.underground,
        "the ground is above [receiver] altitude_m": tally.underground,
    }
    missing = [
        f"No level for {count:,} of {tally.points:,} {'cells' if cell_m else 'points'} "
        f"({share_text(count, tally.points)}): {reason}."
        for reason, count in gaps.items()
        if count
    ]
    level_dbm = next(iter(layers.values()))
    level_dbm = level_dbm[np.isfinite(level_dbm)]
    if not len(level_dbm):
        raise InputError(" ".join([*missing, "Check the positions, the terrain and the model."]))
    return PredictionSummary(
        model=model.name,
        frequency_mhz=sites[0].budget.frequency_mhz,
        frequencies_mhz=tuple(site.budget.frequency_mhz for site in sites),
        transmitters=tuple(site.name for site in sites),
        points=tally.points,
        off_map=tally.off_map,
        undefined=tally.undefined,
        outside_range_percent=100 * tally.ranges.share,
        lowest_dbm=float(level_dbm.min()),
        highest_dbm=float(level_dbm.max()),
        median_dbm=float(np.median(level_dbm, overwrite_input=True)),
        parameters=parameters_of(model, sites[0].campaign.environment),
        layers=tuple(layers),
        cell_m=cell_m,
        output=None,
        warnings=(*dict.fromkeys(warnings), *missing, *tally.ranges.warnings(model.name)),
    )


@dataclass(frozen=True, slots=True, eq=False)
class Coverage:
    """The result of ``predict``: a raster of one or more bands."""

    grid: Grid
    bands: dict[str, Levels]
    """Rows from north to south. NaN beyond the radius, and where there is no level."""
    summary: PredictionSummary
    _ground: Ground | None = None


@dataclass(frozen=True, slots=True, eq=False)
class PredictedPoints:
    """The result of ``predict_at``: the table of points, with their levels."""

    _rows: Rows
    summary: PredictionSummary

    @property
    def table(self) -> "pd.DataFrame":
        """The rows in order, with ``predicted_dbm`` added."""
        return to_frame([self._rows])
