"""``calibrate``: from files to a model file."""

from dataclasses import asdict, replace
from typing import Unpack

from gpspectrum.config import Campaign
from postproc.calibration.fit import Calibration, calibration_of
from postproc.files.output import check_output
from postproc.files.provenance import provenance
from postproc.files.search import Sources
from postproc.measurements.loader import load
from postproc.options import FileName
from postproc.options.groups import FitOptions
from postproc.options.keywords import MeasurementKeywords, measurement_options
from postproc.propagation.calibrated.model_file import (
    model_path,
)


def calibrate(
    sources: Sources,
    config: FileName | Campaign | None = None,
    output: FileName | None = None,
    *,
    model: str | None = None,
    residual_map: bool | None = None,
    threshold_dbm: float | None = None,
    block_m: float | None = None,
    **keywords: Unpack[MeasurementKeywords],
) -> Calibration:
    """Fit a model to drives or tables of levels, and judge it on blocks that were held out.

    Where ``[[transmitter]] match`` ties rows to several sites, one law is fitted to them all.
    A named ``model`` is fitted alone, unless ``residual_map``. Without one, both are chosen by
    cross-validation. ``threshold_dbm`` is the edge of coverage, for saying where to drive next.
    The other keywords are the flags that read and filter measurements. Raises ``InputError`` for
    whatever cannot be used.
    """
    wanted, groups = FitOptions.among(locals()), measurement_options(keywords)
    path = None if output is None else model_path(output)
    measured = load(sources, config, *groups)
    if path:
        check_output(path, measured.files)
    done = calibration_of(measured, wanted)
    made = provenance("calibrate", measured.files, {**asdict(wanted), **measured.settings})
    done = replace(done, _record=done._record.model_copy(update={"provenance": dict(made)}))
    if path is None:
        return done
    done.save(path)
    return replace(done, summary=replace(done.summary, output=str(path)))
