"""The levels in each input file, whatever its kind, and the one campaign that they share."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

import numpy as np

from gpspectrum.config import Campaign
from gpspectrum.errors import InputError
from postproc.core.rows import Labels, Rows, concatenate
from postproc.drive.readers import is_table
from postproc.files.provenance import named_files
from postproc.files.search import Sources, expand_inputs
from postproc.options import Options, ReadOptions
from postproc.propagation.link_budget import receive_gain_db
from postproc.tables.levels import read_measurements

_SAME_FREQUENCY = 0.01
_SAME_GAIN_DB = 0.05


@dataclass(frozen=True, slots=True, eq=False)
class Recording:
    path: Path
    rows: Rows
    """``lat``, ``lon``, ``value`` and ``flags``."""
    holds_loss: bool
    campaign: Campaign | None
    """None for a table, which has no keys of its own."""
    bad_rows: int
    warnings: Sequence[str]


def read_recordings(
    sources: Sources, config: Campaign, options: Options, reading: ReadOptions
) -> tuple[list[Recording], list[str]]:
    """With warnings. A named file must be usable; one found by a folder or pattern need not be."""
    named = list(map(Path, [sources] if isinstance(sources, str | PathLike) else sources))
    found = expand_inputs(named, ignoring=named_files(reading).values(), results=True)
    recordings, warnings, failures = [], list(found.warnings), []
    for path in found.drives:
        try:
            recordings.append(_read(path, config, options, reading))
        except InputError as error:
            if path in named:
                raise
            failures.append(str(error) if str(path) in str(error) else f"{path}: {error}")
    if not recordings:
        raise InputError(f"None of the files can be used. {failures[0]}")
    for each in recordings:
        prefix = f"{each.path}: " if found.drives[1:] else ""
        warnings += [prefix + warning for warning in each.warnings]
    return recordings, [*(f"A file was left out. {failure}" for failure in failures), *warnings]


def shared_campaign(recordings: Sequence[Recording], config: Campaign) -> Campaign:
    """That of the first drive with a transmitter. Drives that contradict it are refused."""
    own = [(each.path, each.campaign) for each in recordings if each.campaign]
    if not own:
        return config
    first_path, first = next((pair for pair in own if pair[1].transmitter), own[0])
    for path, campaign in own:
        if key := _difference(first, campaign):
            raise InputError(
                f"{first_path} and {path} differ in {key}, so their levels cannot be pooled. "
                "Take them one at a time, or if a recording is wrong, give the true setting."
            )
    return first


def local_means_of(processed: Rows) -> Rows:
    """The columns of a recording, from those of ``process``."""
    kept = {name: processed[name] for name in ("lat", "lon", "flags")}
    return kept | {"value": processed["local_mean_dbm"]}


def _difference(first: Campaign, other: Campaign) -> str | None:
    assert first.frequency_mhz is not None
    assert other.frequency_mhz is not None
    if not math.isclose(first.frequency_mhz, other.frequency_mhz, rel_tol=_SAME_FREQUENCY):
        return f"frequency_mhz ({first.frequency_mhz:g} and {other.frequency_mhz:g})"
    if first.transmitter and other.transmitter:
        ours, theirs = first.transmitter.model_dump(), other.transmitter.model_dump()
        if keys := [key for key in ours if key != "name" and ours[key] != theirs[key]]:
            return f"[transmitter] {', '.join(keys)}"
    gains_db = [receive_gain_db(each.receiver, first.frequency_mhz) for each in (first, other)]
    if abs(gains_db[0] - gains_db[1]) > _SAME_GAIN_DB:
        return f"the gain of [receiver] ({gains_db[0]:.1f} and {gains_db[1]:.1f} dB)"
    return None if first.receiver.height_m == other.receiver.height_m else "[receiver] height_m"


def _read(path: Path, config: Campaign, options: Options, reading: ReadOptions) -> Recording:
    if reading.track or not is_table(path, reading):
        return _processed(path, config, options, reading)
    site = config.transmitter
    table = read_measurements(path, reading, (site.lat, site.lon) if site else None)
    value = table.path_loss_db if table.level_dbm is None else table.level_dbm
    assert value is not None
    flags = table.flags or Labels(np.zeros(len(value), np.int64), [""])
    rows: Rows = {"lat": table.lat, "lon": table.lon, "value": value, "flags": flags}
    return Recording(path, rows, table.level_dbm is None, None, table.bad_rows, table.warnings)


def _processed(path: Path, config: Campaign, options: Options, reading: ReadOptions) -> Recording:
    # Tables need no compiled kernel, and importing one takes a second.
    from postproc.drive.runner import open_pipeline, summarise

    with open_pipeline(path, config, options, reading) as pipeline:
        blocks = list(map(local_means_of, pipeline.rows()))
        warnings = summarise(pipeline, None).warnings
    settings = pipeline.settings
    campaign = settings.campaign.model_copy(update={"frequency_mhz": settings.frequency_mhz})
    return Recording(path, concatenate(blocks), False, campaign, 0, warnings)
