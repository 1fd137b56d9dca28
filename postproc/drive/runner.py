"""Running a drive through the pipeline, and summing up what became of it."""

import os
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np

from gpspectrum.config import Campaign
from postproc.drive.carrier_pipeline import CarrierPipeline
from postproc.drive.carriers import UNCALIBRATED
from postproc.drive.events import event_time, faults_of
from postproc.drive.pipeline import Pipeline
from postproc.drive.processed_table import is_in_dbfs, restored_campaign, stored_settings
from postproc.drive.readers import open_drive
from postproc.drive.recording import Log
from postproc.drive.route.trajectory import Trajectory
from postproc.drive.settings import resolve_settings
from postproc.drive.summary import Carrier, Mark, Outage, Summary, iso_time
from postproc.drive.survey_pipeline import SurveyPipeline
from postproc.drive.warnings import drive_warnings
from postproc.files.output import check_output
from postproc.files.provenance import Provenance, input_files, provenance
from postproc.options import (
    Options,
    ReadOptions,
)
from postproc.options.groups import DEFAULT_WINDOW_WAVELENGTHS
from postproc.surveys.interpretation import Interpretation
from postproc.writers.tables import check_table_format, write_table


def process_to_file(
    source: Path, output: Path, config: Campaign, options: Options, reading: ReadOptions
) -> Summary:
    check_output(output, input_files(source, reading, config))
    check_table_format(output)
    with open_pipeline(source, config, options, reading) as pipeline:
        inputs = input_files(source, reading, config, pipeline.settings.campaign)
        check_output(output, inputs)  # a capture names files of its own
        warnings = write_table(pipeline.rows(), output, _provenance(pipeline, inputs, reading))
        summary = summarise(pipeline)
    return replace(
        summary,
        output=str(output),
        warnings=(*summary.warnings, *warnings),
        _input_files=tuple(map(os.path.realpath, inputs)),
    )


@contextmanager
def open_pipeline(
    source: Path, config: Campaign, options: Options, reading: ReadOptions
) -> Iterator[Pipeline]:
    notes: list[str] = []
    if stored := stored_settings(source):
        config, notes = restored_campaign(source, stored, config, options)
    with open_drive(source, reading, True, config, options.frequency_mhz) as drive:
        drive.log.warnings[:0] = notes
        if is_in_dbfs(stored, drive.survey):
            offset_db = config.sdr.calibration_db
            drive.log.in_dbfs, drive.levels.offset_db = offset_db is None, offset_db or 0.0
            drive.log.warnings[:0] = [UNCALIBRATED] * drive.log.in_dbfs
        if (lossless_dbm := stored.get("lossless_dbm")) is not None:
            drive.log.holds_path_loss, drive.levels.offset_db = True, -lossless_dbm
        settings = resolve_settings(drive, config, options)
        if drive.log.channels:
            yield CarrierPipeline(drive, settings, config)
        else:
            yield (SurveyPipeline if drive.route else Pipeline)(drive, settings)


def _provenance(pipeline: Pipeline, inputs: list[Path], reading: ReadOptions) -> Provenance:
    """The options as they were resolved, wherever a recording or a default supplied one."""
    settings, shown = pipeline.settings, _settings(pipeline)
    used = {
        **{key: shown[key] for key in ("frequency_mhz", "sweep_time_s", "latency_s")},
        "tables": list(map(asdict, _tables(pipeline))),
        "receive_gain_db": pipeline.budget.receive_gain_db,
        "reading": asdict(reading),
        "campaign": settings.given_campaign.given(),
    }
    if pipeline.drive.log.recording:
        used["recording"] = pipeline.drive.log.recording
    if pipeline.drive.log.in_dbfs:
        used["level_unit"] = "dbfs"
    if pipeline.drive.log.holds_path_loss:  # so that its levels can be turned back into losses
        used["lossless_dbm"] = (pipeline.budget.eirp_dbm or 0.0) + pipeline.budget.receive_gain_db
    if settings.options.estimator == "lee":  # the adaptive one's window is a result, not a setting
        used |= {key: shown[key] for key in ("window_wavelengths", "window_m")}
    return provenance("process", inputs, asdict(settings.options) | used)


def summarise(pipeline: Pipeline) -> Summary:
    drive, route, log = pipeline.drive, pipeline.route, pipeline.drive.log
    header = log.headers[0] if log.headers else None
    return Summary(
        input=str(drive.path),
        output=None,
        format=drive.kind,
        _format_name=_table_format(drive.path) if drive.kind == "table" else "",
        start_utc=iso_time(route.time_us[0]) if log.times_known else None,
        end_utc=iso_time(route.time_us[-1]) if log.times_known else None,
        fixes=len(route.fix),
        void_fixes=dict(log.void_fixes),
        skipped_fixes=dict(log.skipped_fixes),
        sweeps=len(drive.sweeps.points),
        sweeps_without_fix=log.sweeps_without_fix,
        damaged_lines=log.damaged_lines,
        samples=int(drive.sweeps.points.sum()),
        kept_samples=pipeline.row_count,
        unreadable_samples=pipeline.culler.unreadable,
        unplaced_samples=pipeline.culler.unplaced,
        extrapolated_samples=pipeline.culler.dead_reckoned,
        route_length_m=round(
            max(float(route.distance_m[-1]), 0 if drive.route else pipeline.furthest_m), 3
        ),
        outages=tuple(_outages(route)) if log.times_known else (),
        flags=dict(sorted(pipeline.flagger.counts.items())),
        events=dict(Counter(event.kind for event in log.events)),
        faults=tuple(faults_of(log.events)),
        marks=tuple(_marks(log)),
        settings=_settings(pipeline),
        analyzer={"identity": header.identity, **asdict(header.settings)} if header else None,
        fading=pipeline.fading(),
        intervals=pipeline.gauge.basis(pipeline.row_count),
        signals=len(drive.survey.signals) if drive.survey else len(log.channels) or 1,
        carriers=tuple(
            Carrier(each.name, each.frequency_hz / 1e6, each.rbw_hz) for each in log.channels
        ),
        level_unit="dbfs" if log.in_dbfs else "dbm",
        removed=dict(drive.survey.removed) if drive.survey else {},
        tables=_tables(pipeline),
        warnings=drive_warnings(pipeline),
    )


def _tables(pipeline: Pipeline) -> tuple[Interpretation, ...]:
    """Nothing is guessed about a table from ``process``."""
    survey = pipeline.drive.survey
    return (survey.interpretation,) if survey and not survey.processed else ()


def _outages(route: Trajectory) -> Iterator[Outage]:
    for last in route.breaks:
        if (duration_us := int(route.time_us[last + 1] - route.time_us[last])) > 0:
            across_m = float(route.distance_m[last + 1] - route.distance_m[last])
            yield Outage(iso_time(route.time_us[last]), duration_us / 1e6, round(across_m, 3))


def _marks(log: Log) -> Iterator[Mark]:
    for event in log.events:
        if event.kind == "mark":
            place = event.details
            yield Mark(event_time(event), event.message, place.get("lat"), place.get("lon"))


def _settings(pipeline: Pipeline) -> dict[str, Any]:
    """What the estimator settled on outranks what was asked."""
    settings, chosen = pipeline.settings, pipeline.estimator_settings
    ties, options = pipeline.drive.ties, settings.options
    window_m = chosen.get("window_m", settings.window_m)
    used = {
        "frequency_mhz": settings.frequency_mhz,
        "sweep_time_s": float(settings.sweep_time_s[0]) or None,
        "latency_s": float(settings.latency_s[0]),
        "estimator": settings.options.estimator,
        "average": settings.options.average,
        "window_wavelengths": window_m and round(window_m / settings.wavelength_m, 9),
        "window_m": window_m,
        "spacing_wavelengths": settings.options.spacing_wavelengths,
        "spacing_m": settings.spacing_m,
        "bin_m": settings.options.bin_m,
        "noise_floor_dbm": settings.campaign.receiver.noise_floor_dbm,
        **chosen,
        **({"bins": pipeline.bin_count} if options.bin_m else {}),
    }
    frequency_mhz = ties.frequency_mhz if ties else np.array([settings.frequency_mhz])
    if np.ptp(frequency_mhz) != 0:  # there are several, or none is known
        known = (frequency_mhz > 0).any() and not options.window_m
        wavelengths = (options.window_wavelengths or DEFAULT_WINDOW_WAVELENGTHS) if known else None
        used |= dict.fromkeys(("frequency_mhz", "spacing_m"))
        used |= {"window_m": options.window_m, "window_wavelengths": wavelengths}
    return used


def _table_format(path: Path) -> str:
    from postproc.tables.formats import format_name  # only tables pay for its imports

    return format_name(path)
