"""Finds the carriers and follows them.

Every plausible reading of the spectrum is followed at once. The one that explains the most
carriers is used, and a carrier is in doubt while a rival that puts it elsewhere is as good.
"""

from collections import deque
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from gpspectrum.iq.lines import Lines, find_lines
from gpspectrum.iq.readings import Reading, Sighting, Sightings, Target, Trail

OWN_ERROR_PPM = 2.5
"""How far a transmitter may be out, so that two may differ by twice as much."""

_HARMLESS = 0.05  # an error of this many bandwidths needs no search
_LOOKS, _LASTING = 3, 2  # a signal lasts if it was in two of the three looks before this one
_MOST_READINGS, _MOST_SIGHTINGS = 24, 12
_SILENCE_S = 10.0  # with no carrier to follow for so long, the crystal may have drifted away
_PASSING_S = 2.0
_RESTS, _CALM = 2, 1 / 16  # looks are skipped while the carriers move by less of a bandwidth
_FEEBLE_SNR, _FEEBLE_RATIO = 10.0, 1e3
_SPURIOUS_RATIO = 1e5  # an 8-bit receiver makes false signals this far under a true one


class Tracker:
    def __init__(
        self,
        sample_rate_hz: float,
        centre_hz: float,
        frequencies_hz: Sequence[float],
        bandwidths_hz: Sequence[float],
        tolerance_ppm: float,
    ) -> None:
        self._centre_hz, self._tolerance_ppm = centre_hz, tolerance_ppm
        self._frequencies_hz = list(frequencies_hz)
        self._whole_band = [hz >= sample_rate_hz for hz in bandwidths_hz]
        self._targets: dict[int, Target] = {}
        for k, (hz, width_hz) in enumerate(zip(frequencies_hz, bandwidths_hz, strict=True)):
            if self._whole_band[k] or tolerance_ppm * hz / 1e6 <= _HARMLESS * width_hz:
                continue
            gaps_hz = [abs(hz - other) for other in frequencies_hz if other != hz]
            own_hz = min(OWN_ERROR_PPM, tolerance_ppm) * hz / 1e6 + width_hz / 8
            own_hz = min([own_hz, *(gap_hz / 5 for gap_hz in gaps_hz)])
            self._targets[k] = Target(hz / 1e6, width_hz, own_hz)
        self._history: deque[dict[float, Lines]] = deque(maxlen=_LOOKS)
        self._readings: list[Reading] = []
        self._chosen: Reading | None = None
        self._doubted: set[int] = set()
        self._now_s = 0.0
        self._looks_before = self._rests = 0
        self._rested_s = 0.0
        self._latest: tuple[dict[float, NDArray[np.int_]], float, float] = {}, 0.0, 0.0

    @property
    def searches(self) -> bool:
        return bool(self._targets)

    @property
    def shift_ppm(self) -> float | None:
        return self._chosen.shift_ppm if self._chosen else None

    @property
    def hears(self) -> bool:
        """Whether a carrier was where it should be at the last look."""
        return self._chosen is not None and self._chosen.last_s == self._now_s

    @property
    def offsets_hz(self) -> NDArray[np.float64]:
        offsets_hz = np.zeros(len(self._frequencies_hz))
        if chosen := self._chosen:
            for k, hz in enumerate(self._frequencies_hz):
                if k in self._targets:
                    offsets_hz[k] = chosen.offset_hz(k)
                elif not self._whole_band[k]:
                    offsets_hz[k] = chosen.shift_ppm * hz / 1e6
        return offsets_hz

    @property
    def unlocked(self) -> set[int]:
        """The carriers that have not been found, or not beyond doubt."""
        chosen = self._chosen
        if chosen is None or self._now_s - chosen.last_s > _SILENCE_S:
            return set(self._targets)
        return self._doubted | (self._targets.keys() - chosen.trails.keys())

    def rests(self, span_s: float) -> bool:
        """Let the next ``span_s`` go by unseen, if all is calm: a look costs as much as an FFT."""
        if self._rests:
            self._rests -= 1
            self._rested_s += span_s
            return True
        return False

    def look(self, power: NDArray[np.float32], bin_hz: float, span_s: float, filled: float) -> None:
        """Take in the spectra of the next ``span_s``, as ``find_lines`` wants them."""
        span_s += self._rested_s
        self._now_s += span_s
        self._rested_s, before_hz = 0.0, self.offsets_hz
        widths_hz = {target.bandwidth_hz for target in self._targets.values()}
        lines = {hz: find_lines(power, bin_hz, hz, filled) for hz in widths_hz}
        times = {hz: self._times_seen(lines[hz], hz) for hz in widths_hz}
        self._looks_before = len(self._history)
        self._history.append(lines)
        self._latest = times, bin_hz, span_s
        sightings = self._all_sightings(_LASTING)
        for reading in self._readings:
            reading.follow(sightings, self._readings, self._now_s, span_s)
        self._explain(sightings)
        moves_hz = np.abs(self.offsets_hz - before_hz)
        calm = all(
            moves_hz[k] < _CALM * target.bandwidth_hz and all(each.lasting for each in sightings[k])
            for k, target in self._targets.items()
        )
        self._rests = _RESTS if calm and self.hears and not self._doubted else 0

    def hurry(self) -> None:
        """The stream has ended early, so trust the signals that have been there all through it."""
        if self._history and self._looks_before < _LASTING:
            self._explain(self._all_sightings(self._looks_before))

    def _all_sightings(self, needed: int) -> Sightings:
        lines, (times, bin_hz, _) = self._history[-1], self._latest
        return {
            k: self._sightings(k, lines[t.bandwidth_hz], times[t.bandwidth_hz] >= needed, bin_hz)
            for k, t in self._targets.items()
        }

    def _explain(self, sightings: Sightings) -> None:
        span_s = self._latest[2]
        for reading in self._readings:
            reading.extend(sightings, self._now_s, span_s)
        self._add_readings(sightings, span_s)
        if self._readings:
            self._choose()

    def _times_seen(self, lines: Lines, width_hz: float) -> NDArray[np.int_]:
        times = np.zeros(len(lines.hz), int)
        for past in self._history:
            times += (np.abs(lines.hz[:, None] - past[width_hz].hz) < 0.75 * width_hz).any(axis=1)
        return times

    def _sightings(
        self, carrier: int, lines: Lines, lasting: NDArray[np.bool_], bin_hz: float
    ) -> list[Sighting]:
        target = self._targets[carrier]
        nominal_hz = self._frequencies_hz[carrier] - self._centre_hz
        offsets_hz = lines.hz - nominal_hz
        in_range = np.abs(offsets_hz) <= self._tolerance_ppm * target.hz_per_ppm + target.own_hz
        on_dc = np.abs(lines.hz) < max(bin_hz, target.bandwidth_hz / 16)
        if abs(nominal_hz) > target.bandwidth_hz / 2:  # or else the recording may be centred on it
            in_range &= ~on_dc
        columns = (
            offsets_hz,
            lines.power,
            lines.snr,
            lines.swing,
            lines.swing_error,
            lasting,
            on_dc,
        )
        return list(map(Sighting, *(column[in_range].tolist() for column in columns)))

    def _add_readings(self, sightings: Sightings, span_s: float) -> None:
        """Start one from each signal that none explains, unless it would be far behind."""
        lasting = {
            k: sorted((s for s in each if s.lasting), key=lambda s: -s.power)[:_MOST_SIGHTINGS]
            for k, each in sightings.items()
        }
        pairs = [(k, sighting) for k, each in lasting.items() for sighting in each]
        if not pairs:
            return
        targets = [self._targets[k] for k, _ in pairs]
        per_ppm = np.array([target.hz_per_ppm for target in targets])
        shifts_ppm = np.array([sighting.offset_hz for _, sighting in pairs]) / per_ppm
        agree = np.abs(shifts_ppm[:, None] - shifts_ppm) * per_ppm <= [
            2 * t.own_hz for t in targets
        ]
        starts = np.flatnonzero(np.diff([k for k, _ in pairs], prepend=-1))
        counts = np.logical_or.reduceat(agree, starts, axis=1).sum(axis=1)
        most = max([counts.max(), *(len(each.trails) for each in self._readings)])
        for n in np.lexsort((shifts_ppm, -counts)):
            k, sighting = pairs[n]
            if any(each.holds(k, sighting.offset_hz) for each in self._readings):
                continue
            reading = self._chosen.variant(k, sighting) if self._chosen else None
            if reading is None and counts[n] >= most - 1:
                reading = Reading(self._targets, float(shifts_ppm[n]), self._now_s)
            if reading:
                reading.adopt(k, sighting, self._now_s, span_s)
                reading.extend(sightings, self._now_s, span_s)
                self._readings.append(reading)

    def _choose(self) -> None:
        most = max(len(each.trails) for each in self._readings)
        best = [each for each in self._readings if len(each.trails) == most]
        best = [b for b in best if not any(_rules_out(a, b) for a in best if a is not b)] or best
        chosen = self._chosen
        if chosen is None or chosen not in best:
            chosen = max(best, key=_promise)
        else:
            chosen = max((b for b in best if _outlasts(b, chosen)), key=_promise, default=chosen)
        self._chosen = chosen
        self._doubted = set()
        for rival in best:
            if self._contends(rival, chosen):
                self._doubted |= _disputed(chosen, rival)
        kept = [each for each in self._readings if len(each.trails) >= most - 1]
        kept.sort(key=lambda r: (r is chosen, len(r.trails), r.last_s, _promise(r)), reverse=True)
        self._readings = kept[:_MOST_READINGS]

    def _contends(self, rival: Reading, chosen: Reading) -> bool:
        ours, theirs = _apart(chosen, rival), _apart(rival, chosen)
        if not ours or not theirs:
            return False
        if _seen_s(theirs) >= _seen_s(ours) * (0.5 if _is_newer(theirs, ours) else 0.1):
            return True
        if _succeeds(theirs, ours) and all(t.last_s == self._now_s for t in theirs):
            return True
        # What has never faded may be a spur, and the newcomer the carrier.
        present = [t for t in theirs if t.last_s == self._now_s]
        likelier = any(t.fades or t.power > _power(ours) for t in present)
        return likelier and not any(t.fades for t in ours)


def _disputed(one: Reading, other: Reading) -> set[int]:
    """The carriers that ``one`` has found, and ``other`` puts elsewhere or has not."""
    return {k for k in one.trails if not other.holds(k, one.offset_hz(k))}


def _apart(one: Reading, other: Reading) -> list[Trail]:
    return [one.trails[k] for k in _disputed(one, other)]


def _seen_s(trails: list[Trail]) -> float:
    return min(trail.seen_s for trail in trails)


def _power(trails: list[Trail]) -> float:
    return max(trail.best_power for trail in trails)


def _rules_out(one: Reading, other: Reading) -> bool:
    """Of two readings that explain as many carriers, whether ``other`` is no longer plausible."""
    ours, theirs = _apart(one, other), _apart(other, one)
    if not ours or not theirs:
        return False
    looser = other.scatter > 3 * one.scatter + 0.5
    if looser and _succeeds(ours, theirs):
        return True
    if _is_newer(ours, theirs) and _seen_s(ours) < _PASSING_S:
        return False  # a passer-by overturns nothing
    latest_s = max(t.last_s for t in ours)
    spurs = all(t.steady and t.last_s >= latest_s - _PASSING_S for t in theirs)  # none goes away
    if spurs and all(t.fades for t in ours):
        return True
    if looser:
        return not (all(t.steady for t in ours) and any(t.fades for t in theirs))
    if any(t.fades for t in theirs) and _seen_s(theirs) > 2 * _seen_s(ours):
        return False
    if _is_nominal(other):
        return False
    feeble = all(t.best_snr < _FEEBLE_SNR for t in theirs)
    return _power(ours) > _power(theirs) * (_FEEBLE_RATIO if feeble else _SPURIOUS_RATIO)


def _is_newer(these: list[Trail], those: list[Trail]) -> bool:
    return max(t.first_s for t in these) > max(t.first_s for t in those) + 1


def _succeeds(later: list[Trail], earlier: list[Trail]) -> bool:
    return min(t.first_s for t in later) > max(t.last_s for t in earlier)


def _outlasts(one: Reading, other: Reading) -> bool:
    """A spur outlasts any carrier, so time favours only what fades or was not always there."""
    ours, theirs = _apart(one, other), _apart(other, one)
    if not ours or not theirs:
        return False
    no_spur = all(t.fades for t in ours) or _succeeds(ours, theirs)
    return no_spur and _seen_s(ours) > 2 * _seen_s(theirs) + _SILENCE_S


def _is_nominal(reading: Reading) -> bool:
    """A stranger is unlikely to sit just where a good crystal would put the carrier."""
    on_dc = any(t.on_dc and not t.fades for t in reading.trails.values())
    return abs(reading.shift_ppm) <= OWN_ERROR_PPM and not on_dc


def _promise(reading: Reading) -> tuple[bool, bool, float, float]:
    trails = reading.trails.values()
    off_dc = not any(t.on_dc and not t.fades for t in trails)
    return off_dc, _is_nominal(reading), sum(t.best_power for t in trails), -abs(reading.shift_ppm)
