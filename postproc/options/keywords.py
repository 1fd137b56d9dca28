"""The options as the keywords of the public functions. A test holds these to their groups."""

import datetime
from collections.abc import Mapping, Sequence
from os import PathLike
from typing import TYPE_CHECKING, Any, TypedDict

from postproc.options.declaration import refuse_unknown
from postproc.options.groups import Filters, Options, ReadOptions

if TYPE_CHECKING:
    from gpspectrum.config import Campaign

FileName = str | PathLike[str]


class ReadKeywords(TypedDict, total=False):
    """How to read a file."""

    track: FileName | None
    clock_offset_s: float | None
    columns: Mapping[str, str] | Sequence[str] | None
    date: datetime.date | str | None
    date_order: str | None
    sheet: str | None
    missing: Sequence[float] | None
    level_unit: str | None
    where: Mapping[str, object] | Sequence[str] | None
    rbw_hz: float | None
    sample_rate_hz: float | None
    centre_mhz: float | None
    start_time: datetime.datetime | str | None


class DriveKeywords(ReadKeywords, total=False):
    """How to read a drive, and how to take its local mean."""

    frequency_mhz: float | None
    sweep_time_s: float | None
    latency_s: float | None
    window_wavelengths: float | None
    window_m: float | None
    spacing_wavelengths: float
    average: str
    estimator: str


class MeasurementKeywords(DriveKeywords, total=False):
    """How to read the measurements, and which of them to judge."""

    min_distance_km: float | None
    max_distance_km: float | None
    min_level_dbm: float | None
    max_level_dbm: float | None
    from_bearing_deg: float | None
    to_bearing_deg: float | None
    drop_flags: Sequence[str] | None
    keep_flags: Sequence[str] | None
    transmitter: str | None


def drive_options(keywords: Mapping[str, Any]) -> tuple[Options, ReadOptions]:
    refuse_unknown(keywords, Options, ReadOptions)
    return Options.among(keywords), ReadOptions.among(keywords)


def measurement_options(keywords: Mapping[str, Any]) -> tuple[Options, ReadOptions, Filters]:
    refuse_unknown(keywords, Options, ReadOptions, Filters)
    return Options.among(keywords), ReadOptions.among(keywords), Filters.among(keywords)


def campaign_from(
    config: "FileName | Campaign | None", frequency_mhz: float | None = None
) -> "Campaign":
    """The campaign that was given or named, with any frequency in place of its own."""
    from gpspectrum.config import Campaign, load_campaign

    if not isinstance(config, Campaign):
        config = Campaign() if config is None else load_campaign(config)
    if frequency_mhz is None:
        return config
    keys: dict[str, Any] = {"frequency_mhz": frequency_mhz}
    if any(site.frequency_mhz for site in config.transmitters):
        first, *later = (
            site.model_copy(update={"frequency_mhz": None}) for site in config.transmitters
        )
        keys |= {"transmitter": first, "later_transmitters": tuple(later)}
    return config.model_copy(update=keys)
