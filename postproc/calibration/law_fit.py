"""Fitting a law to some of the places."""

import numpy as np

from gpspectrum.config.environment import AREAS, MAP_KEYS
from gpspectrum.errors import InputError
from postproc.calibration.lemom_search import LemomSearch
from postproc.calibration.places import Places
from postproc.calibration.regression import Limits, group_means, regress, scatter_db
from postproc.core.arrays import Floats, Integers, Mask
from postproc.coverage.site import Site
from postproc.propagation.calibrated.law import LOG_DISTANCE, STANDARD, TERMS, Form, Law
from postproc.propagation.catalogue import spelling
from postproc.propagation.formulas import log10
from postproc.propagation.links import subset
from postproc.propagation.registry import resolve_model

BOUNDS = {
    "path_loss_exponent": Limits(3.5, 0, 10),
    "slope_db_per_decade": Limits(0, -50, 50),
    "k2": Limits(44.9, 20, 70),
    "k3": Limits(5.83, -20, 20),
    "k4": Limits(0.5, 0, 1),
    "k5": Limits(-6.55, -10, 0),
    "k6": Limits(0, -1, 0),
    "k7": Limits(0, -10, 0),
    **{f"{area}_db": Limits(0, -30, 30) for area in AREAS},
}
_FREE_SPACE_DB_PER_DECADE, _STEEPEST_DB_PER_DECADE = 20.0, 50.0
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
            f"The distances, {law.nearest_km:.3g} to {law.farthest_km:.3g} km, are too alike to "
            f"fit {slope}, so it keeps its usual value. Measure nearer and farther."
        )
    elif law.farther_db_per_decade > 1:
        warnings.append(
            "The measured loss rises more slowly with distance than in free space. Check the "
            "transmitter's position, its pattern and the noise floor. Beyond "
            f"{law.farthest_km:.3g} km the model rises as in free space."
        )
    return warnings


class Fitter:
    """Fits one law to any part of the places, and keeps what those fits share."""

    def __init__(self, law: Law, places: Places) -> None:
        self._law, self._places = law, places
        self._site_groups = places.power_groups
        self._groups = groups = self._site_groups[places.means.site_index]
        searched = law.lemom_beta is not None
        self._search = LemomSearch(law, places.means, groups) if searched else None

    def fit(self, chosen: Mask) -> tuple[Law, Floats]:
        """The law, and how much stronger than its assumed power each site is, in dB."""
        means, probes = self._places.means, self._places.probes
        law = self._search.best(chosen) if self._search else self._law
        links = subset(means.links(law.lemom_beta), chosen)
        fixed_db, columns = law.parts(links)
        intercept, *names = TERMS[law.form]
        fit = regress(
            columns[:, 1:],
            [BOUNDS[name] for name in names],
            means.loss_db[chosen] - fixed_db,
            means.censored[chosen],
            self._groups[chosen],
        )
        fitted = dict(zip(names, fit.coefficients.tolist(), strict=True))
        fitted_db = fixed_db + columns[:, 1:] @ fit.coefficients
        law = law.model_copy(
            update={
                "coefficients": {intercept: float(fit.intercepts_db[0]), **fitted},
                "frozen": [name for name, frozen in zip(names, fit.frozen, strict=True) if frozen],
                **_beyond(links.distance_km, fitted_db, means.site_index[chosen]),
            }
        )
        offsets_db = fit.intercepts_db[0] - fit.intercepts_db[self._site_groups]
        residual_db = probes.loss_db - law.loss_db(probes.links(law.lemom_beta))
        residual_db += offsets_db[probes.site_index]
        deviation_db = scatter_db(residual_db[chosen], probes.censored[chosen])
        return law.model_copy(update={"deviation_db": deviation_db}), offsets_db


def _beyond(distance_km: Floats, fitted_db: Floats, site_index: Integers) -> dict[str, float]:
    """Outside the measured distances, bend the trend back to what is physically possible.

    A drive under a tilted beam can show almost no rise with distance, and one that runs behind a
    hill a very steep one. Neither goes on for ever.
    """
    span = {"nearest_km": float(distance_km.min()), "farthest_km": float(distance_km.max())}
    # Within each site, so that another band or mast is not taken for a trend.
    decades = log10(distance_km)
    decades -= group_means(decades[:, None], site_index)[site_index, 0]
    if decades.std() < 0.01:
        return span
    trend_db = float(decades @ fitted_db / (decades @ decades))
    return span | {
        "nearer_db_per_decade": max(trend_db - _STEEPEST_DB_PER_DECADE, 0.0),
        "farther_db_per_decade": float(
            np.clip(trend_db, _FREE_SPACE_DB_PER_DECADE, _STEEPEST_DB_PER_DECADE) - trend_db
        ),
    }
