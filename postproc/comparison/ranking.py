"""From measurements to a ranking: pool the sites' cells, and score every model on the same ones."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from gpspectrum.errors import InputError
from gpspectrum.geo.polygons import Area
from postproc.comparison.cell_means import Cells, cells_of
from postproc.comparison.predictions import chosen_models
from postproc.comparison.result import Comparison, Group, none_left
from postproc.comparison.scores import Errors, Score
from postproc.core.arrays import Floats, Integers, Mask
from postproc.core.rows import Labels, Rows, concatenate, labels, numbers, take
from postproc.coverage.site import required_transmitter
from postproc.geo.squares import Squares
from postproc.measurements.noise_floor import pile_up
from postproc.measurements.record import Measurements
from postproc.measurements.site_readings import (
    SITE_LEFT_OUT,
    SiteReadings,
    for_each_site,
    refusal_warnings,
    site_readings,
    sites_text,
)
from postproc.options.groups import CompareOptions
from postproc.propagation.model import Model

_MOST_UNDEFINED_SHARE = 0.1
_FEW_CELLS = 10
_LEAST_CELLS_OF_A_SITE = 3
_LARGE_OFFSET_DB = 15.0
_LEVEL_BAND_DB = 20
_STOP_M = 15.0


@dataclass(frozen=True, slots=True, eq=False)
class Ranked:
    """With what a file of single readings needs, which is of the first site alone."""

    comparison: Comparison
    places: Integers
    """The readings at which the models were run, within the cells that were judged."""
    predicted_dbm: Floats
    """By the best model, at ``places``."""


def rank(measured: Measurements, options: CompareOptions, areas: Sequence[Area] = ()) -> Ranked:
    required_transmitter(measured.campaign)
    wanted, cell_m = options.model_list, options.cell_m
    chosen = chosen_models(wanted, measured.campaign)
    readings = site_readings(measured)
    sites, refused = for_each_site(readings, lambda site: cells_of(site, chosen, cell_m))
    refused |= _too_small(sites)
    sites = {name: site for name, site in sites.items() if name not in refused}
    skipped = _skipped_anywhere(sites)
    named = bool(wanted) and "all" not in (str(each).lower() for each in wanted)
    judged, removed = _common_cells(sites, chosen, skipped, named)
    models = [name for name in chosen if name not in skipped]

    errors = [
        Errors.joined([site.errors(model, judged[name]) for name, site in sites.items()])
        for model in models
    ]
    everywhere = np.ones(len(errors[0].error_db), bool)
    ordered = sorted(errors, key=lambda each: each.score(everywhere).rmse_db)

    def ranking(which: Mask) -> tuple[Score, ...]:
        return tuple(sorted((each.score(which) for each in errors), key=lambda s: s.rmse_db))

    overall, rows = ranking(everywhere), _rows(sites, judged, ordered, bool(measured.sites))
    groups = [
        Group(kind, name, int(which.sum()), ranking(which) if which.any() else ())
        for kind, name, which in groups_of(rows, options.split_km, areas)
        if which.any() or kind == "area"
    ]
    if refused:
        removed[SITE_LEFT_OUT] = sum(len(each.lat) for each in readings if each.name in refused)
    warnings = [*measured.warnings, *refusal_warnings(refused)]
    warnings += [warning for site in sites.values() for warning in site.warnings]
    warnings += [*_cautions(rows, overall[0]), *_group_cautions(groups, overall[0])]
    warnings += [
        f"{name} may have been fitted to these measurements, so its scores may be too good. "
        "Quote the held-out accuracy that calibrate printed."
        for name in models
        if chosen[name].fitted
    ]
    warnings += _pile_up_warnings([each for each in readings if each.name in sites])
    comparison = Comparison(
        ranking=overall,
        groups=tuple(groups),
        skipped=skipped,
        measurements=int(numbers(rows, "readings").sum()),
        cell_m=cell_m,
        cells=len(everywhere),
        cells_at_floor=int(ordered[0].at_floor.sum()),
        degrees_of_freedom=len(everywhere) - 1,
        removed={**measured.removed, **removed},
        inputs=tuple(map(str, measured.inputs)),
        tables=measured.tables,
        output=None,
        warnings=tuple(dict.fromkeys(warnings)),
        _rows=rows,
    )
    name, first = next(iter(sites.items()))
    used = judged[name][first.sample.index]
    predicted_dbm = (first.lossless_dbm or 0.0) - first.losses_db[overall[0].model][used]
    return Ranked(comparison, first.places[used], predicted_dbm)


def _too_small(sites: Mapping[str, Cells]) -> dict[str, str]:
    """The reason, by site. If all are small, all are kept."""
    small = [name for name, site in sites.items() if site.on_map.sum() < _LEAST_CELLS_OF_A_SITE]
    reason = (
        f"A site needs readings in at least {_LEAST_CELLS_OF_A_SITE} cells. "
        "Drive farther, or give a smaller --cell-m."
    )
    return dict.fromkeys(small if len(small) < len(sites) else [], reason)


def _skipped_anywhere(sites: Mapping[str, Cells]) -> dict[str, str]:
    """The first reason for each model, with the sites that gave it unless all did."""
    skipped = {}
    for model in dict.fromkeys(model for site in sites.values() for model in site.skipped):
        reasons = {name: site.skipped.get(model) for name, site in sites.items()}
        reason = next(filter(None, reasons.values()))
        names = [name for name in reasons if reasons[name] == reason]
        skipped[model] = reason if len(names) == len(sites) else f"At {sites_text(names)}: {reason}"
    return skipped


def _common_cells(
    sites: Mapping[str, Cells], models: Mapping[str, Model], skipped: dict[str, str], named: bool
) -> tuple[dict[str, Mask], dict[str, int]]:
    """By site, those in which every model has a value; and the readings in the rest, by reason.

    A model that would cost the others a whole site is added to ``skipped``. So is one that would
    cost them many cells, unless it was named.
    """
    judged = {name: site.on_map.copy() for name, site in sites.items()}
    removed = Counter[str]()
    for site in sites.values():
        removed["off_map"] += int(numbers(site.rows, "readings")[~site.on_map].sum())
    mapped = sum(int(each.sum()) for each in judged.values())
    for model in [each for each in models if each not in skipped]:
        undefined = {name: site.undefined(model) for name, site in sites.items()}
        share = sum(int(each.sum()) for each in undefined.values()) / mapped
        left = {name: judged[name] & ~undefined[name] for name in sites}
        lost = [name for name, site in sites.items() if site.at_floor[left[name]].all()]
        if lost or (share > _MOST_UNDEFINED_SHARE and not named):
            where = f", and none at {sites_text(lost)}" if lost and len(sites) > 1 else ""
            domain = f" It needs {models[model].domain}." if models[model].domain else ""
            skipped[model] = f"It has no value in {share:.0%} of the cells{where}.{domain}"
            continue
        for name, site in sites.items():
            dropped = numbers(site.rows, "readings")[judged[name] & undefined[name]]
            removed[f"undefined_in_{model}"] += int(dropped.sum())
        judged = left
    if models.keys() <= skipped.keys():
        raise InputError(none_left(skipped))
    return judged, dict(+removed)


def _rows(
    sites: Mapping[str, Cells], judged: Mapping[str, Mask], ordered: Sequence[Errors], network: bool
) -> Rows:
    """The residuals as measured: at the floor, an error is a bound, not an expected value."""
    rows = concatenate([take(sites[name].rows, np.flatnonzero(judged[name])) for name in sites])
    number = np.repeat(np.arange(len(sites)), [judged[name].sum() for name in sites])
    if network:
        rows = {"site": Labels(number, list(sites)), **rows}
    measured_db, predicted_db = ordered[0].measured_db, ordered[0].predicted_db
    rows["at_floor"] = ordered[0].at_floor
    if all(site.lossless_dbm is not None for site in sites.values()):
        lossless_dbm = np.array([site.lossless_dbm for site in sites.values()])[number]
        rows["power_dbm"] = lossless_dbm - measured_db
        rows["predicted_dbm"] = lossless_dbm - predicted_db
    rows |= {"path_loss_db": measured_db, "error_db": predicted_db - measured_db}
    return rows | {f"error_db_{each.model}": each.predicted_db - measured_db for each in ordered}


def _pile_up_warnings(sites: Sequence[SiteReadings]) -> Iterator[str]:
    """A long stop at a weak place makes a heap too, but not among the means of small squares."""
    if any(site.censored.any() or not site.are_levels for site in sites):
        return
    if not (pile := pile_up(np.concatenate([site.signal_db for site in sites]))):
        return
    means_dbm = [Squares.in_utm(s.lat, s.lon, _STOP_M).mean(s.signal_db) for s in sites]
    if pile_up(np.concatenate(means_dbm)):
        yield (
            f"{pile[1]:.0%} of the levels pile up near {pile[0]:.0f} dBm. If that is the noise "
            "floor, give it as [receiver] noise_floor_dbm. If noise is taken as signal, the "
            "wrong models rank first."
        )


def _group_cautions(groups: Sequence[Group], best: Score) -> Iterator[str]:
    for group in groups:
        if not group.cells:
            yield f"No cell lies in {group.name}. GeoJSON gives longitude first."
    apart = [
        group.name
        for group in groups
        if group.kind == "site"
        and abs(group.score_of(best.model).mean_error_db - best.mean_error_db) > _LARGE_OFFSET_DB
    ]
    if apart:
        yield (
            f"At {sites_text(apart)}, the mean error is over {_LARGE_OFFSET_DB:g} dB from the "
            "network's. Check its match key, the position, the power and the antenna."
        )


def _cautions(rows: Rows, best: Score) -> Iterator[str]:
    at_floor = numbers(rows, "at_floor")
    if len(at_floor) < _FEW_CELLS:
        yield (
            f"Too few cells for a reliable ranking: {len(at_floor)}. "
            "Drive farther, or give a smaller --cell-m."
        )
    if at_floor.any():
        yield (
            f"Cells at the noise floor: {at_floor.sum():,} of {len(at_floor):,}. Their levels are "
            "only upper bounds, so the scores are estimates that assume normally distributed "
            "errors."
        )
    if abs(best.mean_error_db) > _LARGE_OFFSET_DB:
        yield (
            f"Even the best model is off by {best.mean_error_db:+.0f} dB on average. Check the "
            "power and the gains. Until they are right, compare the deviations, not the RMSE."
        )


def groups_of(
    rows: Rows, split_km: Sequence[float], areas: Sequence[Area]
) -> Iterator[tuple[str, str, Mask]]:
    """Kind, name and cells, of which there may be none. A band includes its lower edge."""
    if "site" in rows:
        site = labels(rows, "site")
        yield from (("site", name, site.codes == at) for at, name in enumerate(site.names))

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
