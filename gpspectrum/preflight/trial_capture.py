"""A short real capture, which shows whether the parts that passed alone record together."""

import tempfile
import threading
from collections.abc import Sequence
from pathlib import Path

from gpspectrum.acquisition import outcome
from gpspectrum.acquisition.capture import Capture
from gpspectrum.acquisition.status import Status
from gpspectrum.analyzers.link import Link
from gpspectrum.capture_file import Event, Sweep, read_capture
from gpspectrum.config import Campaign
from gpspectrum.errors import GPSpectrumError, os_reason
from gpspectrum.gps.sources import Source
from gpspectrum.preflight.findings import Finding, failure
from gpspectrum.preflight.gps_check import tap_source
from gpspectrum.preflight.transcript import TranscribedLink, TranscribedStream, Transcript

TEST = "Capture"

_SWEEPS = 3
_POLL_S = 0.05
_SPOILING_FLAGS = frozenset({"early", "frozen", "implausible"})
_JUDGED_ELSEWHERE = frozenset({"datum", "disk_low", "no_signal", "overload", "too_fast"})
_TRY_AGAIN = "Check the cables, and run the check again with --transcript."


class _TranscribedCapture(Capture):
    def __init__(
        self, campaign: Campaign, path: Path, duration_s: float, transcript: Transcript
    ) -> None:
        self._transcript = transcript
        self.gps_bytes = TranscribedStream(transcript)
        super().__init__(campaign, path, sweeps=_SWEEPS, duration_s=duration_s)

    def _tap(self, source: Source, link: Link) -> Link:
        tap_source(source, self.gps_bytes)
        return TranscribedLink(link, self._transcript)


def try_capture(
    campaign: Campaign, folder: Path, period_s: float, transcript: Transcript, stop: threading.Event
) -> Finding:
    """Record under ``folder``, read the file back and remove it. A sweep is due each period."""
    duration_s = outcome.patience_s(period_s) + _SWEEPS * period_s
    try:
        with tempfile.TemporaryDirectory(
            prefix="gpspectrum-check-", dir=folder, ignore_cleanup_errors=True
        ) as scratch:
            path = Path(scratch) / "trial.sweeps.jsonl"
            with _TranscribedCapture(campaign, path, duration_s, transcript) as capture:
                while not (capture.wait(_POLL_S) or stop.is_set()):
                    pass
            capture.gps_bytes.flush()
            records = list(read_capture(path))
    except GPSpectrumError as error:
        return failure(TEST, str(error), _TRY_AGAIN)
    except OSError as error:
        detail = f"Cannot write in {folder}: {os_reason(error)}."
        return Finding(TEST, "fail", detail, "Record into another folder.")
    return judge_capture(records, capture.status, period_s)


def judge_capture(records: Sequence[object], status: Status, period_s: float) -> Finding:
    good = [r for r in records if isinstance(r, Sweep) and _SPOILING_FLAGS.isdisjoint(r.flags)]
    faults = [
        event.message
        for event in records
        if isinstance(event, Event) and event.kind == "fault"
        if event.details["fault"] not in _JUDGED_ELSEWHERE
    ]
    cause = faults[0] if faults else outcome.likeliest_cause(outcome.losses(status))
    if len(good) < _SWEEPS:
        detail = f"A trial stored {len(good)} good sweeps of {_SWEEPS} in {status.elapsed_s:.0f} s."
        return Finding(TEST, "fail", detail, cause)
    step_s = (good[-1].trigger_s - good[0].trigger_s) / (len(good) - 1)
    detail = f"A trial stored {len(good)} good sweeps, one every {step_s:.2g} s"
    if step_s * outcome.LEAST_SHARE > period_s:
        return Finding(TEST, "fail", f"{detail} and not every {period_s:.2g} s.", cause)
    if faults:
        return Finding(TEST, "warn", f"{detail}, but met a fault.", cause)
    return Finding(TEST, "pass", f"{detail}.")
