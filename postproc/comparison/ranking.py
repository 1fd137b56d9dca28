"""From measured to a ranking: average in cells, predict alike, and score."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from gpspectrum.errors import InputError
from postproc.comparison.predictions import (
    Prediction,
    Predictor,
    chosen_models,
)
from postproc.comparison.result import Comparison, Group, skip_lines
from postproc.comparison.scores import Errors, Score
from postproc.core.arrays import Floats, Integers, Mask
from postproc.core.rows import Rows, numbers, take
from postproc.coverage.site import Site, required_transmitter
from postproc.geo.geodesy import ground_range_m
from postproc.geo.polygons import Area
from postproc.geo.squares import Squares
from postproc.measurements.noise_floor import pile_up
from postproc.measurements.record import Measurements
from postproc.options.groups import CompareOptions
from postproc.propagation.links import Need, on_map

_MOST_PLACES, _LEAST_PLACES_IN_A_CELL = 100_000, 8
_MOST_UNDEFINED_SHARE = 0.1
_FEW_CELLS = 10
_LARGE_OFFSET_DB = 15.0
_LEVEL_BAND_DB = 20


@dataclass(frozen=True, slots=True, eq=False)
class Ranked:
    """With what a file of single readings needs."""

    comparison: Comparison
    places: Integers
    """The readings at which the models were run, within the cells that were judged."""
    predicted_dbm: Floats
    """By the best model, at ``places``."""


def rank(measured: Measurements, options: CompareOptions, areas: Sequence[Area] = ()) -> Ranked:
    campaign, lat, lon = measured.campaign, measured.lat, measured.lon
    transmitter = required_transmitter(campaign)
    wanted, cell_m = options.model_list, options.cell_m
    chosen = chosen_models(wanted, campaign)
    level_dbm, (signal, censored) = measured.level_dbm, measured.signal_db()
    range_m = ground_range_m(lat, lon, transmitter.lat, transmitter.lon)
    cells = Squares.in_utm(lat, lon, cell_m)
    places, sample = cells.spread(_places_in_a_cell(cells), range_m)

    needs = frozenset[Need]({"bullington"}).union(*(model.needs for model in chosen.values()))
    predictor = Predictor(campaign, lat[places], lon[places], needs, level_dbm is not None)
    predictions, skipped = predictor.predict_all(chosen)
    named = bool(wanted) and "all" not in (str(each).lower() for each in wanted)
    judged, dropped = _common_cells(predictions, skipped, sample, named)
    predictions = {name: each for name, each in predictions.items() if name not in skipped}

    # Only a calibrated model can bring a power of its own, so the others' site comes first.
    reference = min(predictions.values(), key=lambda each: each.model.fitted is not None)
    lossless_dbm = 0.0 if level_dbm is None else _lossless_dbm(reference.site)
    at_floor = (cells.mean(censored) >= 0.5)[judged]
    if at_floor.all():
        raise InputError("Every cell is at the noise floor. Check [receiver] noise_floor_dbm.")
    measured_db = lossless_dbm - cells.mean(signal)[judged]
    errors, losses_db = {}, {}
    for name, each in predictions.items():
        shift_db = 0.0 if level_dbm is None else lossless_dbm - _lossless_dbm(each.site)
        losses_db[name] = each.loss_db + shift_db
        loss_db, outside = (sample.mean(v)[judged] for v in (losses_db[name], each.outside_range))
        errors[name] = Errors.of(name, loss_db, measured_db, at_floor, outside)

    def ranking(which: Mask) -> tuple[Score, ...]:
        return tuple(sorted((e.score(which) for e in errors.values()), key=lambda s: s.rmse_db))

    overall = ranking(np.ones(len(measured_db), bool))
    rows: Rows = {"lat": cells.mean(lat), "lon": cells.mean_lon(lon)}
    rows |= {"range_m": cells.mean(range_m), "readings": cells.counts}
    if (paths := reference.links.paths) and paths.line_of_sight is not None:
        rows["line_of_sight"] = sample.mean(paths.line_of_sight) >= 0.5
    rows = take(rows, np.flatnonzero(judged))
    ordered = [errors[score.model] for score in overall]
    rows |= _residuals(ordered, None if level_dbm is None else lossless_dbm)
    groups = [
        Group(kind, name, int(which.sum()), ranking(which) if which.any() else ())
        for kind, name, which in groups_of(rows, options.split_km, areas)
        if which.any() or kind == "area"
    ]
    removed = {reason: int(cells.counts[which].sum()) for reason, which in dropped.items()}
    warnings = [*measured.warnings, *predictor.warnings, *_cautions(rows, overall[0])]
    warnings += [
        f"No cell lies in {group.name}. GeoJSON gives longitude first."
        for group in groups
        if not group.cells
    ]
    warnings += [
        f"{name} may have been fitted to these measurements, which flatters it. The accuracy that "
        "calibrate printed is the held-out one."
        for name, each in predictions.items()
        if each.model.fitted
    ]
    if not censored.any() and level_dbm is not None and (pile := pile_up(level_dbm)):
        warnings.append(
            f"{pile[1]:.0%} of the levels pile up near {pile[0]:.0f} dBm. If that is the noise "
            "floor, give it as [receiver] noise_floor_dbm: as signal, it favours the wrong models."
        )
    comparison = Comparison(
        ranking=overall,
        groups=tuple(groups),
        skipped=skipped,
        measurements=int(cells.counts[judged].sum()),
        cell_m=cell_m,
        cells=len(measured_db),
        cells_at_floor=int(at_floor.sum()),
        degrees_of_freedom=len(measured_db) - 1,
        removed={**measured.removed, **removed},
        inputs=tuple(map(str, measured.inputs)),
        output=None,
        warnings=tuple(dict.fromkeys(warnings)),
        _rows=rows,
    )
    used = judged[sample.index]
    predicted_dbm = lossless_dbm - losses_db[overall[0].model][used]
    return Ranked(comparison, places[used], predicted_dbm)


def _places_in_a_cell(cells: Squares) -> int:
    if len(cells.index) <= _MOST_PLACES:
        return _MOST_PLACES
    return max(_MOST_PLACES // len(cells), _LEAST_PLACES_IN_A_CELL)


def _lossless_dbm(site: Site) -> float:
    return site.eirp_dbm() + site.budget.receive_gain_db


def _common_cells(
    predictions: dict[str, Prediction], skipped: dict[str, str], sample: Squares, named: bool
) -> tuple[Mask, dict[str, Mask]]:
    """Those in which every model has a value, and the others by reason.

    A model that would cost the others many cells is added to ``skipped``, unless it was named.
    """
    judged, dropped = np.ones(len(sample), bool), {}
    if predictions:
        judged = sample.mean(on_map(next(iter(predictions.values())).links)) == 1
        if not judged.any():
            raise InputError("No measurement is on the terrain. Check [environment] terrain.")
        dropped["off_map"] = ~judged
    mapped = judged.copy()
    for name, each in predictions.items():
        undefined = mapped & ~np.isfinite(sample.mean(each.loss_db))
        share = undefined.sum() / mapped.sum()
        if (share > _MOST_UNDEFINED_SHARE and not named) or not (judged & ~undefined).any():
            domain = f" It needs {each.model.domain}." if each.model.domain else ""
            skipped[name] = f"It has no value in {share:.0%} of the cells.{domain}"
        else:
            dropped[f"undefined_in_{name}"] = judged & undefined
            judged &= ~undefined
    if predictions.keys() <= skipped.keys():
        raise InputError(_none_left(skipped))
    return judged, {reason: which for reason, which in dropped.items() if which.any()}


def _none_left(skipped: dict[str, str]) -> str:
    reasons = set(skipped.values())
    if len(reasons) == 1 and len(skipped) > 1:
        return f"No model can be compared. {reasons.pop().replace('It ', 'Each ', 1)}"
    return " ".join(["No model can be compared.", *skip_lines(skipped)])


def _residuals(ordered: Sequence[Errors], lossless_dbm: float | None) -> Rows:
    """As measured: at the floor, an error is an upper bound and not the expected value."""
    measured_db, predicted_db = ordered[0].measured_db, ordered[0].predicted_db
    rows: Rows = {"at_floor": ordered[0].at_floor}
    if lossless_dbm is not None:
        rows["power_dbm"] = lossless_dbm - measured_db
        rows["predicted_dbm"] = lossless_dbm - predicted_db
    rows |= {"path_loss_db": measured_db, "error_db": predicted_db - measured_db}
    return rows | {f"error_db_{each.model}": each.predicted_db - measured_db for each in ordered}


def _cautions(rows: Rows, best: Score) -> Iterator[str]:
    at_floor = numbers(rows, "at_floor")
    if len(at_floor) < _FEW_CELLS:
        yield (
            f"Too few cells for a sure ranking: {len(at_floor)}. "
            "Drive farther, or give a smaller --cell-m."
        )
    if at_floor.any():
        yield (
            f"Squares at the noise floor: {at_floor.sum():,} of {len(at_floor):,}. Their levels "
            "count as upper bounds, so the scores are estimates that take errors to be normal."
        )
    if abs(best.mean_error_db) > _LARGE_OFFSET_DB:
        yield (
            f"Even the best model is off by {best.mean_error_db:+.0f} dB on average. Check the "
            "power and the gains; until then the deviation says more than the RMSE."
        )


def groups_of(
    rows: Rows, split_km: Sequence[float], areas: Sequence[Area]
) -> Iterator[tuple[str, str, Mask]]:
    """Kind, name and cells, of which there may be none. A band includes its lower edge."""
    range_km = numbers(rows, "range_m") / 1e3
    for near, far in pairwise([0, *sorted(set(split_km)), np.inf] if split_km else []):
        name = f"{near:g} to {far:g} km" if near else f"under {far:g} km"
        name = name if far < np.inf else f"over {near:g} km"
        yield "distance", name, (range_km >= near) & (range_km < far)

    column, unit = ("power_dbm", "dBm") if "power_dbm" in rows else ("path_loss_db", "dB of loss")
    foot = numbers(rows, column).round(9) // _LEVEL_BAND_DB * _LEVEL_BAND_DB
    for low in sorted(np.unique(foot), reverse=column == "power_dbm"):
        yield "level", f"{low:g} to {low + _LEVEL_BAND_DB:g} {unit}", foot == low

    if "line_of_sight" in rows:
        yield "sight", "clear", numbers(rows, "line_of_sight")
        yield "sight", "obstructed", ~numbers(rows, "line_of_sight")

    for area in areas:
        yield "area", area.name, area.contains(numbers(rows, "lat"), numbers(rows, "lon"))
