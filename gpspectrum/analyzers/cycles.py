"""How long a sweep takes from its trigger to its reply, learnt from those seen."""

from collections import deque
from statistics import median


class Cycles:
    """The trial is read in ASCII, which can be far slower, so it only bounds the first cycle."""

    def __init__(self, trial_s: float) -> None:
        self._trial_s = trial_s
        self._seen_s: deque[float] = deque(maxlen=15)

    @property
    def usual_s(self) -> float:
        return median(self._seen_s) if self._seen_s else self._trial_s

    def add(self, cycle_s: float) -> None:
        self._seen_s.append(cycle_s if self._seen_s else min(cycle_s, self._trial_s))
