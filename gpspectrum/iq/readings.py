"""One way to read the spectrum: which signal is which carrier, and so the crystal's error."""

import math
from copy import deepcopy
from dataclasses import dataclass
from statistics import median
from typing import NamedTuple

_GAIN = 0.7
_CRYSTAL_DRIFT_PPM_PER_S, _MOST_DRIFT_PPM = 0.25, 5.0
_MOST_JUMP_PPM = 10.0  # as when a radio is touched, or cools while it is unplugged
_JUMP_LOOKS, _JUMP_RATIO = 6.5, 10.0
_OWN_DRIFT_PPM_PER_S = 0.01
_FADING_SWING, _STEADY_SWING = 0.04, 0.02
_BREAK_S = 1.0  # a spur is never gone for so long
_MEMORY = 0.9  # of the swing, from one look to the next


@dataclass(frozen=True, slots=True)
class Target:
    """A carrier that is sought."""

    hz_per_ppm: float
    bandwidth_hz: float
    own_hz: float
    """How far it may lie from where the crystal's error alone would put it."""


class Sighting(NamedTuple):
    """A signal within one carrier's range."""

    offset_hz: float
    power: float
    snr: float
    swing: float
    swing_error: float
    lasting: bool
    """It was also there in the looks before, so is neither noise nor a burst."""
    on_dc: bool


Sightings = dict[int, list[Sighting]]


class Trail:
    """What has been seen of the signal that is taken for one carrier."""

    def __init__(self, sighting: Sighting, own_hz: float, now_s: float) -> None:
        self.own_hz = own_hz
        self.first_s = self.last_s = now_s
        self.seen_s = 0.0
        self.power = self.best_power = sighting.power
        self.best_snr = sighting.snr
        self.on_dc = sighting.on_dc
        self.fades = False
        """It has faded as a signal from the air does on the move, and a spur never does."""
        self._broken = False
        self._all, self._recent = _Mean(1.0), _Mean(_MEMORY)

    @property
    def steady(self) -> bool:
        swing = self._all
        if self.fades or self._broken or swing.count < 3:
            return False
        return swing.mean + 2 * swing.error < _STEADY_SWING

    def note(self, sighting: Sighting, now_s: float, span_s: float) -> None:
        self._broken |= now_s - self.last_s > span_s + _BREAK_S
        self.last_s = now_s
        self.power = (self.power + sighting.power) / 2
        self.seen_s += span_s
        self.best_power = max(self.best_power, sighting.power)
        self.best_snr = max(self.best_snr, sighting.snr)
        if math.isinf(sighting.swing_error):
            return
        # Switching on or off is one great swing, which must not pass for fading.
        swing = min(sighting.swing, 2.5 * _FADING_SWING + 4 * sighting.swing_error)
        for each in (self._all, self._recent):
            each.add(swing, sighting.swing_error)
        recent = self._recent
        self.fades |= self._all.count >= 3 and recent.mean - 3 * recent.error > _FADING_SWING


class _Mean:
    def __init__(self, memory: float) -> None:
        self._memory = memory
        self.count = self._sum = self._variance = 0.0

    def add(self, value: float, error: float) -> None:
        self.count = self.count * self._memory + 1
        self._sum = self._sum * self._memory + value
        self._variance = self._variance * self._memory**2 + error**2

    @property
    def mean(self) -> float:
        return self._sum / self.count

    @property
    def error(self) -> float:
        return float(self._variance**0.5 / self.count)


class Reading:
    def __init__(self, targets: dict[int, Target], shift_ppm: float, now_s: float) -> None:
        self._targets = targets
        self.shift_ppm = shift_ppm
        """How far up the crystal's error moves every carrier."""
        self.trails: dict[int, Trail] = {}
        self.last_s = now_s

    def offset_hz(self, carrier: int) -> float:
        own_hz = self.trails[carrier].own_hz if carrier in self.trails else 0.0
        return self.shift_ppm * self._targets[carrier].hz_per_ppm + own_hz

    def holds(self, carrier: int, offset_hz: float) -> bool:
        """Whether a signal there is the one that this reading takes for the carrier."""
        half_hz = self._targets[carrier].bandwidth_hz / 2
        return carrier in self.trails and abs(offset_hz - self.offset_hz(carrier)) <= half_hz

    @property
    def scatter(self) -> float:
        """The most that a transmitter must be out by, in bandwidths."""
        return max(abs(t.own_hz) / self._targets[k].bandwidth_hz for k, t in self.trails.items())

    def follow(
        self, sightings: Sightings, others: list["Reading"], now_s: float, span_s: float
    ) -> None:
        """Move with the signals that are seen, and stay put for those that are not."""
        seen = self._match(sightings, 0.0)
        if len(seen) < len(self.trails):
            seen = self._recover(seen, sightings, others, now_s, span_s)
        if not seen:
            return
        self.last_s = now_s
        moves_hz = {}
        for k, each in seen.items():
            miss_hz = each.offset_hz - self.offset_hz(k)
            small = abs(miss_hz) < self._targets[k].bandwidth_hz / 8
            moves_hz[k] = miss_hz * _GAIN if small else miss_hz
        common_ppm = self._common_ppm(moves_hz)
        self.shift_ppm += common_ppm
        for k, each in seen.items():
            self.trails[k].own_hz += moves_hz[k] - common_ppm * self._targets[k].hz_per_ppm
            self.trails[k].note(each, now_s, span_s)
        self._recentre()

    def _match(self, sightings: Sightings, moved_ppm: float) -> dict[int, Sighting]:
        """The signals that would be in their channels had the crystal moved by so much."""
        seen = {}
        for k in self.trails:
            target = self._targets[k]
            expected_hz = self.offset_hz(k) + moved_ppm * target.hz_per_ppm
            for each in sightings[k]:
                if abs(each.offset_hz - expected_hz) <= target.bandwidth_hz / 2:
                    seen[k] = each
        return seen

    def _recover(
        self,
        seen: dict[int, Sighting],
        sightings: Sightings,
        others: list["Reading"],
        now_s: float,
        span_s: float,
    ) -> dict[int, Sighting]:
        """Look for missing carriers where a drift or a jump could have taken them."""
        best = seen
        for k in sorted(self.trails.keys() - seen.keys()):
            trail, target = self.trails[k], self._targets[k]
            silent_s = now_s - trail.last_s
            for each in sightings[k]:
                moved_ppm = (each.offset_hz - self.offset_hz(k)) / target.hz_per_ppm
                if not each.lasting or abs(moved_ppm) > _MOST_JUMP_PPM:
                    continue
                if any(
                    other.holds(k, each.offset_hz) and other.trails[k].first_s <= trail.last_s
                    for other in others
                ):
                    continue  # it was there beside the carrier, so it is something else
                beyond_ppm = abs(moved_ppm) - target.bandwidth_hz / 2 / target.hz_per_ppm
                if beyond_ppm <= min(_OWN_DRIFT_PPM_PER_S * silent_s, _MOST_DRIFT_PPM) and seen:
                    best = best | {k: each}
                    continue
                drifted = beyond_ppm <= min(_CRYSTAL_DRIFT_PPM_PER_S * silent_s, _MOST_DRIFT_PPM)
                alike = 1 / _JUMP_RATIO < each.power / trail.power < _JUMP_RATIO
                jumped = alike and silent_s < _JUMP_LOOKS * span_s
                moved = self._match(sightings, moved_ppm)
                if len(moved) >= len(best) + (1 if drifted or jumped else 2):
                    best = moved
        return best

    def variant(self, carrier: int, sighting: Sighting) -> "Reading | None":
        """A copy that lacks this carrier, if the signal could as well be it."""
        target = self._targets[carrier]
        miss_hz = sighting.offset_hz - self.shift_ppm * target.hz_per_ppm
        if len(self.trails.keys() - {carrier}) == 0 or abs(miss_hz) > 2 * target.own_hz:
            return None
        other = Reading(self._targets, self.shift_ppm, self.last_s)
        other.trails = {k: deepcopy(trail) for k, trail in self.trails.items() if k != carrier}
        return other

    def adopt(self, carrier: int, sighting: Sighting, now_s: float, span_s: float) -> None:
        trail = Trail(sighting, sighting.offset_hz - self.offset_hz(carrier), now_s)
        trail.note(sighting, now_s, span_s)
        self.trails[carrier], self.last_s = trail, now_s

    def extend(self, sightings: Sightings, now_s: float, span_s: float) -> None:
        """Take up the carriers that have appeared where the others say that they should."""
        for k, target in self._targets.items():
            if k in self.trails:
                continue
            expected_hz = self.offset_hz(k)
            near = [(abs(s.offset_hz - expected_hz), s) for s in sightings[k] if s.lasting]
            # The carriers that gave the crystal's error have errors of their own, too.
            if near and min(near)[0] <= 2 * target.own_hz:
                self.adopt(k, min(near)[1], now_s, span_s)
        self._recentre()

    def _recentre(self) -> None:
        """What the transmitters' errors have in common is the crystal's."""
        common_ppm = self._common_ppm({k: trail.own_hz for k, trail in self.trails.items()})
        self.shift_ppm += common_ppm
        for k, trail in self.trails.items():
            trail.own_hz -= common_ppm * self._targets[k].hz_per_ppm

    def _common_ppm(self, offsets_hz: dict[int, float]) -> float:
        """By the narrow channels, since the centre of a modulated signal is vague."""
        targets = self._targets
        limit_hz = 4 * min(targets[k].bandwidth_hz for k in offsets_hz)
        return median(
            hz / targets[k].hz_per_ppm
            for k, hz in offsets_hz.items()
            if targets[k].bandwidth_hz <= limit_hz
        )
