"""Deciding when the episodic faults strike."""

import random
import threading
from collections import deque
from collections.abc import Iterable

from sim_instruments.checks import check_choice, check_range
from sim_instruments.faults import (
    BLOCK_FAULTS,
    EPOCH_FAULTS,
    LONGEST_FAULT_S,
    SCAN_FAULTS,
    SWEEP_FAULTS,
    Faults,
)

_EPISODIC = SWEEP_FAULTS + SCAN_FAULTS + BLOCK_FAULTS + EPOCH_FAULTS


class Episodes:
    """Each fault draws from its own seeded stream; an injected one goes ahead of chance."""

    def __init__(self, faults: Faults, seed: int, log_limit: int) -> None:
        self.fired: deque[tuple[str, float]] = deque(maxlen=log_limit)
        self._faults = faults
        self._chance = {name: random.Random(f"{seed} {name}") for name in _EPISODIC}
        self._injected: list[tuple[str, float]] = []
        self._lock = threading.Lock()

    def inject(self, name: str, duration_s: float | None) -> None:
        name = name.replace("-", "_")
        check_choice("an injected fault", name, _EPISODIC)
        duration_s = self._faults.duration_s if duration_s is None else duration_s
        check_range("duration_s", duration_s, 0, LONGEST_FAULT_S)
        with self._lock:
            self._injected.append((name, duration_s))

    def draw(self, names: Iterable[str], epoch_s: float) -> tuple[str, float]:
        """The one fault of `names` that strikes now and its duration, or ("", 0)."""
        names = list(names)
        with self._lock:
            if struck := next((each for each in self._injected if each[0] in names), None):
                self._injected.remove(struck)
            elif drawn := [name for name in names if self._strikes(name)]:
                struck = self._chance[drawn[0]].choice(drawn), self._faults.duration_s
            else:
                return "", 0.0
            self.fired.append((struck[0], epoch_s))
            return struck

    def _strikes(self, name: str) -> bool:
        return bool(self._chance[name].random() < getattr(self._faults, name))
