"""Feeding a recording's samples to the channeliser, and cutting what it gives into sweeps."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import accumulate, groupby
from typing import NamedTuple

import numpy as np

from gpspectrum.capture_file import Channel
from gpspectrum.config.radio import Carrier
from gpspectrum.errors import InputError
from gpspectrum.geo.geodesy import steps_m
from gpspectrum.iq.channeliser import Channeliser
from gpspectrum.iq.samples import OVERLOAD_SHARE
from gpspectrum.iq.series import Series
from gpspectrum.iq.tuning import bandwidth_hz, least_rate_hz
from postproc.core.arrays import Levels
from postproc.core.parallel import one_ahead
from postproc.drive.readers.recorded_iq.channels import in_band
from postproc.drive.readers.recorded_iq.containers import READ_ERRORS
from postproc.drive.readers.recorded_iq.datatypes import Decoded
from postproc.drive.readers.recorded_iq.placing import Pieces
from postproc.drive.readers.recorded_iq.segments import Run
from postproc.drive.readers.recorded_iq.spill import Spill
from postproc.drive.readers.track_join import DriveInput
from postproc.drive.recording import Sweeps, Track

BLOCK_SAMPLES = 1 << 18
MAX_TUNINGS = 128


class _Tuned(NamedTuple):
    channeliser: Channeliser
    carriers: list[int]
    """Those in its band."""
    spill: Spill


class _Row(NamedTuple):
    piece: int
    carrier: int
    points: int
    delay_s: float
    sweep_time_s: float
    flags: tuple[str, ...]


@dataclass(slots=True)
class _Piece:
    """One that is being measured. Samples are counted from the start of its run."""

    number: int
    start: int
    stop: int
    clipped: int = 0
    spoilt: int = 0
    first_sample: float = 0.0
    levels: list[Levels] = field(default_factory=list)
    flags: list[tuple[tuple[str, ...], ...]] = field(default_factory=list)


def _top_speed_kmh(track: Track) -> float:
    """Not quite the highest, which may be a jump of the GPS."""
    speed_mps = track.speed_mps[np.isfinite(track.speed_mps)]
    if not len(speed_mps) and np.isfinite(track.lat).all():
        speed_mps = np.abs(steps_m(track.lat, track.lon)) / np.diff(track.time_us) * 1e6
    top_mps = np.quantile(speed_mps, 0.98, method="lower") if len(speed_mps) else 0.0
    return float(np.clip(3.6 * top_mps, 1, 1000))


class Meter:
    """Runs once, and spools the levels as it goes."""

    def __init__(self, source: DriveInput, channels: tuple[Channel, ...], pieces: Pieces) -> None:
        self.channels = list(channels)
        """In the end, with the widths that were used."""
        self._asked, self._source, self._pieces = channels, source, pieces
        self._tuned: dict[tuple[float, float], _Tuned] = {}
        self._rows: list[_Row] = []
        self._counts: Counter[str] = Counter()
        self._top_speed_kmh = _top_speed_kmh(pieces.track)
        self._notes: dict[str, None] = {}

    def sweeps(self, runs: list[Run]) -> Sweeps:
        pieces = self._pieces
        leg = np.zeros(len(pieces.run), np.int64)
        keys = list(zip(pieces.run.tolist(), (pieces.fix >= 0).tolist(), strict=True))
        for count, ((index, placed), group) in enumerate(
            groupby(range(len(keys)), keys.__getitem__)
        ):
            leg[numbers := list(group)] = count
            if placed and (tuned := self._tuned_to(*runs[index].segments[0].tuning)):
                self._measure(runs[index], numbers, tuned)
        if not self._rows:
            raise InputError(
                f"{self._source.path} gives no level: it is too short for the channel, or was "
                "tuned elsewhere along the track. Give a wider --rbw-hz, or a longer recording."
            )
        self._source.log.warnings += self._warnings()
        *counts, delay_s, sweep_time_s, flags = zip(*self._rows, strict=True)
        piece, carrier, points = np.array(counts, np.int64)
        return Sweeps(
            number=piece,
            fix=pieces.fix[piece],
            points=points,
            leg=leg[piece],
            trigger_delay_s=np.array(delay_s),
            latency_s=np.zeros(len(piece)),
            sweep_time_s=np.array(sweep_time_s),
            frequency_hz=np.array([each.frequency_hz for each in self.channels])[carrier],
            reference_level_dbm=np.full(len(piece), np.inf),
            flags=list(flags),
            carrier=carrier,
        )

    def _tuned_to(self, centre_hz: float, rate_hz: float) -> _Tuned | None:
        """What was learnt of the carriers is kept for when the radio comes back."""
        if tuned := self._tuned.get((centre_hz, rate_hz)):
            return tuned
        carriers = [n for n, each in enumerate(self._asked) if in_band(each, centre_hz, rate_hz)]
        if not carriers:
            return None
        if len(self._tuned) >= MAX_TUNINGS:
            del self._tuned[next(iter(self._tuned))]
        channeliser = Channeliser(
            rate_hz,
            centre_hz,
            [self._asked[n] for n in carriers],
            least_rate_hz=self._least_rate_hz(rate_hz),
            tolerance_ppm=self._source.campaign.sdr.tolerance_ppm,
        )
        self._notes |= dict.fromkeys(channeliser.warnings)
        for number, channel in zip(carriers, channeliser.channels, strict=True):
            self.channels[number] = channel
        tuned = _Tuned(channeliser, carriers, Spill(rate_hz, centre_hz, channeliser.channels))
        return self._tuned.setdefault((centre_hz, rate_hz), tuned)

    def _least_rate_hz(self, rate_hz: float) -> float:
        """For the planned speed if the recording allows, so that only the real one can warn."""
        highest = Carrier(frequency_mhz=max(each.frequency_hz for each in self._asked) / 1e6)
        planned = self._source.campaign.model_copy(update={"carrier": (highest,)})
        driven = planned.model_copy(update={"top_speed_kmh": self._top_speed_kmh})
        allowed_hz = min(rate_hz, *map(bandwidth_hz, self._asked))
        return max(min(least_rate_hz(planned), allowed_hz), least_rate_hz(driven))

    def _measure(self, run: Run, numbers: list[int], tuned: _Tuned) -> None:
        """Pieces that follow one another."""
        pieces, after = self._pieces, numbers[-1] + 1
        edges = [run.sample_at(int(pieces.start_us[number])) for number in numbers]
        goes_on = after < len(pieces.run) and pieces.run[after] == pieces.run[after - 1]
        edges.append(run.sample_at(int(pieces.start_us[after])) if goes_on else run.samples)
        waiting = [_Piece(*each) for each in zip(numbers, edges, edges[1:], strict=False)]
        blocks = self._blocks(run, list(waiting))
        waiting.reverse()
        channeliser, unseen = tuned.channeliser, None
        channeliser.restart()

        def take(batch: list[Series]) -> None:
            nonlocal unseen
            for series in batch:
                self._share_out(series, edges[0], waiting, run, tuned)
            if batch and unseen is not None:
                tuned.spill.look(unseen, batch[-1].offsets_hz)
                unseen = None

        seen = None
        for piece, block in one_ahead(blocks) if len(numbers) > 1 else blocks:
            piece.clipped += block.clipped
            piece.spoilt += block.spoilt
            if piece is not seen:
                seen, unseen = piece, block.iq
            take(channeliser.feed(block.iq))
        take(channeliser.flush())
        while waiting:
            self._finish(waiting.pop(), run, tuned)

    def _blocks(self, run: Run, pieces: list[_Piece]) -> Iterator[tuple[_Piece, Decoded]]:
        """No block spans two pieces. A damaged archive is read as far as it can be."""
        starts = [0, *accumulate(each.samples for each in run.segments)]
        for piece in pieces:
            at = piece.start
            while at < piece.stop:
                index = bisect_right(starts, at) - 1
                segment, width = run.segments[index], run.segments[index].datatype.sample_bytes
                count = min(piece.stop, starts[index + 1], at + BLOCK_SAMPLES) - at
                try:
                    segment.stream.seek(segment.first_byte + (at - starts[index]) * width)
                    data = segment.stream.read(count * width)
                except READ_ERRORS:
                    if not self._rows and piece is pieces[0]:
                        raise
                    data = b""
                if len(data) < count * width:
                    self._counts["unread"] += pieces[-1].stop - at
                    return
                yield piece, segment.datatype.decode(data)
                at += count

    def _share_out(
        self, series: Series, origin: int, waiting: list[_Piece], run: Run, tuned: _Tuned
    ) -> None:
        """``waiting`` has the earliest last. ``origin`` is where the channeliser began."""
        first, done, count = origin + series.first_sample, 0, series.power_dbfs.shape[1]
        while done < count:
            piece = waiting[-1]
            stop = int(np.ceil((piece.stop - first) / series.step_samples))
            stop = min(stop, count) if len(waiting) > 1 else count
            if stop > done:
                if not piece.levels:
                    piece.first_sample = first + done * series.step_samples
                piece.levels.append(series.power_dbfs[:, done:stop].copy())
                piece.flags.append(series.flags)
                done = stop
            if done < count:
                self._finish(waiting.pop(), run, tuned)

    def _finish(self, piece: _Piece, run: Run, tuned: _Tuned) -> None:
        if not piece.levels:
            return
        levels, flags = np.hstack(piece.levels), run.flags + self._pieces.flags[piece.number]
        if piece.clipped > OVERLOAD_SHARE * (piece.stop - piece.start):
            flags += ("overload",)
        if piece.spoilt:
            flags += ("implausible",)
        self._counts.update(pieces=1, overloaded="overload" in flags, spoilt=piece.spoilt)
        fix_s = (self._pieces.start_us[piece.number] - run.start_us) / 1e6
        delay_s = max(piece.first_sample / run.rate_hz - fix_s, 0.0)
        points = levels.shape[1]
        sweep_time_s = (points - 1) / tuned.channeliser.rate_hz
        for row, carrier in enumerate(tuned.carriers):
            own = dict.fromkeys(flags + tuple(f for each in piece.flags for f in each[row]))
            self._rows.append(
                _Row(piece.number, carrier, points, delay_s, sweep_time_s, tuple(own))
            )
            self._source.levels.append(np.ascontiguousarray(levels[row]))
        piece.levels, piece.flags = [], []

    def _warnings(self) -> Iterator[str]:
        counts = self._counts
        yield from self._notes
        yield from dict(w for each in self._tuned.values() for w in each.spill.warnings()).values()
        if counts["overloaded"]:
            yield (
                f"Sweeps flagged overload, because the radio clipped: {counts['overloaded']:,} of "
                f"{counts['pieces']:,}. Their levels may be wrong. Record with less gain."
            )
        if counts["spoilt"]:
            yield (
                "Values that are not numbers, whose sweeps are flagged implausible: "
                f"{counts['spoilt']:,}. Check core:datatype."
            )
        if counts["unread"]:
            yield f"The file is cut short or damaged. Samples left unread: {counts['unread']:,}."
