"""A short real capture, which shows whether the parts that passed alone record together."""

import tempfile
import threading
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from gpspectrum.acquisition import outcome
from gpspectrum.acquisition.capture import Capture
from gpspectrum.acquisition.status import Status
from gpspectrum.analyzers.link import Link
from gpspectrum.capture_file import Event, Sweep, read_capture
from gpspectrum.config import Campaign
from gpspectrum.errors import GPSpectrumError, os_reason
from gpspectrum.gps.sources import Source
from gpspectrum.preflight import metronome
from gpspectrum.preflight.findings import Finding, failure
from gpspectrum.preflight.gps_check import tap_source
from gpspectrum.preflight.transcript import TranscribedLink, TranscribedStream, Transcript

TEST = "Capture"
SWEEPS = 3

_POLL_S = 0.05
_SPOILING_FLAGS = frozenset({"early", "frozen", "implausible"})
_JUDGED_ELSEWHERE = frozenset(
    {"datum", "disk_low", "no_signal", "overload", "too_fast", "unlocked"}
)
_TRY_AGAIN = "Check the cables, and run the check again with --transcript."


@dataclass(frozen=True, slots=True)
class Trial:
    records: Sequence[object]
    status: Status
    clipped_share: float = 0.0
    """The worst of any sweep."""

    @property
    def cause(self) -> str:
        return _cause(self.records, self.status)


class _TranscribedCapture(Capture):
    def __init__(
        self, campaign: Campaign, path: Path, sweeps: int, duration_s: float, transcript: Transcript
    ) -> None:
        self._transcript = transcript
        self.gps_bytes = TranscribedStream(transcript)
        super().__init__(campaign, path, sweeps=sweeps, duration_s=duration_s)

    def _tap(self, source: Source, link: Link) -> Link:
        self._tap_gps(source)
        return TranscribedLink(link, self._transcript)

    def _tap_gps(self, source: Source) -> None:
        if self.campaign.gps is metronome.CONFIG:
            metronome.stand_in_for(source)
        else:
            tap_source(source, self.gps_bytes)


def try_capture(
    campaign: Campaign,
    folder: Path,
    period_s: float,
    transcript: Transcript,
    stop: threading.Event,
    sweeps: int = SWEEPS,
) -> Trial | Finding:
    """Record under ``folder``, read the file back and remove it. A sweep is due each period.

    The finding says why that could not be done.
    """
    sweeps = sweeps if campaign.sdr.device else max(sweeps, len(campaign.carriers))
    duration_s, clipped_share = outcome.patience_s(period_s) + sweeps * period_s, 0.0
    try:
        with tempfile.TemporaryDirectory(
            prefix="gpspectrum-check-", dir=folder, ignore_cleanup_errors=True
        ) as scratch:
            path = Path(scratch) / "trial.sweeps.jsonl"
            with _TranscribedCapture(campaign, path, sweeps, duration_s, transcript) as capture:
                while not (capture.wait(_POLL_S) or stop.is_set()):
                    clipped_share = max(clipped_share, capture.status.clipped_share)
            capture.gps_bytes.flush()
            records = list(read_capture(path))
    except GPSpectrumError as error:
        return failure(TEST, str(error), _TRY_AGAIN)
    except OSError as error:
        detail = f"Cannot write in {folder}: {os_reason(error)}."
        return Finding(TEST, "fail", detail, "Record into another folder.")
    return Trial(records, capture.status, max(clipped_share, capture.status.clipped_share))


def _faults(records: Sequence[object]) -> list[str]:
    return [
        event.message
        for event in records
        if isinstance(event, Event) and event.kind == "fault"
        if event.details["fault"] not in _JUDGED_ELSEWHERE
    ]


def _cause(records: Sequence[object], status: Status) -> str:
    return next(iter(_faults(records)), outcome.likeliest_cause(outcome.losses(status)))


def judge_capture(records: Sequence[object], status: Status, period_s: float) -> Finding:
    sweeps = (r for r in records if isinstance(r, Sweep) and _SPOILING_FLAGS.isdisjoint(r.flags))
    good = list({sweep.number: sweep for sweep in sweeps}.values())  # a radio's carriers share one
    faults, cause = _faults(records), _cause(records, status)
    if len(good) < SWEEPS:
        detail = f"A trial stored {len(good)} good sweeps of {SWEEPS} in {status.elapsed_s:.0f} s."
        return Finding(TEST, "fail", detail, cause)
    step_s = (good[-1].trigger_s - good[0].trigger_s) / (len(good) - 1)
    detail = f"A trial stored {len(good)} good sweeps, one every {step_s:.2g} s"
    if step_s * outcome.LEAST_SHARE > period_s:
        return Finding(TEST, "fail", f"{detail} and not every {period_s:.2g} s.", cause)
    if faults:
        return Finding(TEST, "warn", f"{detail}, but met a fault.", cause)
    return Finding(TEST, "pass", f"{detail}.")
