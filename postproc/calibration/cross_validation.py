"""Judging a fit on blocks of ground that it has not seen."""

from dataclasses import dataclass

import numpy as np

from gpspectrum.errors import InputError
from postproc.calibration.law_fit import Fit, Fitter
from postproc.calibration.places import Places
from postproc.calibration.residual_map_fit import fit_residual_map
from postproc.core.arrays import Floats, Integers, Mask
from postproc.propagation.calibrated.law import Law, least_loss_db
from postproc.propagation.calibrated.residual_map import ResidualMap
from postproc.propagation.links import subset
from postproc.propagation.model import DEVIATIONS_IN_90_PERCENT

FOLDS = 5
_USUAL_BLOCK_M, _LEAST_BLOCK_M, _GREATEST_BLOCK_M = 200.0, 25.0, 1600.0
_FEW_BLOCKS, _MANY_BLOCKS = 2 * FOLDS, 500
_SEED = 1546


@dataclass(frozen=True, slots=True, eq=False)
class Folds:
    block_m: float
    block: Integers
    fold: Integers
    """With ``block``, for each place."""

    def held_out(self) -> list[Mask]:
        return [self.fold == number for number in range(FOLDS)]


@dataclass(frozen=True, slots=True, kw_only=True)
class Accuracy:
    """Of held-out readings above the floor. Error is measured minus predicted power."""

    model: str
    rmse_db: float
    mean_error_db: float
    within_5_db_percent: float
    within_10_db_percent: float
    within_15_db_percent: float
    interval_coverage_percent: float
    """The share that fell within the 90 % prediction interval."""


@dataclass(frozen=True, slots=True, eq=False)
class Trial:
    """A candidate fitted to all the places, and how its fits to the folds did on the rest."""

    fit: Fit
    residual_map: ResidualMap | None
    fold_fits: list[Fit]
    error_db: Floats
    deviation_db: Floats

    @property
    def law(self) -> Law:
        return self.fit.under_map if self.residual_map else self.fit.law

    @property
    def offsets_db(self) -> Floats:
        return self.fit.offsets_db

    @property
    def name(self) -> str:
        return self.law.name + (" with residual map" if self.residual_map else "")

    def accuracy(self, places: Places, among: Mask | bool = True) -> Accuracy:
        seen = ~places.probes.censored & among
        return accuracy_of(self.name, self.error_db[seen], self.deviation_db[seen])


def accuracy_of(model: str, error_db: Floats, deviation_db: Floats) -> Accuracy:
    def within(reach_db: Floats | float) -> float:
        return float(100 * np.mean(np.abs(error_db) <= reach_db))

    return Accuracy(
        model=model,
        rmse_db=float(np.sqrt(np.mean(error_db**2))),
        mean_error_db=float(error_db.mean()),
        within_5_db_percent=within(5),
        within_10_db_percent=within(10),
        within_15_db_percent=within(15),
        interval_coverage_percent=within(DEVIATIONS_IN_90_PERCENT * deviation_db),
    )


def lay_folds(places: Places, block_m: float | None) -> tuple[Places, Folds]:
    """A block is held out for all the sites at once. Those that cannot be judged are left out."""
    folds = _dealt(places, block_m)
    groups, heard = places.power_groups, places.heard
    seen = np.zeros((groups.max() + 1, FOLDS), bool)
    seen[groups[places.means.site_index[heard]], folds.fold[heard]] = True
    lonely = (seen.sum(axis=1) < 2)[groups]
    if len(seen) == 1 or not lonely.any():
        return places, folds
    reason = (
        "Where powers are fitted, a site's readings must reach blocks that are held out at "
        "different times. Measure over a wider area, or give a smaller --block-m."
    )
    if lonely.all():
        raise InputError(f"No site can be used. {reason}")
    refused = {site.name: reason for site, out in zip(places.sites, lonely, strict=True) if out}
    return lay_folds(places.without_sites(refused), block_m)


def _dealt(places: Places, block_m: float | None) -> Folds:
    """Deal square blocks into folds, those with a signal first so that every fold has some."""
    side_m = _block_m(places) if block_m is None else block_m
    block = places.means.squares(side_m).index
    heard = np.bincount(block, ~places.means.censored) > 0
    if heard.sum() < FOLDS:
        raise InputError(
            f"The usable measurements lie in {heard.sum()} of the {side_m:g} m blocks, and judging "
            f"a fit takes at least {FOLDS}. Measure over a wider area"
            + ("." if block_m is None else ", or give a smaller --block-m.")
        )
    order = np.lexsort((np.random.default_rng(_SEED).random(len(heard)), ~heard))
    return Folds(side_m, block, (np.argsort(order) % FOLDS)[block])


def predict(
    fit: Fit,
    places: Places,
    judged: Mask,
    like: ResidualMap | None = None,
    mapped: Mask | None = None,
) -> tuple[Floats, Floats]:
    """The error and the deviation at the ``judged`` probes, as the saved model would give them.

    With ``like``, a map of its covariance is first learnt from the ``mapped`` places.
    """
    probes, law, offsets_db = places.probes, fit.under_map if like else fit.law, fit.offsets_db
    links = subset(probes.links(law.lemom_beta), judged)
    loss_db, deviation_db = law.loss_db(links), law.uncertainty_db(links)
    if like and mapped is not None:
        learnt = _map_of(law, places, mapped, like)
        loss_db += learnt.mean_db(links)
        deviation_db = learnt.deviation_db(links, law_db2=law.doubt_db2(links))
    if not places.losses_are_relative:
        loss_db = np.maximum(loss_db, least_loss_db(links))
    return loss_db - offsets_db[probes.site_index[judged]] - probes.loss_db[judged], deviation_db


def try_law(law: Law, places: Places, folds: Folds) -> Trial:
    fitter = Fitter(law, places)
    error_db, deviation_db = np.empty((2, len(places)))
    fits = [fitter.fit(~held) for held in folds.held_out()]
    for fit, held in zip(fits, folds.held_out(), strict=True):
        error_db[held], deviation_db[held] = predict(fit, places, held)
    return Trial(fitter.fit(np.ones(len(places), bool)), None, fits, error_db, deviation_db)


def try_residual_map(
    plain: Trial, places: Places, folds: Folds, like: ResidualMap | None = None
) -> Trial:
    """The folds' maps take their few scales and variances from the map of all the places."""
    whole = _map_of(plain.fit.under_map, places, np.ones(len(places), bool), like)
    error_db, deviation_db = np.empty((2, len(places)))
    for fit, held in zip(plain.fold_fits, folds.held_out(), strict=True):
        error_db[held], deviation_db[held] = predict(fit, places, held, whole, ~held)
    return Trial(plain.fit, whole, plain.fold_fits, error_db, deviation_db)


def clearly_better(
    rival: Trial, holder: Trial, places: Places, folds: Folds, standard_errors: float
) -> bool:
    """Whether the squared error falls by 2 %, and by so many standard errors over the blocks."""
    held_db2, rival_db2 = (_squared_error_db2(each, places) for each in (holder, rival))
    gains_db2 = np.bincount(folds.block, held_db2 - rival_db2)
    chance_db2 = standard_errors * gains_db2.std(ddof=1) * np.sqrt(len(gains_db2))
    return bool(gains_db2.sum() > max(chance_db2, 0.02 * held_db2.sum(), 0.001 * len(places)))


def _squared_error_db2(trial: Trial, places: Places) -> Floats:
    """At the floor, only a prediction above it is known to be wrong."""
    return np.where(places.probes.censored, np.minimum(trial.error_db, 0), trial.error_db) ** 2


def _map_of(law: Law, places: Places, chosen: Mask, like: ResidualMap | None) -> ResidualMap:
    means = places.means
    residual_db = means.loss_db - law.loss_db(means.links(law.lemom_beta))
    return fit_residual_map(
        subset(means.links(), chosen),
        residual_db[chosen],
        censored=means.censored[chosen],
        counts=places.counts[chosen],
        like=like,
    )


def _block_m(places: Places) -> float:
    def blocks(side_m: float) -> int:
        return len(np.unique(places.means.squares(side_m).index[~places.means.censored]))

    side_m = _USUAL_BLOCK_M
    while side_m > _LEAST_BLOCK_M and blocks(side_m) < _FEW_BLOCKS:
        side_m /= 2
    while side_m < _GREATEST_BLOCK_M and blocks(side_m) > _MANY_BLOCKS:
        side_m *= 2
    return side_m
