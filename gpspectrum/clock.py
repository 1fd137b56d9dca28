"""The host clock that stamps fixes and triggers."""

import sys
import time
from collections.abc import Callable

Clock = Callable[[], float]


def host_clock_s() -> float:
    """Seconds that never step and, unlike ``time.monotonic``, run on while a laptop sleeps.

    Otherwise a sentence buffered before the lid closed would look fresh when it opened.
    """
    if sys.platform == "linux":
        return time.clock_gettime(time.CLOCK_BOOTTIME)
    elif sys.platform == "darwin":  # noqa: RET505 - mypy needs the platforms in one chain
        return time.clock_gettime(time.CLOCK_MONOTONIC)
    else:
        return time.perf_counter()
