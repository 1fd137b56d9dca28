"""Telling when a stream that has just been set up is new, prompt and at its rate."""

from collections import deque

from gpspectrum.errors import InstrumentError

_COMMANDS_S = 0.5  # several times what a dongle is thought to need
_BLOCK_SAMPLES = 131_072
_WINDOW_S = 0.5
_SAME_RATE = 0.015
_PATIENCE_S = 6.0


class Settling:
    """Nothing can be read back, so old samples are bounded, both by count and by time.

    They are those taken before the radio obeyed, and the rest of the block that was then being
    filled. The rate is judged after that, which also shows that no queue is still draining.
    """

    def __init__(self, sample_rate_hz: float, set_up_s: float) -> None:
        block_s = _BLOCK_SAMPLES / sample_rate_hz
        self._rate_hz = sample_rate_hz
        self._set_up_s = set_up_s
        self._old_s = _COMMANDS_S + block_s
        self._window_s = max(_WINDOW_S, 1.5 * block_s)
        self._count = 0
        self._first: tuple[float, int] | None = None
        self._recent: deque[tuple[float, float]] = deque()

    def is_over(self, samples: int, arrival_s: float) -> bool:
        """Judge the next block. Raises ``InstrumentError`` if the rate stays wrong."""
        self._count += samples
        counted_s = self._count / self._rate_hz
        if min(counted_s, arrival_s - self._set_up_s) < self._old_s:
            return False
        first_s, first_count = self._first = self._first or (arrival_s, self._count)
        recent = self._recent
        recent.append((arrival_s - counted_s, arrival_s))
        while len(recent) > 2 and arrival_s - recent[1][1] >= self._window_s:
            recent.popleft()
        if arrival_s - recent[0][1] >= self._window_s and self._is_level():
            return True
        if arrival_s - first_s > _PATIENCE_S:
            raise InstrumentError(
                f"The radio sends {(self._count - first_count) / (arrival_s - first_s) / 1e6:.3f} "
                f"million samples a second, not a steady {self._rate_hz / 1e6:.3f}. It has not "
                "taken that rate, or its link is too slow. Try another [sdr] sample_rate_hz."
            )
        return False

    def _is_level(self) -> bool:
        """Whether the least lags of the window's two halves agree."""
        middle_s = (self._recent[0][1] + self._recent[-1][1]) / 2
        early_lag_s, early_s = min(each for each in self._recent if each[1] <= middle_s)
        late_lag_s, late_s = min(each for each in self._recent if each[1] > middle_s)
        return abs(late_lag_s - early_lag_s) <= _SAME_RATE * (late_s - early_s)
