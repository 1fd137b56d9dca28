"""One drive's work, what came of it, and the table of what came of them all."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import numpy as np

from gpspectrum.config import Campaign
from gpspectrum.errors import GPSpectrumError
from postproc.core.rows import Labels, Rows
from postproc.core.text import aligned
from postproc.drive.summary import Summary
from postproc.options import Options, ReadOptions

JobResult = Summary | GPSpectrumError
_TEXTS = ("input", "status", "output", "format", "start_utc", "end_utc")
_NUMBERS = (
    *("frequency_mhz", "route_length_m", "fixes", "sweeps", "samples", "kept_samples"),
    *("damaged_lines", "outages"),
)

_NOTES = ("flags", "warnings", "error")


@dataclass(frozen=True, slots=True)
class Job:
    source: Path
    output: Path
    config: Campaign
    options: Options
    reading: ReadOptions


@dataclass(frozen=True, slots=True)
class Outcome:
    """What became of one input of many. It has either a summary or an error."""

    input: str
    status: Literal["processed", "skipped", "failed"]
    summary: Summary | None = None
    error: GPSpectrumError | None = None

    def as_dict(self) -> dict[str, Any]:
        details = self.summary.as_dict() if self.summary else {"error": str(self.error)}
        return {"input": self.input, "status": self.status} | details


def overview_rows(outcomes: Sequence[Outcome]) -> Rows:
    records = [outcome.as_dict() for outcome in outcomes]
    for record, outcome in zip(records, outcomes, strict=True):
        if summary := outcome.summary:
            record["frequency_mhz"] = summary.settings["frequency_mhz"]
            record["outages"] = len(summary.outages)
            record["flags"] = "|".join(f"{name}:{count}" for name, count in summary.flags.items())
            record["warnings"] = " ".join(summary.warnings)

    def texts(name: str) -> Labels:
        # A file's name may hold bytes that are not text in any encoding.
        cells = [(record.get(name) or "").encode(errors="replace").decode() for record in records]
        return Labels(np.arange(len(cells)), cells)

    return {
        **{name: texts(name) for name in _TEXTS},
        **{name: np.array([record.get(name) for record in records], float) for name in _NUMBERS},
        **{name: texts(name) for name in _NOTES},
    }


def overview_text(outcomes: Sequence[Outcome]) -> str:
    rows = [["Input", "Status", "Route km", "Sweeps", "Kept", "Outages", "Warnings"]]
    for outcome in outcomes:
        figures = [""] * 5
        if done := outcome.summary:
            counts = (done.sweeps, done.kept_samples, len(done.outages), len(done.warnings))
            figures = [f"{done.route_length_m / 1000:.3f}", *(f"{count:,}" for count in counts)]
        rows.append([outcome.input, outcome.status, *figures])
    statuses = Counter(outcome.status for outcome in outcomes)
    tally = ", ".join(f"{count:,} {status}" for status, count in statuses.items())
    total_m = sum(outcome.summary.route_length_m for outcome in outcomes if outcome.summary)
    return "\n".join([*aligned(rows, left={0, 1}), f"{tally}; {total_m / 1000:,.3f} km in all."])
