"""Catching a wrong digit in a protocol that has no checksum."""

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
        self._interval_s = 2.0  # that of the slowest receivers, until this one's is known
        self._epochs_unused = 0
        self._recent_misses_m: deque[float] = deque(maxlen=8)

    def pass_epoch(self) -> None:
        """Note a sentence that gave no fix, and so explains a step in time."""
        self._epochs_unused += 1

    def admits(self, fix: Fix) -> bool:
        if self._trusted is not None:
            step = _Step(self._trusted, fix)
            if self._follows(step):
                self._learn(step, 1 + self._epochs_unused)
            elif other_step := self._other_way_to(fix):
                self._learn(other_step, 1)
            else:
                self._refused = fix
                self.pass_epoch()
                return False
        self._trusted, self._refused, self._epochs_unused = fix, None, 0
        return True

    def _other_way_to(self, fix: Fix) -> "_Step | None":
        """The step that undoes a recent jump, or that bears out the fix just refused."""
        if self._before_jump is not None:
            step = _Step(self._before_jump, fix)
            if step.seconds > _JUMP_STANDS_AFTER_S:
                self._before_jump = None
            elif self._follows(step):
                self._before_jump = None
                return step
        if self._refused is not None and (step := _Step(self._refused, fix)).is_reachable():
            self._before_jump = self._before_jump or self._trusted
            return step
        return None

    def _learn(self, step: "_Step", epochs: int) -> None:
        if step.seconds <= 5:
            self._interval_s = step.seconds / epochs
            self._recent_misses_m.append(step.miss_m)

    def _follows(self, step: "_Step") -> bool:
        if not step.is_reachable() or self._only_the_clock_leapt(step):
            return False
        if step.miss_m <= _POSITION_SLACK_M or len(self._recent_misses_m) < 2:
            return True
        manoeuvre_m = 2.0 * step.seconds**2
        return step.miss_m <= max(_POSITION_SLACK_M, 3 * max(self._recent_misses_m)) + manoeuvre_m

    def _only_the_clock_leapt(self, step: "_Step") -> bool:
        """Time ran ahead of the host's clock while the vehicle went just one step further."""
        expected_s = max(1.0, self._interval_s) * (1 + self._epochs_unused)
        if step.host_s is None:
            allowed_s = expected_s + _LOG_GAP_S
        else:
            allowed_s = max(expected_s, step.host_s) + _CLOCK_SLACK_S
        if step.seconds <= allowed_s:
            return False
        return step.miss_after_m(expected_s) < min(_POSITION_SLACK_M, step.miss_m + 3)


class _Step:
    """From one fix to another. Vectors are complex: east + i·north."""

    def __init__(self, earlier: Fix, later: Fix) -> None:
        self.seconds = seconds_between(earlier, later)
        began_s, ended_s = earlier.arrival_s, later.arrival_s
        self.host_s = None if began_s is None or ended_s is None else ended_s - began_s
        before, after = earlier.velocity_mps, later.velocity_mps
        before_mps, after_mps = complex(*before or ()), complex(*after or ())
        self._mean_mps = (before_mps + after_mps) / 2
        self._change_mps = abs(after_mps - before_mps) if before and after else 0.0
        self._speed_mps = later.speed_mps or 0.0
        self._offset_m = complex(*offset_m(earlier, later))
        self.miss_m = self.miss_after_m(self.seconds)

    def miss_after_m(self, seconds: float) -> float:
        """How far the later fix lies from where the two velocities would put it."""
        return abs(self._mean_mps * seconds - self._offset_m)

    def is_reachable(self) -> bool:
        """Whether any road or rail vehicle could make this step."""
        return (
            self.seconds > 0
            and self._speed_mps <= _TOP_SPEED_MPS
            and self._change_mps <= _TOP_ACCELERATION_MPS2 * self.seconds
            and abs(self._offset_m) <= _TOP_SPEED_MPS * self.seconds + _POSITION_SLACK_M
        )
