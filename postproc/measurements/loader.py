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
from postproc.drive.processed_table import restored_campaign, stored_settings
from postproc.drive.readers import is_table
from postproc.files.provenance import input_files, sidecar_of
from postproc.files.search import Sources, expand_inputs
from postproc.measurements.pool import pool
from postproc.measurements.record import Measurements
from postproc.options.groups import Filters, Options, ReadOptions
from postproc.options.keywords import FileName, campaign_from
from postproc.tables.levels import MAX_ROWS, RowFilter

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
    parts, left_out = found.read_each(lambda path: read_file(path, given, options, reading))
    warnings = [*(f"A file was left out. {why}" for why in left_out.values()), *found.warnings]
    for part in parts:
        prefix = f"{part.inputs[0]}: " if found.drives[1:] else ""
        warnings += [prefix + warning for warning in part.warnings]
    pooled = pool(parts, filters, best_server=best_server)
    groups = {"options": asdict(options), "reading": asdict(reading), "filters": asdict(filters)}
    return replace(
        pooled,
        warnings=(*warnings, *pooled.warnings),
        files=tuple(input_files(*pooled.inputs, reading, config, given, pooled.campaign)),
        settings=groups | {"campaign": pooled.campaign.given()},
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
                means.append(
                    {name: rows[name] for name in ("lat", "lon", "local_mean_dbm", "flags")}
                )
                yield rows

        watch(blocks())
        summary = summarise(pipeline)
    rows = concatenate(means)
    measured = Measurements(
        campaign=pipeline.settings.campaign,
        lat=numbers(rows, "lat"),
        lon=numbers(rows, "lon"),
        level_dbm=numbers(rows, "local_mean_dbm"),
        flags=labels(rows, "flags"),
        inputs=(path,),
        warnings=summary.warnings,
        own_campaign=True,
        summary=summary,
    )
    return _as_in_csv(measured)


def _from_table(
    path: Path, config: Campaign, options: Options, reading: ReadOptions
) -> Measurements:
    campaign, warnings = config, list[str]()
    if stored := stored_settings(path):
        campaign, warnings = restored_campaign(path, stored, config, options)
    near = (site.lat, site.lon) if (site := campaign.transmitter) else None
    table = RowFilter(path, reading, ("local_mean", "level", "path_loss"), near)
    rows = table.gather(table.positions, MAX_ROWS)
    if (
        "local_mean_low_dbm" in table.headers
        and not stored
        and not config.receiver.model_fields_set
    ):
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
        flags=Labels(
            rows.get("flags", np.zeros(len(rows["lat"]), np.int64)), [*table.flag_codes, ""]
        ),
        removed={"bad_rows": table.bad_rows} if table.bad_rows else {},
        inputs=(path,),
        warnings=(*warnings, *table.warnings),
        own_campaign=bool(stored),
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
