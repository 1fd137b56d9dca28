"""How long a sweep takes from its trigger to its reply, learnt from those seen."""

from collections import deque
from statistics import median

_OVERDUE_S = 1.5  # with a sweep that fits between fixes at 1 Hz, the fourth fix is swept again


class Cycles:
    """The trial is read in ASCII, which can be far slower, so it only bounds the first cycle."""

    def __init__(self, trial_s: float) -> None:
        self._trial_s = trial_s
        self._seen_s: deque[float] = deque(maxlen=15)

    @property
    def usual_s(self) -> float:
        return median(self._seen_s) if self._seen_s else self._trial_s

    def due_s(self, sweep_time_s: float, timeout_s: float) -> float:
        """How long after its trigger a trace is overdue."""
        usual_s = max(self.usual_s, sweep_time_s)
        return min(usual_s + max(_OVERDUE_S, usual_s / 2), sweep_time_s + timeout_s)

    def add(self, cycle_s: float) -> None:
        self._seen_s.append(cycle_s if self._seen_s else min(cycle_s, self._trial_s))
