"""What ``compare``, ``calibrate`` and ``accept`` are all asked: which rows of which files."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, Self

from gpspectrum.config import Campaign
from postproc.files.provenance import campaign_files, existing_files, named_files
from postproc.files.search import Sources
from postproc.measurements.pool import Observations, load_observations
from postproc.options import (
    DriveKeywords,
    FileName,
    FilterKeywords,
    Filters,
    drive_records,
    split_keywords,
)


class RequestKeywords(DriveKeywords, FilterKeywords):
    """How to read the measurements, and which of them to judge."""


@dataclass(frozen=True, slots=True, eq=False)
class Request:
    observations: Observations
    inputs: list[Path]
    """Every file that is read, which no output may replace."""
    settings: dict[str, Any]
    """For the record of what made an output."""

    @classmethod
    def load(
        cls, sources: Sources, config: FileName | Campaign | None, keywords: Mapping[str, Any]
    ) -> Self:
        chosen, rest = split_keywords(Filters, keywords)
        filters, (options, reading) = Filters(**chosen), drive_records(rest)
        observations = load_observations(sources, config, options, reading, filters)
        campaign = observations.campaign
        named = [*observations.inputs, *named_files(reading).values(), config]
        settings = {
            "options": asdict(options),
            "reading": asdict(reading),
            "filters": asdict(filters),
            "campaign": campaign.given(),
        }
        return cls(observations, existing_files(*named, *campaign_files(campaign)), settings)
