"""One site's readings averaged in cells, beside every model's prediction averaged alike."""

from dataclasses import dataclass

import numpy as np

from gpspectrum.errors import InputError
from gpspectrum.geo.geodesy import ground_range_m
from postproc.comparison.predictions import Predictor
from postproc.comparison.result import none_left
from postproc.comparison.scores import Errors
from postproc.core.arrays import Floats, Integers, Mask
from postproc.core.rows import Rows
from postproc.coverage.site import Site, underground_warnings
from postproc.geo.squares import Squares
from postproc.measurements.site_readings import SiteReadings
from postproc.propagation.links import Need, on_map
from postproc.propagation.model import Model

_MOST_PLACES, _LEAST_PLACES_IN_A_CELL = 100_000, 8
_TIE_M_PER_DEGREE = 1.0
"""Added to a distance for each degree east, to order the places that mirror each other."""


@dataclass(frozen=True, slots=True, eq=False, kw_only=True)
class Cells:
    """Arrays have an element a cell, unless they say otherwise."""

    rows: Rows
    """Position, distance, readings and, with terrain, line of sight."""
    on_map: Mask
    at_floor: Mask
    measured_db: Floats
    lossless_dbm: float | None
    """The level that no loss would give. None if the measurements are losses."""
    places: Integers
    """The readings at which the models were run."""
    sample: Squares
    """The cells of ``places``."""
    losses_db: dict[str, Floats]
    """By model, at ``places``."""
    outside_range: dict[str, Floats]
    skipped: dict[str, str]
    warnings: list[str]

    def undefined(self, model: str) -> Mask:
        return np.asarray(self.on_map & ~np.isfinite(self.sample.mean(self.losses_db[model])))

    def errors(self, model: str, judged: Mask) -> Errors:
        loss_db, outside = self.sample.mean(self.losses_db[model]), self.outside_range[model]
        measured_db, at_floor = self.measured_db[judged], self.at_floor[judged]
        return Errors.of(model, loss_db[judged], measured_db, at_floor, outside[judged])


def cells_of(site: SiteReadings, models: dict[str, Model], cell_m: float) -> Cells:
    """Raises ``InputError`` if no model can be judged at this site."""
    lat, lon, base = site.lat, site.lon, site.transmitter
    range_m = ground_range_m(lat, lon, base.lat, base.lon)
    cells = Squares.in_utm(lat, lon, cell_m)
    places, sample = cells.spread(_places_in_a_cell(cells), range_m + _TIE_M_PER_DEGREE * lon)

    needs = frozenset[Need]({"bullington"}).union(*(model.needs for model in models.values()))
    predictor = Predictor(
        site.campaign, site.ground, lat[places], lon[places], needs, site.are_levels
    )
    predictions, skipped = predictor.predict_all(models)
    if not predictions and site.in_dbfs:
        raise InputError(
            "The levels are dBFS, so no model's dBm can be compared with them. Give [sdr] "
            "calibration_db in the campaign file, or use `calibrate`, which needs none."
        )
    if not predictions:
        raise InputError(none_left(skipped))
    # Only a calibrated model can bring a power of its own, so the others' site comes first.
    reference = min(predictions.values(), key=lambda each: each.model.fitted is not None)
    mapped, at_floor = sample.mean(on_map(reference.links)) == 1, cells.mean(site.censored) >= 0.5
    if not mapped.any():
        problem = "No measurement is on the terrain. Check [environment] terrain."
        raise InputError(" ".join([problem, *underground_warnings(reference.links)]))
    if at_floor[mapped].all():
        raise InputError("Every cell is at the noise floor. Check [receiver] noise_floor_dbm.")

    def lossless_dbm(seen: Site) -> float:
        return seen.eirp_dbm() + seen.budget.receive_gain_db if site.are_levels else 0.0

    rows: Rows = {"lat": cells.mean(lat), "lon": cells.mean_lon(lon)}
    rows |= {"range_m": cells.mean(range_m), "readings": cells.counts}
    if (paths := reference.links.paths) and paths.line_of_sight is not None:
        rows["line_of_sight"] = sample.mean(paths.line_of_sight) >= 0.5
    reference_dbm = lossless_dbm(reference.site)
    return Cells(
        rows=rows,
        on_map=mapped,
        at_floor=at_floor,
        measured_db=reference_dbm - cells.mean(site.signal_db),
        lossless_dbm=reference_dbm if site.are_levels else None,
        places=places,
        sample=sample,
        losses_db={
            name: each.loss_db + (reference_dbm - lossless_dbm(each.site))
            for name, each in predictions.items()
        },
        outside_range={name: sample.mean(each.outside_range) for name, each in predictions.items()},
        skipped=skipped,
        warnings=predictor.warnings,
    )


def _places_in_a_cell(cells: Squares) -> int:
    if len(cells.index) <= _MOST_PLACES:
        return _MOST_PLACES
    return max(_MOST_PLACES // len(cells), _LEAST_PLACES_IN_A_CELL)
