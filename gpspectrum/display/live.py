"""The live view: it redraws the dashboard, rings the bell and obeys the keys."""

import time
from collections import deque

from rich.console import Console
from rich.live import Live

from gpspectrum.acquisition.capture import Capture
from gpspectrum.capture_file import Event
from gpspectrum.display.dashboard import dashboard
from gpspectrum.display.keys import keyboard
from gpspectrum.display.wording import clock_text, event_text

_KEY_POLL_S = 0.05
_FRAME_S = 0.5
_REMINDER_S = 10.0
_CONFIRM_QUIT_S = 2.0


class LiveView:
    """Draws from the caller's thread, so that a stalled terminal cannot hold up the capture."""

    def __init__(self, console: Console) -> None:
        self._console = console
        self._events: deque[Event] = deque(maxlen=1000)
        self._recent: deque[str] = deque(maxlen=3)
        self._warnings: list[str] = []
        self._map_note = ""
        self._rang_s = self._quit_asked_s = self._drawn_s = -float("inf")

    def post(self, event: Event) -> None:
        self._events.append(event)

    def follow(self, capture: Capture) -> None:
        live = Live(console=self._console, screen=True, auto_refresh=False)
        with keyboard() as pressed, live:
            while not capture.wait(_KEY_POLL_S):
                keys = pressed().lower()
                for key in keys:
                    self._obey(key, capture)
                if keys or self._events or time.monotonic() - self._drawn_s > _FRAME_S:
                    self._draw(live, capture)
        self._take_events(capture.status.elapsed_s)
        for warning in self._warnings:  # they would otherwise vanish with the screen
            self._console.print(warning, markup=False, highlight=False, emoji=False)

    def _draw(self, live: Live, capture: Capture) -> None:
        status, self._drawn_s = capture.status, time.monotonic()
        is_new_fault = self._take_events(status.elapsed_s)
        needs_attention = bool(status.faults) or status.paused
        if is_new_fault or (needs_attention and self._drawn_s - self._rang_s > _REMINDER_S):
            self._rang_s = self._drawn_s
            self._console.bell()
        frame = dashboard(
            capture.campaign,
            capture.path.name,
            status,
            self._recent,
            self._console.size,
            self._map_note,
        )
        live.update(frame, refresh=True)

    def _take_events(self, elapsed_s: float) -> bool:
        """True if one of them was a fault."""
        kinds = set()
        while self._events:
            event = self._events.popleft()
            kinds.add(event.kind)
            self._recent.append(f"{clock_text(elapsed_s)} {event_text(event)}")
            if event.kind == "map":
                self._map_note = event.message
            if event.kind == "notice":
                self._warnings.append(event_text(event))
        return "fault" in kinds

    def _obey(self, key: str, capture: Capture) -> None:
        presets = {str(digit): label for digit, label in enumerate(capture.campaign.marks, 1)}
        if key in presets:
            capture.mark(presets[key])
        elif key in "m 123456789":
            capture.mark()
        elif key == "p":
            (capture.unpause if capture.status.paused else capture.pause)()
        elif key == "q" and time.monotonic() - self._quit_asked_s < _CONFIRM_QUIT_S:
            capture.stop()
        elif key == "q":  # one bump in the road must not end the drive
            self._quit_asked_s = time.monotonic()
            self._recent.append("Press q again to end the capture.")
