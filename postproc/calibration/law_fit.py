"""Fitting a law to some of the places."""

from dataclasses import dataclass

import numpy as np

from gpspectrum.config.environment import AREAS, MAP_KEYS
from gpspectrum.errors import InputError
from postproc.calibration.joint_fit import BREADTH_COSTS, JointFit, Posterior
from postproc.calibration.lemom_search import LemomSearch
from postproc.calibration.places import Places
from postproc.calibration.regression import Limits, expected_db, group_means, regress, scatter_db
from postproc.core.arrays import Floats, Integers, Mask
from postproc.coverage.site import Site
from postproc.propagation.calibrated.blas import one_blas_thread
from postproc.propagation.calibrated.law import (
    LOG_DISTANCE,
    STANDARD,
    TERMS,
    Doubt,
    Flattening,
    Form,
    Law,
    flattened_decades,
)
from postproc.propagation.catalogue import spelling
from postproc.propagation.formulas import log10
from postproc.propagation.links import Links, subset
from postproc.propagation.registry import resolve_model

USUAL_DB_PER_DECADE, SPREAD_DB_PER_DECADE = 25.0, 8.0
"""The prior on the slope. A named model brings its own slope, and has the same spread."""
NEARER_DB, FARTHER_DB = 12.0, 4.0
"""Wander in a decade outside the measurements. Clear and blocked paths mix near the mast."""
_OTHER_SITE_DB = 5.0
"""Assumed, unless a network shows how much its sites differ."""
_K5_AT_30_M = 9.7
"""What the usual K5 takes off the slope, for a mast of 30 m."""
BOUNDS = {
    "path_loss_exponent": Limits(USUAL_DB_PER_DECADE / 10, 0, 10, SPREAD_DB_PER_DECADE / 10),
    "slope_db_per_decade": Limits(0, -50, 50, SPREAD_DB_PER_DECADE),
    "k2": Limits(USUAL_DB_PER_DECADE + _K5_AT_30_M, 20, 70, SPREAD_DB_PER_DECADE),
    "k3": Limits(5.83, -20, 20),
    "k4": Limits(0.5, 0, 1),
    "k5": Limits(-6.55, -10, 0),
    "k6": Limits(0, -1, 0),
    "k7": Limits(0, -10, 0),
    **{f"{area}_db": Limits(0, -30, 30) for area in AREAS},
}
_FREE_SPACE_DB_PER_DECADE, _STEEPEST_DB_PER_DECADE = 20.0, 50.0
_FLATTENING = Limits(USUAL_DB_PER_DECADE, 0, 60, 10)
_KNEES_IN_MASTS = (4.0, 10.0)
"""The usual one first. The other is that of a narrow beam with little tilt."""
_COST_OF_FLATTENING = 6.0
"""Odds of 20 to 1, as twice their logarithm: a law stays plain unless the drive shows otherwise."""
_CENSORED_ROUNDS = 6
_STANDARD_NAMES = {STANDARD, "spm", "k1k7", "standardmodel"}


def unfitted_law(name: str, site: Site) -> Law:
    """Raises ``InputError`` if there is no such model, or the site lacks what it needs."""
    environment = site.campaign.environment
    form: Form = "standard"
    base_model, uses_terrain = None, site.has_terrain
    if name.lower().endswith(".json"):
        raise InputError(f"{name} is calibrated already. Give --model a name, or leave it out.")
    if spelling(name) == spelling(LOG_DISTANCE):
        form, uses_terrain = "log-distance", False
    elif spelling(name) not in _STANDARD_NAMES:
        model = resolve_model(name, environment)
        site.check(model)
        form, base_model = "offset-slope", model.name
        uses_terrain &= bool(model.needs)
    mapped = site.ground is not None and bool(site.ground.clutter or site.ground.sea)
    return Law(
        form=form,
        base_model=base_model,
        environment=environment.model_dump(mode="json", exclude=MAP_KEYS, exclude_unset=True),
        uses_terrain=uses_terrain,
        uses_clutter=mapped and form != LOG_DISTANCE,
        frequency_mhz=float(site.budget.frequency_mhz),
        coefficients=dict.fromkeys(TERMS[form], 0.0),
    )


def limit_warnings(law: Law) -> list[str]:
    """Where the fit says less, or something odder, than its figures suggest."""
    slope = TERMS[law.form][1]
    warnings = []
    if slope in law.frozen:
        warnings.append(
            f"The distances, {law.nearest_km:.3g} to {law.farthest_km:.3g} km, span too small a "
            f"range to fit {slope}, so it keeps its usual value. Measure both nearer to the site "
            "and farther from it."
        )
    elif law.farther_db_per_decade > 1:
        warnings.append(
            "The measured loss rises more slowly with distance than in free space. Check the "
            "transmitter's position, its pattern and the noise floor. Beyond "
            f"{law.farthest_km:.3g} km the model rises as in free space."
        )
    return warnings


@dataclass(frozen=True, slots=True, eq=False)
class Fit:
    law: Law
    """Its level is that of the places, so it is unbiased along the driven roads."""
    offsets_db: Floats
    """How much stronger than its assumed power each site is."""
    under_map: Law
    """At the level of the joint fit, which suits undriven ground. A map makes up the rest."""


class Fitter:
    """Fits one law to any part of the places, and keeps what those fits share."""

    def __init__(self, law: Law, places: Places, *, search: bool = True) -> None:
        """Without ``search``, LEMOM keeps the parameters that it has."""
        self._law, self._places, self._groups = law, places, places.groups
        searched = search and law.lemom_beta is not None
        self._search = LemomSearch(law, places.means, self._groups) if searched else None

    @one_blas_thread()
    def fit(self, chosen: Mask) -> Fit:
        means, probes = self._places.means, self._places.probes
        law = self._search.best(chosen) if self._search else self._law
        links, site_index = subset(means.links(law.lemom_beta), chosen), means.site_index[chosen]
        fixed_db, columns = law.parts(links)
        intercept, *names = TERMS[law.form]
        terms = _Terms(
            links,
            columns[:, 1:],
            [BOUNDS[name] for name in names],
            means.loss_db[chosen] - fixed_db,
            means.censored[chosen],
            site_index,
            self._groups[chosen],
        )
        fitted = dict(zip(names, terms.coefficients.tolist(), strict=True))
        fitted_db = fixed_db + columns[:, 1:] @ terms.coefficients
        law = law.model_copy(
            update={
                "coefficients": {intercept: float(terms.intercepts_db[0]), **fitted},
                "frozen": [name for name, free in zip(names, terms.free, strict=True) if not free],
                "doubt": terms.doubt(),
                **_beyond(links, _trend(links, fitted_db[:, None], site_index), terms.flattening),
            }
        )
        offsets_db = terms.intercepts_db[0] - terms.intercepts_db[self._places.power_groups]
        residual_db = probes.loss_db - law.loss_db(probes.links(law.lemom_beta))
        residual_db += offsets_db[probes.site_index]
        deviation_db = scatter_db(residual_db[chosen], probes.censored[chosen])
        shift_db = terms.joint_intercept_db - terms.intercepts_db[0]
        moved = {
            "coefficients": {intercept: terms.joint_intercept_db, **fitted},
            "deviation_db": float(np.hypot(deviation_db, shift_db)),
        }
        law = law.model_copy(update={"deviation_db": deviation_db})
        return Fit(law, offsets_db, law.model_copy(update=moved))


class _Terms:
    """The fitted terms. A plain regression says which are free, and starts the joint fit."""

    def __init__(
        self,
        links: Links,
        columns: Floats,
        priors: list[Limits],
        loss_db: Floats,
        censored: Mask,
        site_index: Integers,
        groups: Integers,
    ) -> None:
        plain = regress(columns, priors, loss_db, censored, groups)
        self.free, self.coefficients = ~plain.frozen, plain.coefficients.copy()
        self._links, self._site_index, self._groups = links, site_index, groups
        self._columns, self._censored = columns[:, self.free], censored
        self._priors = [each for each, free in zip(priors, self.free, strict=True) if free]
        self._loss_db = loss_db - columns[:, plain.frozen] @ plain.coefficients[plain.frozen]
        fitted_db = self._columns @ plain.coefficients[self.free] + plain.intercepts_db[groups]
        self._scatter_db = plain.deviation_db
        self._joint = self._likeliest(
            expected_db(self._loss_db, censored, fitted_db, self._scatter_db)
        )
        self.flattening: Flattening | None = None
        for _ in range(_CENSORED_ROUNDS if censored.any() else 1):
            fitted_db = self._refit(
                expected_db(self._loss_db, censored, fitted_db, self._scatter_db)
            )

    def _likeliest(self, loss_db: Floats) -> JointFit:
        """Where the shadowing is only local, a drive tells the slope much better."""
        costs = {}
        for breadth, cost in BREADTH_COSTS.items():
            joint = JointFit(self._links, self._site_index, self._groups, breadth)
            found = joint.posterior(self._columns, self._priors, loss_db, self._scatter_db)
            costs[joint] = cost + found.cost
        return min(costs, key=costs.__getitem__)

    def _refit(self, loss_db: Floats) -> Floats:
        def posterior(knee_km: float | None) -> tuple[float, Posterior, Floats, float | None]:
            columns, priors, cost = self._columns, self._priors, 0.0
            if knee_km:
                bend = flattened_decades(self._links.distance_km, knee_km)
                columns, priors = np.column_stack([columns, bend]), [*priors, _FLATTENING]
                cost = _COST_OF_FLATTENING
            found = self._joint.posterior(columns, priors, loss_db, self._scatter_db)
            return found.cost + cost, found, columns, knee_km

        knees_km = [None, *(each * _mast_km(self._links) for each in _KNEES_IN_MASTS)]
        _, found, columns, knee_km = min(map(posterior, knees_km), key=lambda each: each[0])
        self._covariance, self._used = found.covariance, columns
        self.coefficients[self.free] = found.coefficients[: self.free.sum()]
        self.flattening = None
        if knee_km:
            rise_db = float(found.coefficients[-1])
            self.flattening = Flattening(db_per_decade=rise_db, knee_km=knee_km, measured=True)
        fitted_db = columns @ found.coefficients
        left_db = self._loss_db - fitted_db
        levels = regress(columns[:, :0], (), left_db, self._censored, self._groups)
        self.intercepts_db, self._scatter_db = levels.intercepts_db, levels.deviation_db
        self.joint_intercept_db = found.intercept_db
        return np.asarray(fitted_db + levels.intercepts_db[self._groups])

    def doubt(self) -> Doubt:
        links, known = self._links, self._groups == 0
        middle = np.r_[1, self._used[known].mean(axis=0)]
        slope_db = SPREAD_DB_PER_DECADE
        if self.free[0] and (trend := _trend(links, self._used, self._site_index)) is not None:
            slope_db = float(np.sqrt(trend @ self._covariance[1:, 1:] @ trend))
        return Doubt(
            level_db=float(np.sqrt(middle @ self._covariance @ middle)),
            middle_km=float(10 ** log10(links.distance_km).mean()),
            slope_db_per_decade=slope_db,
            nearer_db=NEARER_DB,
            farther_db=FARTHER_DB,
            other_site_db=_OTHER_SITE_DB,
        )


def _mast_km(links: Links) -> float:
    return float(np.median(links.base_height_m)) / 1000


def _trend(links: Links, columns: Floats, site_index: Integers) -> Floats | None:
    """Each column's rise in a decade. Within each site, lest another band or mast pass for one."""
    decades = log10(links.distance_km)
    decades -= group_means(decades[:, None], site_index)[site_index, 0]
    return None if decades.std() < 0.01 else np.asarray(decades @ columns / (decades @ decades))


def _beyond(links: Links, trend: Floats | None, flattening: Flattening | None) -> dict[str, object]:
    """Outside the measured distances, bend the trend back to what is physically possible.

    A drive under a tilted beam can show almost no rise with distance, and one that runs behind a
    hill a very steep one. Neither goes on for ever.
    """
    trend_db = USUAL_DB_PER_DECADE if trend is None else float(trend[0])
    inward_db = float(np.clip(trend_db, 0, _STEEPEST_DB_PER_DECADE))
    outward_db = max(inward_db, _FREE_SPACE_DB_PER_DECADE)
    knee_km = _KNEES_IN_MASTS[0] * _mast_km(links)
    flattening = flattening or Flattening(db_per_decade=inward_db, knee_km=knee_km, measured=False)
    # At the foot of the mast the loss levels off, and does not climb again.
    climb_db = max(flattening.db_per_decade - inward_db, 0.0)
    return {
        "nearest_km": float(links.distance_km.min()),
        "farthest_km": float(links.distance_km.max()),
        "nearer_db_per_decade": max(trend_db - inward_db, 0.0) - climb_db,
        "farther_db_per_decade": outward_db - trend_db,
        "flattening": flattening,
    }
