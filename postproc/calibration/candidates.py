"""Trying the candidates, and keeping the simplest that no other clearly beats."""

from dataclasses import dataclass

import numpy as np

from gpspectrum.errors import InputError
from postproc.calibration.cross_validation import (
    Folds,
    Trial,
    clearly_better,
    try_law,
    try_residual_map,
)
from postproc.calibration.law_fit import unfitted_law
from postproc.calibration.places import Places
from postproc.core.arrays import Mask
from postproc.propagation.calibrated.law import LOG_DISTANCE, STANDARD, Law

NO_MAP_OF_A_NETWORK = (
    "A network gets no residual map. To get one, calibrate one site with --transmitter NAME."
)
_RIVALS = (STANDARD, "p1546", "p1812", "itm", "lemom")
"""From the simplest. With an offset and a slope, Hata and its kin are log-distance again."""
_LAW_ERRORS, _MAP_ERRORS = 2.0, 0.5
"""Standard errors to win by. A needless map shrinks to nothing, so it has less to prove."""
_PLENTY = 0.6
"""Of the law's scatter."""
_ALIKE = 0.8
"""A law that leaves this much of log-distance's scatter borrows its map's scales, to save time."""


@dataclass(frozen=True, slots=True, eq=False)
class Choice:
    chosen: Trial
    trials: list[Trial]
    """Plain log-distance first."""
    skipped: dict[str, str]


def choose(places: Places, folds: Folds, law: Law | None, residual_map: bool | None) -> Choice:
    """``law`` and ``residual_map`` settle their part of the choice, unless they are None."""
    baseline = try_law(unfitted_law(LOG_DISTANCE, places.sites[0]), places, folds)
    trials = [baseline]
    skipped: dict[str, str] = {}
    if law is None:
        rivals, skipped = _rivals(places, folds)
        trials += rivals
        best = _steadiest(trials, places, folds)
        finalists = [baseline] if best is baseline else [baseline, best]
    else:
        if law.form != LOG_DISTANCE:
            trials.append(try_law(law, places, folds))
        best, residual_map = trials[-1], bool(residual_map)
        finalists = [best]
    if residual_map is not False and len(places.sites) > 1:
        return Choice(best, trials, skipped | {"residual map": NO_MAP_OF_A_NETWORK})
    if residual_map is False:
        return Choice(best, trials, skipped)
    mapped = [try_residual_map(finalists[0], places, folds)]
    for rival in finalists[1:]:
        alike = rival.law.deviation_db > _ALIKE * baseline.law.deviation_db
        like = mapped[0].residual_map if alike else None
        mapped.append(try_residual_map(rival, places, folds, like))
    best_mapped = _steadiest(mapped, places, folds)
    if residual_map or _residual_map_helps(best_mapped, best, places, folds):
        best = best_mapped
    return Choice(best, trials + mapped, skipped)


def _residual_map_helps(mapped: Trial, plain: Trial, places: Places, folds: Folds) -> bool:
    """A few blocks may fail to show the worth of a map that found plenty along the route."""
    if clearly_better(mapped, plain, places, folds, _MAP_ERRORS):
        return True
    assert mapped.residual_map is not None
    found_db = mapped.residual_map.mean_db(places.means.links()).std()
    found_plenty = found_db > _PLENTY * mapped.law.deviation_db
    return bool(found_plenty) and not clearly_better(plain, mapped, places, folds, _LAW_ERRORS)


def defined(law: Law, places: Places) -> Mask:
    """The places at which the law has a value."""
    both = places.means, places.probes
    return np.asarray(np.isfinite(sum(law.parts(each.links())[0] for each in both)))


def _rivals(places: Places, folds: Folds) -> tuple[list[Trial], dict[str, str]]:
    trials, skipped = [], {}
    one_height = len({site.height_m for site in places.sites}) == 1
    for name in _RIVALS:
        try:
            law = unfitted_law(name, places.sites[0])
            if name == STANDARD and one_height and not (law.uses_terrain or law.uses_clutter):
                skipped[name] = "Without terrain or a clutter map, it is the same as log-distance."
            elif law.base and "profiles" in law.base.needs and not law.uses_terrain:
                skipped[name] = "It needs [environment] terrain."
            elif not defined(law, places).all():
                skipped[name] = "It has no value at some of the places."
            else:
                trials.append(try_law(law, places, folds))
        except InputError as error:
            skipped[name] = str(error)
    return trials, skipped


def _steadiest(trials: list[Trial], places: Places, folds: Folds) -> Trial:
    best = trials[0]
    for rival in trials[1:]:
        if clearly_better(rival, best, places, folds, _LAW_ERRORS):
            best = rival
    return best
