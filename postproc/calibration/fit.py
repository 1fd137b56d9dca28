"""From measurements to a calibrated model and the account of it."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from gpspectrum.errors import InputError
from postproc.calibration.candidates import NO_MAP_OF_A_NETWORK, choose, defined
from postproc.calibration.cross_validation import FOLDS, Trial, lay_folds
from postproc.calibration.extrapolation import beyond_the_roads, site_left_out
from postproc.calibration.law_fit import limit_warnings, unfitted_law
from postproc.calibration.next_drive import areas_to_drive, coverage_edge
from postproc.calibration.places import Places, with_enough
from postproc.calibration.preparation import prepare
from postproc.calibration.regression import regress
from postproc.calibration.result import CalibrationSummary, SiteFit
from postproc.files.provenance import provenance
from postproc.measurements.record import Measurements
from postproc.measurements.site_readings import sites_text
from postproc.options import FileName
from postproc.options.groups import FitOptions
from postproc.propagation.calibrated.law import MOST_OVER_FREE_SPACE_DB, Law, least_loss_db
from postproc.propagation.calibrated.model import antenna_keys, as_model, match_of
from postproc.propagation.calibrated.model_file import (
    AnyModelFile,
    FittedSite,
    ModelFile,
    NetworkFile,
    NetworkSite,
    model_path,
    write_model_file,
)
from postproc.propagation.model import Model

_REASONS = {"off_map": "off the terrain", "undefined": "where the model has no value"}
_NOTABLE_BIAS_DB = 3.0
_NOTABLE_SHARE = 0.05


@dataclass(frozen=True, slots=True, eq=False)
class Calibration:
    """The result of ``calibrate``: the fitted model, and how well it did on held-out ground."""

    model: Model
    """Taken wherever a model's name is."""
    summary: CalibrationSummary
    _record: AnyModelFile

    def save(self, path: FileName) -> None:
        """Write the model file, whose name must end in .json."""
        write_model_file(self._record, model_path(path))


def calibration_of(measured: Measurements, wanted: FitOptions) -> Calibration:
    places = with_enough(prepare(measured))
    named = None if wanted.model is None else unfitted_law(wanted.model, places.sites[0])
    places = _usable(places, named)
    places, folds = lay_folds(places, wanted.block_m)
    threshold_dbm, edges_db = coverage_edge(places, wanted.threshold_dbm)
    choice = choose(places, folds, named, wanted.residual_map)
    chosen, law, learnt = choice.chosen, choice.chosen.law, choice.chosen.residual_map
    accuracy, baseline = chosen.accuracy(places), choice.trials[0].accuracy(places)
    beyond, new_site = beyond_the_roads(chosen, places), site_left_out(chosen, places)
    if new_site and law.doubt:
        doubt = law.doubt.model_copy(update={"other_site_db": new_site.bias_db})
        law = law.model_copy(update={"doubt": doubt})
    held_out = {
        "block_m": folds.block_m,
        "model": asdict(accuracy),
        "log_distance": asdict(baseline),
        "beyond": asdict(beyond) if beyond else None,
        "site_left_out": asdict(new_site.accuracy) if new_site else None,
    }
    record = _record(places, chosen, law, held_out)
    fitted = as_model(record, learnt, "calibrated")
    sites = tuple(_site_fits(places, chosen)) if measured.sites else ()
    warnings = [*measured.warnings, *_power_warnings(places), *places.warnings]
    warnings += [
        f"Left out {places.removed[why]:,} measurements {words}."
        for why, words in _REASONS.items()
        if why in places.removed
    ]
    warnings += [*limit_warnings(law), *_strength_warnings(places), *_site_warnings(places, chosen)]
    if wanted.residual_map and not learnt:
        warnings.append(NO_MAP_OF_A_NETWORK)
    summary = CalibrationSummary(
        model=law.name,
        residual_map=learnt is not None,
        frequency_mhz=law.frequency_mhz,
        parameters=law.parameters,
        frozen=tuple(sorted(name for name in law.frozen if name in law.parameters)),
        shadowing_db=law.deviation_db,
        measurements=int(places.counts.sum()),
        at_floor=int(places.at_floor.sum()),
        removed={**measured.removed, **places.removed},
        places=len(places),
        bin_m=places.bin_m,
        folds=FOLDS,
        blocks=int(folds.block.max()) + 1,
        block_m=folds.block_m,
        held_out=accuracy,
        beyond=beyond,
        site_left_out=new_site.accuracy if new_site else None,
        log_distance=baseline,
        candidates=tuple(each.accuracy(places) for each in choice.trials),
        skipped=choice.skipped,
        threshold_dbm=threshold_dbm,
        threshold_loss_db=float(edges_db[0] + chosen.offsets_db[0]),
        drive_next=areas_to_drive(fitted, places.means, edges_db + chosen.offsets_db),
        sites=sites,
        tables=measured.tables,
        output=None,
        warnings=tuple(dict.fromkeys(warnings)),
    )
    return Calibration(fitted, summary, record)


def _usable(places: Places, law: Law | None) -> Places:
    """Those at which there is a prediction."""
    places = places.without(~places.on_map(), "off_map")
    if law and len(places):
        places = places.without(~defined(law, places), "undefined")
    try:
        return with_enough(places)
    except InputError:
        counts = ((places.removed.get(why), words) for why, words in _REASONS.items())
        reasons = " and ".join(f"{count:,} are {words}" for count, words in counts if count)
        raise InputError(
            f"Too few measurements are left: {reasons}. Check the terrain and the model."
        ) from None


def _record(places: Places, trial: Trial, law: Law, held_out: dict[str, Any]) -> AnyModelFile:
    shared: dict[str, Any] = {"law": law, "held_out": held_out}
    shared["provenance"] = dict(provenance("calibrate"))
    keys = [_site_keys(places, trial, at) for at in range(len(places.sites))]
    if len(keys) == 1:
        stored = trial.residual_map.as_dict() if trial.residual_map else None
        return ModelFile(site=FittedSite(**keys[0]), residual_map=stored, **shared)
    sites = [
        NetworkSite(
            **each, frequency_mhz=site.budget.frequency_mhz, match=match_of(site.transmitter)
        )
        for each, site in zip(keys, places.sites, strict=True)
    ]
    return NetworkFile(sites=sites, **shared)


def _site_keys(places: Places, trial: Trial, at: int) -> dict[str, Any]:
    site = places.sites[at]
    return {
        "name": site.transmitter.name,
        "lat": site.transmitter.lat,
        "lon": site.transmitter.lon,
        "height_m": site.height_m,
        "mobile_height_m": _mobile_height_m(places, at),
        "antenna": antenna_keys(site.transmitter),
        "assumed_eirp_dbm": _fitted_eirp_dbm(places, trial, at),
    }


def _mobile_height_m(places: Places, at: int) -> float:
    """The median, for a receiver at a fixed altitude."""
    receiver = places.sites[at].campaign.receiver
    if receiver.altitude_m is None:
        return receiver.height_m
    return max(round(float(np.nanmedian(places.means.links().mobile_height_m)), 1), 0.1)


def _fitted_eirp_dbm(places: Places, trial: Trial, at: int) -> float | None:
    if (site := places.sites[at]).name not in places.unknown_power:
        return None
    return round(site.eirp_dbm() + float(trial.offsets_db[at]), 3)


def _site_fits(places: Places, trial: Trial) -> Iterator[SiteFit]:
    for at, (site, own) in enumerate(places.means.by_site()):
        yield SiteFit(
            name=site.name,
            frequency_mhz=site.budget.frequency_mhz,
            measurements=int(places.counts[own].sum()),
            places=int(own.sum()),
            fitted_eirp_dbm=_fitted_eirp_dbm(places, trial, at),
            held_out=trial.accuracy(places, own),
        )


def _power_warnings(places: Places) -> list[str]:
    unknown = [site.name for site in places.sites if site.name in places.unknown_power]
    if not unknown:
        return []
    if len(unknown) < len(places.sites):
        return [
            f"The power of {sites_text(unknown)} is not known, so it was fitted. A fitted power "
            "includes whatever else makes a site stronger or weaker than the others."
        ]
    reference = places.sites[int(places.power_groups.argmin())]
    if len(unknown) == 1:
        return [
            "The transmitter's power is not known, so losses assume an EIRP of "
            f"{reference.eirp_dbm():g} dBm. The model predicts this site's levels, and its losses "
            "are only relative."
        ]
    return [
        f"No site's power is known, so {reference.name} is taken as {reference.eirp_dbm():g} dBm "
        "and the others were fitted. The model predicts these sites' levels, and its losses are "
        "only relative."
    ]


def _strength_warnings(places: Places) -> list[str]:
    means = places.means
    strong = (means.loss_db < least_loss_db(means.links())) & ~means.censored & (places.groups == 0)
    if places.losses_are_relative or strong.mean() < _NOTABLE_SHARE:
        return []
    return [
        f"{100 * strong.mean():.0f} % of the places are over {MOST_OVER_FREE_SPACE_DB:g} dB "
        "stronger than free space, which the model never predicts. Check the power, the gains and "
        "the position. If the levels are not calibrated, leave the power out of the campaign file."
    ]


def _site_warnings(places: Places, trial: Trial) -> list[str]:
    """A wrong power moves a whole site, and bends the slope if that site is near or far."""
    if len(places.sites) == 1:
        return []
    # The readings above a floor are the lucky ones, so their plain mean would accuse a weak site.
    probes, none = places.probes, np.empty((len(places), 0))
    fit = regress(none, (), -trial.error_db, probes.censored, probes.site_index)
    apart = np.abs(fit.intercepts_db) > max(_NOTABLE_BIAS_DB, fit.deviation_db)
    biased = [places.sites[at].name for at in np.flatnonzero(apart)]
    if not biased:
        return []
    return [
        f"At {sites_text(biased)}, the mean error is larger than the scatter, which can bias the "
        "slope. Check its match key, the position, the power and the antenna. To have a site's "
        "power fitted, leave it out of the campaign file."
    ]
