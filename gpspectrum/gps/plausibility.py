"""Catching a wrong digit in a protocol that has no checksum."""

import math
from collections import deque

from gpspectrum.gps.fix import Fix
from gpspectrum.gps.geometry import offset_m, seconds_between

_TOP_SPEED_MPS = 120.0
_TOP_ACCELERATION_MPS2 = 15.0
_POSITION_SLACK_M = 25.0
_CLOCK_SLACK_S = 0.6
_LOG_GAP_S = 30.0
_JUMP_STANDS_AFTER_S = 10.0  # an older fix could reach almost anywhere, and so vouch for anything


class JumpGate:
    """Refuses a fix that does not follow from the one before.

    A real jump, such as a receiver's correction of its position, is admitted as soon as a second
    fix bears it out. Errors within the receiver's own wander cannot be told from it, and pass.
    """

    def __init__(self) -> None:
        self._trusted: Fix | None = None
        self._before_jump: Fix | None = None
        self._refused: Fix | None = None
        self._interval_s = 1.0
        self._epochs_unused = 0
        self._recent_misses_m: deque[float] = deque(maxlen=8)

    def pass_epoch(self) -> None:
        """Note a sentence that gave no fix, and so explains a step in time."""
        self._epochs_unused += 1

    def admits(self, fix: Fix) -> bool:
        earlier = self._trusted
        if self._before_jump and seconds_between(self._before_jump, fix) > _JUMP_STANDS_AFTER_S:
            self._before_jump = None
        if earlier is not None and not self._follows(earlier, fix):
            if self._before_jump is not None and self._follows(self._before_jump, fix):
                earlier, self._before_jump = self._before_jump, None
            elif self._refused is not None and _is_reachable(self._refused, fix):
                earlier, self._before_jump = self._refused, self._before_jump or self._trusted
            else:
                self._refused = fix
                self.pass_epoch()
                return False
        if earlier is not None and (step_s := seconds_between(earlier, fix)) <= 5:
            self._interval_s = step_s / (1 + self._epochs_unused * (earlier is self._trusted))
            self._recent_misses_m.append(_miss_m(earlier, fix))
        self._trusted, self._refused, self._epochs_unused = fix, None, 0
        return True

    def _follows(self, earlier: Fix, fix: Fix) -> bool:
        if not _is_reachable(earlier, fix) or self._only_the_clock_leapt(earlier, fix):
            return False
        if len(self._recent_misses_m) < 2:
            return True
        manoeuvre_m = 2.0 * seconds_between(earlier, fix) ** 2
        slack_m = max(_POSITION_SLACK_M, 3 * max(self._recent_misses_m))
        return _miss_m(earlier, fix) <= slack_m + manoeuvre_m

    def _only_the_clock_leapt(self, earlier: Fix, fix: Fix) -> bool:
        """Time ran ahead of the host's clock while the vehicle went just one step further."""
        expected_s = max(1.0, self._interval_s) * (1 + self._epochs_unused)
        if earlier.arrival_s is None or fix.arrival_s is None:
            allowed_s = expected_s + _LOG_GAP_S
        else:
            allowed_s = max(expected_s, fix.arrival_s - earlier.arrival_s) + _CLOCK_SLACK_S
        if seconds_between(earlier, fix) <= allowed_s:
            return False
        return _miss_m(earlier, fix, expected_s) < min(_POSITION_SLACK_M, _miss_m(earlier, fix) + 3)


def _is_reachable(earlier: Fix, later: Fix) -> bool:
    """Whether any road or rail vehicle could get from one fix to the other."""
    step_s = seconds_between(earlier, later)
    if step_s <= 0 or (later.speed_mps or 0.0) > _TOP_SPEED_MPS:
        return False
    before, after = earlier.velocity_mps, later.velocity_mps
    if before and after and math.dist(before, after) > _TOP_ACCELERATION_MPS2 * step_s:
        return False
    return math.hypot(*offset_m(earlier, later)) <= _TOP_SPEED_MPS * step_s + _POSITION_SLACK_M


def _miss_m(earlier: Fix, later: Fix, step_s: float | None = None) -> float:
    """How far the later fix lies from where the two velocities would put it."""
    step_s = step_s or seconds_between(earlier, later)
    before, after = earlier.velocity_mps or (0.0, 0.0), later.velocity_mps or (0.0, 0.0)
    reckoned_m = [(v0 + v1) / 2 * step_s for v0, v1 in zip(before, after, strict=True)]
    return math.dist(reckoned_m, offset_m(earlier, later))
