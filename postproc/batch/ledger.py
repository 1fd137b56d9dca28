"""What each output was made from, so that a rerun can skip it. A doubt means doing it again."""

import json
from collections.abc import Iterable
from dataclasses import asdict
from pathlib import Path

from postproc.batch.jobs import Job
from postproc.drive.summary import Summary
from postproc.files.output import atomic_output
from postproc.files.provenance import Provenance, fingerprint, input_files, provenance, sidecar_of

_LEDGER_VERSION = 2


class Entry:
    """Made before the job runs, so an input that grows meanwhile counts as changed next time."""

    def __init__(self, job: Job) -> None:
        self._output = job.output
        self._path = job.output.parent / ".gpspectrum" / f"{job.output.name}.json"
        self._request = _request(job)

    def earlier_summary(self) -> Summary | None:
        """None unless the same request made the output that is there now, from the same files."""
        try:
            stored = json.loads(self._path.read_bytes())
            if all(stored[key] == value for key, value in self._state(stored["read"]).items()):
                return Summary.from_dict(stored["summary"])
        except (OSError, ValueError, LookupError, TypeError, AttributeError):
            pass
        return None

    def record(self, summary: Summary) -> None:
        state = self._state(summary._input_files) | {"summary": summary.as_dict()}
        with atomic_output(self._path) as partial:
            partial.write_text(json.dumps(state), "utf-8")

    def _state(self, read: Iterable[str]) -> dict[str, object]:
        """``read`` adds the files that only the run could know, such as a capture's own pattern."""
        return {
            "ledger_version": _LEDGER_VERSION,
            "request": self._request,
            "read": {path: fingerprint(Path(path)) for path in read},
            "outputs": [fingerprint(self._output), fingerprint(sidecar_of(self._output))],
        }


def _request(job: Job) -> Provenance:
    settings = {
        "options": asdict(job.options),
        "reading": asdict(job.reading) | {k: v.resolve() for k, v in job.reading.files.items()},
        "campaign": job.config.given(),
    }
    inputs = input_files(job.source, job.reading, job.config)
    return provenance("process", [path.resolve() for path in inputs], settings)
