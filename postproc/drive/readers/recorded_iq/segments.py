"""A recording as the file describes it, and as unbroken runs of samples in the order of time."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import pairwise
from pathlib import Path
from typing import IO

from gpspectrum.errors import InputError
from postproc.drive.readers.recorded_iq.datatypes import Datatype

LONGEST_S = 7 * 86_400
_CLOCK_JITTER_US = 50_000
"""A time this near the count of samples is the same stream, stamped by a busy computer."""


@dataclass(frozen=True, slots=True)
class Position:
    lat: float
    lon: float
    speed_mps: float
    course_deg: float
    """NaN, like the speed, if it is not given."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Segment:
    """What SigMF calls a capture."""

    stream: IO[bytes]
    datatype: Datatype
    first_byte: int
    samples: int
    rate_hz: float
    centre_hz: float
    stamp_us: int | None
    """The time of the first sample, by the recorder's clock."""
    whole_seconds: bool = False
    """The stamp has no decimals, and so may be up to a second early."""
    lost_before: int | None = None
    """Samples missing since the segment before, if the file keeps count."""
    position: Position | None = None

    @property
    def tuning(self) -> tuple[float, float]:
        return self.centre_hz, self.rate_hz


@dataclass(slots=True)
class Run:
    """Segments that follow one another with no gap and no retune."""

    start_us: int
    segments: list[Segment]
    samples: int
    flags: tuple[str, ...] = ()
    positions: list[tuple[int, Position]] = field(default_factory=list)
    """Each with its time."""

    @property
    def rate_hz(self) -> float:
        return self.segments[0].rate_hz

    @property
    def end_us(self) -> int:
        return self.start_us + round(self.samples / self.rate_hz * 1e6)

    def sample_at(self, time_us: int) -> int:
        return min(round((time_us - self.start_us) / 1e6 * self.rate_hz), self.samples)


def runs_of(path: Path, segments: list[Segment], warnings: list[str]) -> list[Run]:
    """With no stamp at all, the first sample is at time zero."""
    if sum(each.samples / each.rate_hz for each in segments) > LONGEST_S:
        raise InputError(
            f"{path} would last over {LONGEST_S // 86_400} days at "
            f"{segments[0].rate_hz:g} samples a second. Check the rate, or split the recording."
        )
    runs = sorted(_joined(segments), key=lambda run: run.start_us)
    if runs[-1].end_us - runs[0].start_us > 50 * 365 * 86_400e6:
        raise InputError(f"{path} has captures over 50 years apart. Correct their times.")
    overlap_us = 0
    for earlier, later in pairwise(runs):
        if (over_us := earlier.end_us - later.start_us) > 0:
            overlap_us += over_us
            earlier.samples = earlier.sample_at(later.start_us)
            earlier.positions = [each for each in earlier.positions if each[0] < later.start_us]
    if overlap_us > 1000:
        warnings.append(
            "Samples left out because the next capture's time overlaps them, as after a leap "
            f"second or a step of the clock: {overlap_us / 1e6:.3f} s."
        )
    if doubted := sum("timing" in run.flags for run in runs):
        warnings.append(
            "Captures that follow a retune with no time of their own, and are flagged timing "
            f"because the pause is not known: {doubted:,}."
        )
    if lost := sum(each.lost_before or 0 for each in segments):
        warnings.append(f"Samples that the recorder lost, by core:global_index: {lost:,}.")
    return [run for run in runs if run.samples]


def _joined(segments: list[Segment]) -> Iterator[Run]:
    segments = _first_stamped(segments)
    run = Run(segments[0].stamp_us or 0, [], 0)
    last_stamp_us = None
    for segment in segments:
        start_us, flags = run.start_us, run.flags
        if run.segments:
            counted_us = run.end_us + _lost_us(segment)
            # Some recorders give every capture the time of the first.
            stamp_us = None if segment.stamp_us == last_stamp_us else segment.stamp_us
            early_us = 1_000_000 - 1 if segment.whole_seconds else _CLOCK_JITTER_US
            agrees = stamp_us is None or -early_us <= stamp_us - counted_us <= _CLOCK_JITTER_US
            retuned = segment.tuning != run.segments[0].tuning
            start_us = counted_us if agrees or stamp_us is None else stamp_us
            if stamp_us is not None and retuned and agrees:
                start_us = max(stamp_us, counted_us)
            if stamp_us is not None:
                flags = ()
            elif retuned and segment.lost_before is None:
                flags = ("timing",)
            another = segment.stream is not run.segments[0].stream
            if retuned or another or start_us != run.end_us or flags != run.flags:
                yield run
                run = Run(start_us, [], 0, flags)
        if segment.position:
            run.positions.append((start_us, segment.position))
        run.segments.append(segment)
        run.samples += segment.samples
        last_stamp_us = last_stamp_us if segment.stamp_us is None else segment.stamp_us
    yield run


def _first_stamped(segments: list[Segment]) -> list[Segment]:
    """If only a later segment has a time, the first one's is counted back from it."""
    before_us = 0
    for index, segment in enumerate(segments):
        before_us += _lost_us(segment)
        if segment.stamp_us is not None:
            first = replace(segments[0], stamp_us=segment.stamp_us - before_us)
            return [first, *segments[1:]] if index else segments
        before_us += round(segment.samples / segment.rate_hz * 1e6)
    return segments


def _lost_us(segment: Segment) -> int:
    return round((segment.lost_before or 0) / segment.rate_hz * 1e6)
