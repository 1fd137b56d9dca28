"""One message in and one reply out, with the faults that belong to the link."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass

from sim_instruments.analyzer.instrument import Analyzer
from sim_instruments.analyzer.scpi import LONGEST_MESSAGE, ScpiError
from sim_instruments.pacing import Pacer

Send = Callable[[bytes], None]
_WITHOUT_BIT_7 = bytes(range(128)) * 2


@dataclass(frozen=True)
class Reply:
    data: bytes = b""
    has_trace: bool = False


class Exchange:
    """The way in to the one analyzer, for every connection and adapter."""

    def __init__(self, analyzer: Analyzer, pacer: Pacer, *, stuck_bit7: bool) -> None:
        self.reset_link: Callable[[float], None] = self._fall_silent
        """What link_reset does. A serial line has nothing to reset."""
        self.panel_locked = False
        self._analyzer, self._pacer, self._stuck_bit7 = analyzer, pacer, stuck_bit7
        self._busy = threading.Lock()
        self._silent_until = 0.0
        self._delay_s = 0.0

    def answer(self, message: bytes) -> Reply:
        """Carry out a message, and return when its reply is due."""
        with self._busy:
            reply = self._carry_out(message)
            delay_s = self._delay_s if reply.data else 0.0
            self._delay_s -= delay_s
        if delay_s:
            self._pacer.pause(delay_s)
        return reply

    def delivered(self, reply: Reply) -> None:
        # A client that has yet to notice a power loss needs more fixes in order to notice it.
        armed = self._analyzer.armed or self._analyzer.just_powered_on
        self._pacer.message_answered(armed=armed, trace_sent=reply.has_trace)

    def _carry_out(self, message: bytes) -> Reply:
        analyzer = self._analyzer
        if time.monotonic() < self._silent_until:
            return Reply()
        if len(message) >= LONGEST_MESSAGE:
            analyzer.report(ScpiError(-223))
            return Reply()
        traces_before = analyzer.traces_sent
        data = analyzer.answer(message.decode("ascii", "replace").strip())
        match analyzer.struck_by:
            case "analyzer_silent", duration_s:
                self._fall_silent(duration_s)
                return Reply()
            case "link_reset", duration_s:
                self.reset_link(duration_s)
                return Reply()
            case "late_reply", duration_s:
                self._delay_s = duration_s
        data = data.translate(_WITHOUT_BIT_7) if self._stuck_bit7 else data
        return Reply(data, analyzer.traces_sent > traces_before)

    def _fall_silent(self, duration_s: float) -> None:
        self._silent_until = time.monotonic() + duration_s


class LineSession:
    """Raw SCPI, as on a socket or a serial line: one message a line."""

    def __init__(self, exchange: Exchange, send: Send) -> None:
        self._exchange, self._send = exchange, send
        self._partial = b""

    def feed(self, data: bytes) -> None:
        *messages, partial = (self._partial + data).split(b"\n")
        self._partial = partial[:LONGEST_MESSAGE]
        for message in messages:
            reply = self._exchange.answer(message)
            try:
                self._send(reply.data)
            finally:
                self._exchange.delivered(reply)
