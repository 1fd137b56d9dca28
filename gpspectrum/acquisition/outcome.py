"""Judging a run by what reaches the disk, whatever the devices say of themselves."""

import math
from collections import Counter, deque
from statistics import median

from gpspectrum.acquisition.freshness import SLOWEST_INTERVAL_S, Freshness
from gpspectrum.acquisition.inspection import FLAG_MESSAGES
from gpspectrum.acquisition.journal import Journal
from gpspectrum.acquisition.status import Status
from gpspectrum.capture_file import Sweep

FAULT = "no_sweeps"
LEAST_SHARE = 0.4  # a sweep that only just fits may miss every other fix, and has its own warning

_EXPLAINING_FAULTS = frozenset(
    {"analyzer_lost", "backlog", "gps_lost", "gps_late", "no_fix", "disk_slow", *FLAG_MESSAGES}
)
_MISSED_SWEEPS = 3
_LEAST_PATIENCE_S = 7.0  # the faults that know their cause get to speak first
_WINDOW_SWEEPS = 10
_LEAST_WINDOW_S = 20.0
_SWEEPS_TO_RECOVER = 3
_HANDHELD_INTERVAL_S = 2.0
_CYCLE_MARGIN = 1.1
_LONGEST_BEAT_S = 1.0  # a sleep has a fault of its own

_DAMAGE = "The GPS's sentences are damaged. Check its cable and baud rate."
_CAUSES = {
    "stale": "Fixes arrive late or in bunches. Raise the GPS's baud rate, or send fewer sentences.",
    "busy": "The analyzer is slow to answer. Check its screen and its cable.",
    "analyzer_down": "The analyzer keeps failing. Check its cable.",
    "dropped": "Sweeps are being dropped. Check the analyzer's cable, and close other programs.",
    "flagged": "The sweeps are being flagged as unreliable. Check the analyzer.",
    "unwritten": "The disk is not keeping up. Record to another one.",
    "damaged": _DAMAGE,
    "jump": _DAMAGE,
    "no_fix": "The GPS keeps losing its fix. Give its antenna open sky.",
}
_NO_FIXES = "Too few fixes are coming. Check the GPS, and which sentences it sends."


def expected_period_s(cycle_s: float, interval_s: float | None) -> float:
    """From one trigger to the next: each waits for the first fix after a sweep and its transfer."""
    interval_s = min(interval_s or _HANDHELD_INTERVAL_S, SLOWEST_INTERVAL_S)
    return interval_s * max(1, math.ceil(_CYCLE_MARGIN * cycle_s / interval_s))


def patience_s(period_s: float) -> float:
    """How long a run may go without a good sweep."""
    return max(_LEAST_PATIENCE_S, _MISSED_SWEEPS * period_s + 1)


def losses(status: Status) -> Counter[str]:
    """Each way in which an epoch has failed to become a good sweep, counted."""
    others = Counter(dropped=status.sweeps_dropped, flagged=status.sweeps_flagged)
    return status.skipped_fixes + status.unusable_fixes + others


def likeliest_cause(lost: Counter[str], *, sweeps_fit: bool = True) -> str:
    """Unless sweeps fit between fixes, busy ones are normal, and are blamed last."""
    suspects = [name for name in _CAUSES if lost[name] > 0]
    worst = max(suspects, key=lambda name: (sweeps_fit or name != "busy", lost[name]), default="")
    return _CAUSES.get(worst, _NO_FIXES)


class Outcome:
    """Raises a fault when good sweeps stop, or are far fewer than the fixes and the cycle allow.

    Its clock stands still during a pause, and while another fault already tells the operator why.
    """

    def __init__(
        self,
        sweep_time_s: float,
        trial_cycle_s: float,
        freshness: Freshness,
        journal: Journal,
        status: Status,
    ) -> None:
        self._sweep_time_s = sweep_time_s
        self._freshness = freshness
        self._journal = journal
        self._status = status
        self._cycles_s = deque([trial_cycle_s], maxlen=5)
        self._cycle_s: float | None = None
        self._now_s = self._waiting_since_s = self._counting_since_s = 0.0
        self._was_excused = False
        self._good_s: deque[float] = deque()
        self._losses = deque([(0.0, losses(status))])

    def take(self, sweep: Sweep) -> None:
        """Note a sweep that has reached the disk."""
        if set(sweep.flags) - {"unlocked"}:  # a carrier out of range is no fault of the run
            return
        self._good_s.append(self._now_s)
        self._waiting_since_s, self._was_excused = self._now_s, False
        self._cycles_s.append(sweep.reply_s - sweep.trigger_s)
        if len(self._cycles_s) == self._cycles_s.maxlen:
            # The best that it has kept up: an analyzer that slows must not lower the bar.
            self._cycle_s = min(self._cycle_s or math.inf, median(self._cycles_s))

    def beat(self, step_s: float) -> None:
        if self._status.paused:
            self._waiting_since_s = self._now_s
        elif _EXPLAINING_FAULTS.isdisjoint(self._status.faults):
            self._now_s += min(step_s, _LONGEST_BEAT_S)
            self._judge()
        elif not self._was_excused:  # only once, or a fault that comes and goes would hide this one
            self._waiting_since_s, self._was_excused = self._now_s, True

    def _judge(self) -> None:
        cycle_s = max(self._sweep_time_s, self._cycle_s or max(self._cycles_s))
        interval_s = self._freshness.brisk_interval_s
        if interval_s is None and self._good_s and not losses(self._status):
            interval_s = SLOWEST_INTERVAL_S  # all is well so far, and the second fix may be far off
        period_s = expected_period_s(cycle_s, interval_s)
        window_s = max(_LEAST_WINDOW_S, _WINDOW_SWEEPS * period_s)
        self._keep_since(self._now_s - window_s)
        waited_s, expected = self._now_s - self._waiting_since_s, window_s / period_s
        if waited_s > patience_s(period_s):
            problem, since_s = f"No good sweep for {waited_s:.0f} s.", self._waiting_since_s
        elif FAULT in self._status.faults:
            self._recover_if_at_pace(period_s)
            return
        elif (
            self._now_s - self._counting_since_s >= window_s
            and len(self._good_s) < LEAST_SHARE * expected
        ):
            problem = f"Only {len(self._good_s)} good sweeps of {expected:.0f} in {window_s:.0f} s."
            since_s = self._now_s - window_s
        else:
            return
        if FAULT not in self._status.faults:
            self._good_s.clear()
        cause = self._cause(since_s, sweeps_fit=period_s == interval_s)
        self._journal.fault(FAULT, f"{problem} {cause}")

    def _recover_if_at_pace(self, period_s: float) -> None:
        """Every other fix will do. Quick sweeps may come in clumps, so more are counted."""
        span_s = max(2 * _SWEEPS_TO_RECOVER * period_s, _LEAST_PATIENCE_S / 2)
        recent = sum(good_s >= self._now_s - span_s for good_s in self._good_s)
        if recent > span_s / period_s / 2:
            self._counting_since_s = self._now_s
            self._journal.recovery(FAULT, "Sweeps are being stored again.")

    def _keep_since(self, earliest_s: float) -> None:
        self._losses.append((self._now_s, losses(self._status)))
        while self._losses[0][0] < earliest_s:
            self._losses.popleft()
        while self._good_s and self._good_s[0] < earliest_s:
            self._good_s.popleft()

    def _cause(self, since_s: float, *, sweeps_fit: bool) -> str:
        before = next(lost for at_s, lost in self._losses if at_s >= since_s)
        lost = losses(self._status) - before
        if (unwritten := self._journal.sweeps_waiting) > 1:  # one may be on its way
            lost["unwritten"] = unwritten
        return likeliest_cause(lost, sweeps_fit=sweeps_fit)
