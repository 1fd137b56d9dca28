"""One drive's work, and what came of it. Both travel between processes."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from gpspectrum.config import Campaign
from gpspectrum.errors import GPSpectrumError
from postproc.drive.summary import Summary
from postproc.options import Options, ReadOptions

JobResult = Summary | GPSpectrumError


@dataclass(frozen=True, slots=True)
class Job:
    source: Path
    output: Path
    config: Campaign
    options: Options
    reading: ReadOptions


@dataclass(frozen=True, slots=True)
class Outcome:
    """What became of one input of a campaign. It has either a summary or an error."""

    input: str
    status: Literal["processed", "skipped", "failed"]
    summary: Summary | None = None
    error: GPSpectrumError | None = None

    def as_dict(self) -> dict[str, Any]:
        details = self.summary.as_dict() if self.summary else {"error": str(self.error)}
        return {"input": self.input, "status": self.status} | details
