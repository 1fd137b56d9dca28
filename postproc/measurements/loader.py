"""Reading measurements from a capture, a table from ``process`` or any other table."""

from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from gpspectrum.config import Campaign
from postproc.core.rows import Labels, Rows, as_written, concatenate, labels, numbers
from postproc.core.text import left_out_warnings, said_once
from postproc.drive.carriers import UNCALIBRATED, signals_of
from postproc.drive.network import open_survey
from postproc.drive.processed_table import is_in_dbfs, restored_campaign, stored_settings
from postproc.drive.readers import is_table
from postproc.files.provenance import input_files, sidecar_of
from postproc.files.search import Sources, expand_inputs
from postproc.measurements.pool import pool
from postproc.measurements.record import Measurements
from postproc.options.groups import Filters, Options, ReadOptions
from postproc.options.keywords import FileName, campaign_from
from postproc.surveys.signals import Signals

MAX_ROWS = 30_000_000
_OF_ANY_DRIVE = ("lat", "lon", "local_mean_dbm", "flags")
_OF_A_SURVEY = (*_OF_ANY_DRIVE, "time_utc", "signal", "serving")

Watcher = Callable[[Iterator[Rows]], object]
_UNWATCHED: Watcher = partial(deque, maxlen=0)


def load(
    sources: Sources,
    config: FileName | Campaign | None,
    options: Options,
    reading: ReadOptions,
    filters: Filters,
    *,
    best_server: bool = False,
) -> Measurements:
    """Files, folders and patterns, pooled and filtered. Raises ``InputError``.

    With ``best_server``, only the serving signal, or else the strongest, is kept at each moment.
    """
    given = campaign_from(config, options.frequency_mhz)
    found = expand_inputs(sources, ignoring=input_files(reading, given), results=True)
    reading.check_suits(found.drives)
    parts, left_out = found.read_each(lambda path: read_file(path, given, options, reading))
    by_file = {str(part.inputs[0]): part.warnings for part in parts}
    warnings = [
        *left_out_warnings(left_out),
        *said_once(by_file, len(found.drives)),
        *found.warnings,
    ]
    pooled = pool(parts, filters, best_server=best_server, flag_mhz=options.frequency_mhz)
    groups = {"options": asdict(options), "reading": asdict(reading), "filters": asdict(filters)}
    return replace(
        pooled,
        warnings=(*pooled.warnings, *warnings),
        files=tuple(input_files(*pooled.inputs, reading, config, given, pooled.campaign)),
        settings=groups
        | {"campaign": pooled.campaign.given(), "tables": list(map(asdict, pooled.tables))},
    )


def read_file(
    path: Path,
    config: Campaign,
    options: Options,
    reading: ReadOptions,
    watch: Watcher = _UNWATCHED,
) -> Measurements:
    """A table is taken as it is. A drive is processed, and ``watch`` runs through its rows."""
    if reading.track or not is_table(path, reading):
        return _from_drive(path, config, options, reading, watch)
    return _from_table(path, config, options, reading)


def _from_drive(
    path: Path, config: Campaign, options: Options, reading: ReadOptions, watch: Watcher
) -> Measurements:
    # Tables need no compiled kernel, and importing one takes a second.
    from postproc.drive.runner import open_pipeline, summarise

    means: list[Rows] = []
    with open_pipeline(path, config, options, reading) as pipeline:

        def blocks() -> Iterator[Rows]:
            for rows in pipeline.rows():
                wanted = _OF_A_SURVEY if "signal" in rows else _OF_ANY_DRIVE
                means.append({name: rows[name] for name in wanted if name in rows})
                yield rows

        watch(blocks())
        summary = summarise(pipeline)
    rows, survey = concatenate(means), pipeline.drive.survey
    signals, log = survey.signals if survey else Signals.single(), pipeline.drive.log
    measured = Measurements(
        campaign=pipeline.settings.given_campaign if log.channels else pipeline.settings.campaign,
        in_dbfs=log.in_dbfs,
        lat=numbers(rows, "lat"),
        lon=numbers(rows, "lon"),
        level_dbm=numbers(rows, "local_mean_dbm"),
        flags=labels(rows, "flags"),
        signals=signals_of(log) if log.channels else signals,
        removed=survey.removed if survey else {},
        inputs=(path,),
        warnings=summary.warnings,
        own_campaign=True,
        summary=summary,
        tables=summary.tables,
    )
    if "signal" in rows:
        signal = labels(rows, "signal")
        number = {label: at for at, label in enumerate(measured.signals.labels())}
        measured = replace(
            measured,
            signal=np.array([number[label] for label in signal.names])[signal.codes],
            time_us=numbers(rows, "time_utc").astype(np.int64).astype(float),
            serving=numbers(rows, "serving") if "serving" in rows else None,
        )
    return _as_in_csv(measured)


def _from_table(
    path: Path, config: Campaign, options: Options, reading: ReadOptions
) -> Measurements:
    campaign, warnings = config, list[str]()
    if stored := stored_settings(path):
        campaign, warnings = restored_campaign(path, stored, config, options)
    table, _ = open_survey(
        path, reading, campaign, options.frequency_mhz, as_route=False, most_rows=MAX_ROWS
    )
    rows, in_dbfs = table.rows, is_in_dbfs(stored, table)
    if in_dbfs and config.sdr.calibration_db is not None:
        rows, in_dbfs = rows | {"value": rows["value"] + config.sdr.calibration_db}, False
        floor_dbfs = campaign.receiver.noise_floor_dbm
        if floor_dbfs is not None and config.receiver.noise_floor_dbm is None:
            moved = {"noise_floor_dbm": floor_dbfs + config.sdr.calibration_db}
            receiver = campaign.receiver.model_copy(update=moved)
            campaign = campaign.model_copy(update={"receiver": receiver})
    warnings += [UNCALIBRATED] * in_dbfs
    if table.processed and not stored and not config.receiver.model_fields_set:
        warnings.append(
            f"The table seems to be from `process`, but its provenance, {sidecar_of(path).name}, "
            "is missing. Restore it, or give the gains and losses of [receiver] in the campaign "
            "file: they are taken as 0 dB."
        )
    measured = Measurements(
        campaign=campaign,
        lat=rows["lat"],
        lon=rows["lon"],
        level_dbm=None if table.holds_loss else rows["value"],
        path_loss_db=rows["value"] if table.holds_loss else None,
        flags=Labels(rows.get("flags", np.zeros_like(rows["signal"])), table.flag_names),
        time_us=rows.get("time"),
        signal=rows["signal"] if len(table.signals) > 1 else None,
        serving=rows.get("serving"),
        signals=table.signals,
        removed=table.removed,
        inputs=(path,),
        warnings=(*warnings, *table.warnings),
        own_campaign=bool(stored),
        in_dbfs=in_dbfs,
        tables=() if stored else (table.interpretation,),
    )
    if measured.level_dbm is None or not stored:
        return measured
    if (lossless_dbm := stored.get("lossless_dbm")) is not None:
        return replace(measured, level_dbm=None, path_loss_db=lossless_dbm - measured.level_dbm)
    return _as_in_csv(measured)


def _as_in_csv(measured: Measurements) -> Measurements:
    """Or a reading on the edge of a square could fall one way from a capture, and not its table."""
    names = ("lat", "lon", "level_dbm")
    rounded: dict[str, Any] = {name: as_written(name, getattr(measured, name)) for name in names}
    return replace(measured, **rounded)
