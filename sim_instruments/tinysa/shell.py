"""The tinySA's line editor and prompt, with the faults that belong to the link."""

import threading
import time
from collections.abc import Callable

from sim_instruments.analyzer.exchange import Send
from sim_instruments.pacing import Pacer
from sim_instruments.tinysa.instrument import TinySA

_PROMPT = b"ch> "
_LONGEST_LINE = 47
_DOUBLED_EVERY = 3
_CR, _SPACE, _DELETE = 0x0D, 0x20, 0x7F


class Shell:
    """There is one, so a half-typed line waits for whoever opens the port next."""

    def __init__(self, tinysa: TinySA, pacer: Pacer) -> None:
        self.unplug: Callable[[float], None] = lambda duration_s: None
        self._tinysa, self._pacer = tinysa, pacer
        self._line = bytearray()
        self._prompts = 0
        self._silent_until = 0.0
        self._busy = threading.Lock()

    def connect(self, send: Send) -> Send:
        return lambda data: self._feed(data, send)

    def _feed(self, data: bytes, send: Send) -> None:
        with self._busy:
            echo = bytearray()
            for byte in data:
                if time.monotonic() < self._silent_until:
                    return
                if byte == _CR:
                    line, self._line = self._line.decode().strip(), bytearray()
                    send(bytes(echo) + b"\r\n")
                    echo.clear()
                    self._carry_out(line, send)
                elif _SPACE <= byte < _DELETE and len(self._line) < _LONGEST_LINE:
                    self._line.append(byte)
                    echo.append(byte)
            if echo:
                send(bytes(echo))

    def _carry_out(self, line: str, send: Send) -> None:
        tinysa = self._tinysa
        reply = tinysa.answer(line) if line else b""
        fault, duration_s = tinysa.struck_by if line else ("", 0.0)
        self._prompts += 1
        reply += _PROMPT * (1 if self._prompts % _DOUBLED_EVERY else 2)
        if fault in ("screen_touch", "analyzer_silent", "link_reset", "power_loss"):
            reply = b""
        if fault in ("analyzer_silent", "link_reset"):
            self._silent_until = time.monotonic() + duration_s
        if fault == "link_reset":
            self.unplug(duration_s)
        elif fault == "power_loss":
            tinysa.restart()
        elif fault == "late_reply":
            self._pacer.pause(duration_s)
        try:
            send(reply)
        finally:
            scanned = bool(reply) and line.startswith("scan ")
            self._pacer.message_answered(armed=tinysa.armed, trace_sent=scanned)
