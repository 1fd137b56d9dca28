"""The analyzer as a device on a GPIB bus, for an adapter or a gateway to control."""

import queue
from concurrent.futures import ThreadPoolExecutor

from sim_instruments.analyzer.exchange import Exchange, Reply
from sim_instruments.analyzer.scpi import LONGEST_MESSAGE

GPIB_ADDRESS = 18


class GpibDevice:
    """The controller and the analyzer work apart, so a read can time out during a sweep."""

    def __init__(self, exchange: Exchange) -> None:
        self.replies: queue.SimpleQueue[Reply] = queue.SimpleQueue()
        """A clear replaces this, so a read that began before it gets nothing."""
        self._exchange = exchange
        self._analyzer = ThreadPoolExecutor(1, thread_name_prefix="sim-gpib")
        self._unterminated = b""

    def write(self, data: bytes, *, end: bool) -> None:
        """The analyzer acts on a message once it has seen LF or EOI."""
        self._exchange.panel_locked = True
        *messages, rest = (self._unterminated + data).split(b"\n")
        if end:
            messages, rest = [*messages, rest], b""
        self._unterminated = rest[:LONGEST_MESSAGE]
        for message in filter(None, messages):
            self._analyzer.submit(self._carry_out, message, self.replies)

    def clear(self) -> None:
        self.replies, self._unterminated = queue.SimpleQueue(), b""

    def go_to_local(self) -> None:
        self._exchange.panel_locked = False

    def close(self) -> None:
        self._analyzer.shutdown(cancel_futures=True)

    def _carry_out(self, message: bytes, replies: "queue.SimpleQueue[Reply]") -> None:
        reply = self._exchange.answer(message)
        if reply.data:
            replies.put(reply)
        else:
            self._exchange.delivered(reply)
