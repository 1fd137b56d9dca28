"""What a table from ``process`` remembers of the campaign that it was processed with."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from gpspectrum.config import Campaign, validate_campaign
from gpspectrum.config.environment import MAPS
from gpspectrum.errors import InputError
from postproc.files.input import PARQUET_MAGIC, ZIP_MAGIC, start_of
from postproc.files.provenance import RECORD_VERSION, read_provenance
from postproc.options import Options

if TYPE_CHECKING:
    from postproc.surveys.survey import Survey

SAME_SETTING = 1e-3
"""Two values of a setting agree if they are this close, as a share."""


def stored_settings(path: Path) -> Mapping[str, Any]:
    """Those in its provenance. Empty for any other table, even one saved under its name."""
    record = read_provenance(path)
    if record.get("command") != "process" or not isinstance(record.get("settings"), dict):
        return {}
    start = start_of(path)
    if not start.startswith((PARQUET_MAGIC, ZIP_MAGIC)) and b"local_mean" not in start:
        return {}
    if record["provenance_version"] != RECORD_VERSION:
        raise InputError(f"{path} was processed by a later GPSpectrum. Upgrade this one.")
    return dict(record["settings"])


def restored_campaign(
    path: Path, stored: Mapping[str, Any], config: Campaign, options: Options
) -> tuple[Campaign, list[str]]:
    """As for its capture: the stored keys, then the campaign file, then the flag. With warnings.

    Its frequency is a fact of the recording, so only the flag can change it.
    """
    keys, recorded_mhz = stored.get("campaign"), stored.get("frequency_mhz")
    frequency = {"frequency_mhz": options.frequency_mhz or recorded_mhz}
    layers = keys if isinstance(keys, dict) else {}, config.given(), frequency
    campaign = validate_campaign(*layers, source=f"The provenance of {path}")
    warnings = []
    given_mhz = options.frequency_mhz or config.frequency_mhz
    if (
        given_mhz
        and recorded_mhz
        and not math.isclose(given_mhz, recorded_mhz, rel_tol=SAME_SETTING)
    ):
        warnings.append(
            f"The table was processed at {recorded_mhz:g} MHz, but {given_mhz:g} was given; "
            f"{campaign.frequency_mhz:g} is used."
        )
    ground = campaign.environment
    gone = {
        key: file
        for key in MAPS
        for file in ground.paths_of(key)
        if not (getattr(config.environment, key) or file.exists())
    }
    warnings += [
        f"The table was processed with the {key} map {file}, which is no longer there and is not "
        f"used. Name it as [environment] {key} in the campaign file."
        for key, file in gone.items()
    ]
    update = {"environment": ground.model_copy(update=dict.fromkeys(gone))} if gone else {}
    return campaign.model_copy(update=update), warnings


def is_in_dbfs(stored: Mapping[str, Any], table: "Survey | None") -> bool:
    """By the table's provenance, or by its own header."""
    units = stored.get("level_unit"), table and table.interpretation.level_unit
    return "dbfs" in units
