"""Plain log lines on standard error, for a pipe, a file or the system journal."""

import contextlib
import sys
from collections import deque

from gpspectrum.acquisition.capture import Capture
from gpspectrum.capture_file import Event
from gpspectrum.display.wording import clock_text, event_text, status_line

_POLL_S = 0.05


class PlainLog:
    """Prints from the caller's thread, so that a blocked pipe cannot hold up the capture."""

    def __init__(self, status_every_s: float = 10.0) -> None:
        self._status_every_s = status_every_s
        self._events: deque[Event] = deque(maxlen=1000)

    def post(self, event: Event) -> None:
        self._events.append(event)

    def follow(self, capture: Capture) -> None:
        reported_s, finished = 0.0, False
        while not finished:
            finished = capture.wait(_POLL_S)
            status = capture.status
            while self._events:
                event = self._events.popleft()
                bell = "\a" if event.kind == "fault" and sys.stderr.isatty() else ""
                self._print(status.elapsed_s, event_text(event) + bell)
            if status.elapsed_s > reported_s + self._status_every_s:
                reported_s = status.elapsed_s
                self._print(status.elapsed_s, status_line(status))

    def _print(self, elapsed_s: float, text: str) -> None:
        with contextlib.suppress(OSError):  # a lost log is no reason to lose the drive
            print(clock_text(elapsed_s), text, file=sys.stderr, flush=True)
