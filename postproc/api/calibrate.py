"""``calibrate``: from files to a model file."""

from dataclasses import replace
from typing import Unpack

from gpspectrum.config import Campaign
from gpspectrum.errors import InputError
from postproc.calibration.fit import Calibration, calibrate_observations
from postproc.files.output import check_output
from postproc.files.provenance import provenance
from postproc.files.search import Sources
from postproc.measurements.request import Request, RequestKeywords
from postproc.options import FileName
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
    **keywords: Unpack[RequestKeywords],
) -> Calibration:
    """Fit a model to drives or tables of levels, and judge it on blocks that were held out.

    A named ``model`` is fitted alone, unless ``residual_map``. Without one, both are chosen by
    cross-validation. ``threshold_dbm`` is the edge of coverage, for saying where to drive next.
    The other keywords are the flags that read and filter measurements. Raises ``InputError`` for
    whatever cannot be used.
    """
    _check_numbers(threshold_dbm, block_m)
    path = None if output is None else model_path(output)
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


def _check_numbers(threshold_dbm: float | None, block_m: float | None) -> None:
    if threshold_dbm is not None and not -300 <= threshold_dbm <= 300:
        raise InputError(f"--threshold-dbm should be from -300 to 300, not {threshold_dbm:g}.")
    if block_m is not None and not 15 <= block_m <= 100_000:
        raise InputError(f"--block-m should be from 15 to 100000, not {block_m:g}.")
