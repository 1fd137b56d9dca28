"""``level_map``: from measurements alone to a raster of the level and its uncertainty."""

from dataclasses import asdict, replace
from pathlib import Path
from typing import Unpack

from gpspectrum.config import Campaign
from gpspectrum.errors import InputError
from postproc.files.output import check_output
from postproc.files.provenance import input_files, provenance
from postproc.files.search import Sources
from postproc.interpolation.result import LevelMap
from postproc.interpolation.surface import interpolate
from postproc.measurements.loader import load
from postproc.measurements.record import Measurements
from postproc.options import FileName, Filters
from postproc.options.groups import MapOptions
from postproc.options.keywords import DriveKeywords, drive_options
from postproc.writers.rasters import PAGE_SUFFIXES, RASTER_SUFFIXES, write_raster


def level_map(
    sources: Sources,
    config: FileName | Campaign | None = None,
    output: FileName | None = None,
    *,
    cell_m: float | None = None,
    reach_m: float | None = None,
    noise_floor_dbm: float | None = None,
    progress: bool = False,
    **keywords: Unpack[DriveKeywords],
) -> LevelMap:
    """Interpolate ``power_dbm`` and ``uncertainty_db`` within ``reach_m`` of the readings.

    No transmitter, frequency or campaign is needed. Path losses with no EIRP give ``path_loss_db``
    instead. ``output`` may end in .tif, .asc, .kmz or .html. The other keywords are the flags that
    read measurements. Raises ``InputError`` for whatever cannot be used.
    """
    mapping, (options, reading) = MapOptions.among(locals()), drive_options(keywords)
    path = None if output is None else Path(output)
    if path and path.suffix.lower() not in (*RASTER_SUFFIXES, *PAGE_SUFFIXES):
        raise InputError(
            f"Cannot tell what map to write to {path}. End it in .tif, .asc, .kmz or .html."
        )
    measured = load(sources, config, options, reading, Filters(), best_server=True)
    inputs = input_files(measured)
    if path:
        check_output(path, inputs)
    done = interpolate(_with_floor(measured, noise_floor_dbm), mapping, progress)
    if path is None:
        return done
    summary, warnings = done.summary, []
    if path.suffix.lower() in PAGE_SUFFIXES:
        _write_page(done, path)
    else:
        used = replace(mapping, cell_m=summary.cell_m, reach_m=summary.reach_m)
        record = provenance("map", inputs, {"map": asdict(used), **measured.settings})
        warnings = write_raster(done.grid, done.bands, path, record, measured=True)
    summary = replace(summary, output=str(path), warnings=(*summary.warnings, *warnings))
    return replace(done, summary=summary)


def _with_floor(measured: Measurements, floor_dbm: float | None) -> Measurements:
    if floor_dbm is None:
        return measured
    if measured.level_dbm is None:
        raise InputError(
            "The measurements are path losses. To find the noise floor in them, give "
            "frequency_mhz and [transmitter] eirp_dbm in a campaign file."
        )
    receiver = measured.campaign.receiver.model_copy(update={"noise_floor_dbm": floor_dbm})
    return replace(measured, campaign=measured.campaign.model_copy(update={"receiver": receiver}))


def _write_page(done: LevelMap, path: Path) -> None:
    from postproc.report.coverage_page import write_coverage_page

    write_coverage_page(
        done.grid,
        done.bands,
        path,
        title=path.stem,
        measured_at=done._measured_at,
        facts=done.summary.facts(),
        notes=done.summary.warnings,
    )
