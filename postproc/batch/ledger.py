"""What each output was made from, so that a rerun can skip it. A doubt means doing it again."""

import json
import os
from dataclasses import asdict
from pathlib import Path

from postproc.batch.jobs import Job
from postproc.drive.summary import Summary
from postproc.files.output import atomic_output
from postproc.files.provenance import Provenance, fingerprint, named_files, provenance, sidecar_of

_LEDGER_VERSION = 1


class Entry:
    """Made before the job runs, so an input that grows meanwhile counts as changed next time."""

    def __init__(self, job: Job) -> None:
        self._output = job.output
        self._path = job.output.parent / ".gpspectrum" / f"{job.output.name}.json"
        self._request = _request(job)

    def earlier_summary(self) -> Summary | None:
        """None unless the same request made the output that is there now."""
        try:
            stored = json.loads(self._path.read_bytes())
            if all(stored[key] == value for key, value in self._state().items()):
                return Summary.from_dict(stored["summary"])
        except (OSError, ValueError, LookupError, TypeError, AttributeError):
            pass
        return None

    def record(self, summary: Summary) -> None:
        with atomic_output(self._path) as partial:
            partial.write_text(json.dumps(self._state() | {"summary": summary.as_dict()}), "utf-8")

    def _state(self) -> dict[str, object]:
        return {
            "ledger_version": _LEDGER_VERSION,
            "request": self._request,
            "outputs": [fingerprint(self._output), fingerprint(sidecar_of(self._output))],
        }


def _request(job: Job) -> Provenance:
    files = {name: Path(os.path.realpath(path)) for name, path in named_files(job.reading).items()}
    settings = {
        "options": asdict(job.options),
        "reading": asdict(job.reading) | files,
        "campaign": job.config.given(),
    }
    return provenance("process", [Path(os.path.realpath(job.source)), *files.values()], settings)
