"""Judging a fit beyond the roads that taught it: on the other half of a drive, or another site."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from postproc.calibration.cross_validation import FOLDS, Accuracy, Trial, accuracy_of, predict
from postproc.calibration.law_fit import Fitter
from postproc.calibration.places import Places
from postproc.core.arrays import Floats, Integers, Mask

_LEAST_TAUGHT = 3
_MOST_MAPPED = 160
"""Places that teach a half's map. Only its broad features reach the other half."""
_MOST_JUDGED = 1000


@dataclass(frozen=True, slots=True)
class SiteLeftOut:
    accuracy: Accuracy
    bias_db: float
    """The r.m.s. of the masts' mean errors."""


def beyond_the_roads(trial: Trial, places: Places) -> Accuracy | None:
    """Each half teaches in turn. None if no half has enough above the floor."""
    fitter, groups = Fitter(trial.law, places, search=False), places.groups
    errors_db, deviations_db = [], []
    for taught in _halves(places):
        heard = np.bincount(groups, taught & places.heard)
        judged = _thinned(~taught & ~places.probes.censored, _MOST_JUDGED)
        if heard.min() >= _LEAST_TAUGHT and judged.any():
            mapped = _thinned(taught, _MOST_MAPPED)
            found = predict(fitter.fit(taught), places, judged, trial.residual_map, mapped)
            errors_db.append(found[0])
            deviations_db.append(found[1])
    if not errors_db:
        return None
    return accuracy_of(trial.name, np.concatenate(errors_db), np.concatenate(deviations_db))


def site_left_out(trial: Trial, places: Places) -> SiteLeftOut | None:
    """A mast's sectors leave together. None unless two masts have a known power."""
    bases = [(site.transmitter.lat, site.transmitter.lon) for site in places.sites]
    mast = np.unique(np.round(bases, 4), axis=0, return_inverse=True)[1].ravel()
    mast, known = mast[places.means.site_index], places.groups == 0
    judgeable = known & places.heard
    if len(masts := np.unique(mast[judgeable])) < 2:
        return None
    fitter = Fitter(trial.law, places, search=False)
    error_db, deviation_db = np.zeros((2, len(places)))
    for fold in range(min(FOLDS, len(masts))):
        out = known & np.isin(mast, masts[fold::FOLDS])
        error_db[out], deviation_db[out] = predict(fitter.fit(~out), places, out)
    biases_db = np.array([error_db[judgeable & (mast == each)].mean() for each in masts])
    bias_db = float(np.sqrt(np.mean(biases_db**2)))
    deviation_db = np.hypot(deviation_db, bias_db)
    accuracy = accuracy_of(trial.law.name, error_db[judgeable], deviation_db[judgeable])
    return SiteLeftOut(accuracy, bias_db)


def _halves(places: Places) -> Iterator[Mask]:
    """Nearer and farther, then each side of the line from the site through its places' middle."""
    links, site_index = places.means.links(), places.means.site_index
    assert links.bearing_deg is not None
    position_km = links.distance_km * np.exp(1j * np.radians(links.bearing_deg))
    middle_km = np.bincount(site_index, position_km.real) + 1j * np.bincount(
        site_index, position_km.imag
    )
    for measure in links.distance_km, (position_km * middle_km.conj()[site_index]).imag:
        lower = _below_median(measure, site_index)
        yield lower
        yield ~lower


def _below_median(values: Floats, site_index: Integers) -> Mask:
    medians = [np.median(values[site_index == at]) for at in range(site_index.max() + 1)]
    return np.asarray(values <= np.array(medians)[site_index])


def _thinned(chosen: Mask, most: int) -> Mask:
    rows = np.flatnonzero(chosen)
    kept = np.zeros(len(chosen), bool)
    kept[np.random.default_rng(0).permutation(rows)[:most]] = True
    return kept
