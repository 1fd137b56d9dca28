"""Turning measurements into a model file."""

import math
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Unpack

import numpy as np

from gpspectrum.config import Campaign
from gpspectrum.errors import InputError
from postproc.campaigns.inputs import Sources
from postproc.evaluation.calibration.calibrated import antenna_keys, as_model
from postproc.evaluation.calibration.choosing import choose, defined
from postproc.evaluation.calibration.fitting import limit_warnings, unfitted_law
from postproc.evaluation.calibration.laws import Law
from postproc.evaluation.calibration.model_file import FittedSite, ModelFile, write_model_file
from postproc.evaluation.calibration.next_drive import areas_to_drive
from postproc.evaluation.calibration.places import Places
from postproc.evaluation.calibration.preparing import Prepared, prepare, require_enough
from postproc.evaluation.calibration.summary import CalibrationSummary
from postproc.evaluation.calibration.validation import FOLDS, lay_folds
from postproc.evaluation.observations import Observations
from postproc.evaluation.request import Request, RequestKeywords
from postproc.keywords import FileName
from postproc.propagation.model import Model
from postproc.provenance import provenance
from postproc.writers.atomic import check_output

_MARGIN_OVER_FLOOR_DB = 10.0
_WEAKEST_SHARE = 0.1
_REASONS = {"off_map": "off the terrain", "undefined": "where the model has no value"}


@dataclass(frozen=True, slots=True, eq=False)
class Calibration:
    model: Model
    """Taken wherever a model's name is."""
    summary: CalibrationSummary
    _record: ModelFile

    def save(self, path: FileName) -> None:
        """Write the model file, whose name must end in .json."""
        write_model_file(self._record, _model_path(path))


def calibrate(
    sources: Sources,
    config: FileName | Campaign | None = None,
    output: FileName | None = None,
    *,
    model: str | None = None,
    residual_map: bool | None = None,
    threshold_dbm: float | None = None,
    block_m: float | None = None,
    **keywords: Unpack[RequestKeywords],
) -> Calibration:
    """Fit a model to drives or tables of levels, and judge it on blocks that were held out.

    A named ``model`` is fitted alone, unless ``residual_map``. Without one, both are chosen by
    cross-validation. ``threshold_dbm`` is the edge of coverage, for saying where to drive next.
    The other keywords are the flags that read and filter measurements. Raises ``InputError`` for
    whatever cannot be used.
    """
    _check_numbers(threshold_dbm, block_m)
    path = None if output is None else _model_path(output)
    request = Request.load(sources, config, keywords)
    if path:
        check_output(path, request.inputs)
    done = calibrate_observations(
        request.observations,
        model=model,
        residual_map=residual_map,
        threshold_dbm=threshold_dbm,
        block_m=block_m,
    )
    settings = {"model": model, "residual_map": residual_map, "block_m": block_m}
    made = provenance("calibrate", request.inputs, settings | request.settings)
    done = replace(done, _record=done._record.model_copy(update={"provenance": dict(made)}))
    if path is None:
        return done
    done.save(path)
    return replace(done, summary=replace(done.summary, output=str(path)))


def calibrate_observations(
    observations: Observations,
    *,
    model: str | None = None,
    residual_map: bool | None = None,
    threshold_dbm: float | None = None,
    block_m: float | None = None,
) -> Calibration:
    """As ``calibrate``, for measurements that are loaded already. Writes nothing."""
    _check_numbers(threshold_dbm, block_m)
    prepared = prepare(observations)
    named = None if model is None else unfitted_law(model, prepared.site)
    places, removed = _usable(prepared.places, named)
    threshold_dbm, edge_db = coverage_edge(places, threshold_dbm)
    folds = lay_folds(places, block_m)
    choice = choose(places, folds, named, residual_map)
    law, learnt = choice.chosen.law, choice.chosen.residual_map
    accuracy, baseline = choice.chosen.accuracy(places), choice.trials[0].accuracy(places)
    record = ModelFile(
        site=_fitted_site(prepared),
        law=law,
        held_out={
            "block_m": folds.block_m,
            "model": asdict(accuracy),
            "log_distance": asdict(baseline),
        },
        provenance=dict(provenance("calibrate")),
        residual_map=learnt.as_dict() if learnt else None,
    )
    fitted = as_model(record, learnt, "calibrated")
    left_out = [
        f"Left out {count:,} measurements {_REASONS[why]}." for why, count in removed.items()
    ]
    warnings = [*observations.warnings, *prepared.warnings, *left_out, *limit_warnings(law)]
    summary = CalibrationSummary(
        model=law.name,
        residual_map=learnt is not None,
        frequency_mhz=law.frequency_mhz,
        parameters=law.parameters,
        frozen=tuple(sorted(name for name in law.frozen if name in law.parameters)),
        shadowing_db=law.deviation_db,
        measurements=int(places.counts.sum()),
        at_floor=prepared.at_floor,
        removed={**observations.removed, **removed},
        places=len(places),
        bin_m=places.bin_m,
        folds=FOLDS,
        blocks=int(folds.block.max()) + 1,
        block_m=folds.block_m,
        held_out=accuracy,
        log_distance=baseline,
        candidates=tuple(each.accuracy(places) for each in choice.trials),
        skipped=choice.skipped,
        threshold_dbm=threshold_dbm,
        threshold_loss_db=edge_db,
        drive_next=areas_to_drive(fitted, places.means, edge_db),
        output=None,
        warnings=tuple(dict.fromkeys(warnings)),
    )
    return Calibration(fitted, summary, record)


def _model_path(output: FileName) -> Path:
    path = Path(output)
    if path.suffix.lower() != ".json":
        raise InputError(f"A model file is JSON. End {path} in .json.")
    check_output(path)
    return path


def _check_numbers(threshold_dbm: float | None, block_m: float | None) -> None:
    if threshold_dbm is not None and not -300 <= threshold_dbm <= 300:
        raise InputError(f"--threshold-dbm should be from -300 to 300, not {threshold_dbm:g}.")
    if block_m is not None and not 15 <= block_m <= 100_000:
        raise InputError(f"--block-m should be from 15 to 100000, not {block_m:g}.")


def _usable(places: Places, law: Law | None) -> tuple[Places, dict[str, int]]:
    """Those at which there is a prediction, and how many measurements that leaves out."""
    require_enough(places)
    keep = places.on_map()
    removed = {"off_map": int(places.counts[~keep].sum())}
    places = places.only(keep)
    if law and len(places):
        keep = defined(law, places)
        removed["undefined"] = int(places.counts[~keep].sum())
        places = places.only(keep)
    removed = {why: count for why, count in removed.items() if count}
    try:
        require_enough(places)
    except InputError:
        reasons = " and ".join(f"{count:,} are {_REASONS[why]}" for why, count in removed.items())
        raise InputError(
            f"Too few measurements are left: {reasons}. Check the terrain and the model."
        ) from None
    return places, removed


def coverage_edge(places: Places, threshold_dbm: float | None) -> tuple[float | None, float]:
    """The edge of coverage as a level, if the power is known, and as a loss from the main beam."""
    site = places.means.site
    floor_dbm, eirp_dbm = site.campaign.receiver.noise_floor_dbm, site.antenna.eirp_dbm
    weak_db = float(np.quantile(places.means.beam_loss_db, 1 - _WEAKEST_SHARE))
    if eirp_dbm is None and threshold_dbm is None:
        return None, float(math.floor(weak_db))
    eirp_dbm = site.eirp_dbm()
    if threshold_dbm is None and floor_dbm is not None:
        threshold_dbm = floor_dbm + _MARGIN_OVER_FLOOR_DB
    elif threshold_dbm is None:
        threshold_dbm = float(np.round(site.budget.reading_dbm(np.array(weak_db), eirp_dbm)))
    return threshold_dbm, float(site.budget.path_loss_db(np.array(threshold_dbm), eirp_dbm))


def _fitted_site(prepared: Prepared) -> FittedSite:
    site, transmitter = prepared.site, prepared.site.transmitter
    return FittedSite(
        name=transmitter.name,
        lat=transmitter.lat,
        lon=transmitter.lon,
        height_m=site.height_m,
        mobile_height_m=site.campaign.receiver.height_m,
        antenna=antenna_keys(transmitter),
        assumed_eirp_dbm=prepared.assumed_eirp_dbm,
    )
