"""From measurements to a calibrated model and the account of it."""

from dataclasses import asdict, dataclass

from gpspectrum.errors import InputError
from postproc.calibration.candidates import choose, defined
from postproc.calibration.cross_validation import FOLDS, lay_folds
from postproc.calibration.law_fit import limit_warnings, unfitted_law
from postproc.calibration.next_drive import areas_to_drive, coverage_edge
from postproc.calibration.places import Places, Prepared, prepare, require_enough
from postproc.calibration.result import CalibrationSummary
from postproc.files.provenance import provenance
from postproc.measurements.record import Measurements
from postproc.options import FileName
from postproc.options.groups import FitOptions
from postproc.propagation.calibrated.law import Law
from postproc.propagation.calibrated.model import antenna_keys, as_model
from postproc.propagation.calibrated.model_file import (
    FittedSite,
    ModelFile,
    model_path,
    write_model_file,
)
from postproc.propagation.model import Model

_REASONS = {"off_map": "off the terrain", "undefined": "where the model has no value"}


@dataclass(frozen=True, slots=True, eq=False)
class Calibration:
    """The result of ``calibrate``: the fitted model, and how well it did on held-out ground."""

    model: Model
    """Taken wherever a model's name is."""
    summary: CalibrationSummary
    _record: ModelFile

    def save(self, path: FileName) -> None:
        """Write the model file, whose name must end in .json."""
        write_model_file(self._record, model_path(path))


def calibration_of(measured: Measurements, wanted: FitOptions) -> Calibration:
    prepared = prepare(measured)
    named = None if wanted.model is None else unfitted_law(wanted.model, prepared.site)
    places, removed = _usable(prepared.places, named)
    threshold_dbm, edge_db = coverage_edge(places, wanted.threshold_dbm)
    folds = lay_folds(places, wanted.block_m)
    choice = choose(places, folds, named, wanted.residual_map)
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
    warnings = [*measured.warnings, *prepared.warnings, *left_out, *limit_warnings(law)]
    summary = CalibrationSummary(
        model=law.name,
        residual_map=learnt is not None,
        frequency_mhz=law.frequency_mhz,
        parameters=law.parameters,
        frozen=tuple(sorted(name for name in law.frozen if name in law.parameters)),
        shadowing_db=law.deviation_db,
        measurements=int(places.counts.sum()),
        at_floor=prepared.at_floor,
        removed={**measured.removed, **removed},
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
