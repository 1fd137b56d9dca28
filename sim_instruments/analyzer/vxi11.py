"""A LAN-to-GPIB gateway with the analyzer on its bus: the core channel of VXI-11."""

import itertools
import queue
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial

from sim_instruments.analyzer.exchange import Exchange, Reply, Send
from sim_instruments.analyzer.gpib import GPIB_ADDRESS, GpibDevice
from sim_instruments.analyzer.rpc import Arguments, RpcSession, numbers, opaque
from sim_instruments.network import POLL_S

DEVICE_NAME = f"gpib0,{GPIB_ADDRESS}"
_PROGRAM, _VERSION = 0x0607AF, 1
_OK, _NOT_ACCESSIBLE, _INVALID_LINK, _BAD_PARAMETER, _UNSUPPORTED, _TIMEOUT = 0, 3, 4, 5, 8, 15
_FLAG_END, _FLAG_TERM_CHAR = 0x08, 0x80
_REASON_COUNT, _REASON_TERM_CHAR, _REASON_END = 1, 2, 4


class Gateway:
    """Moves at most `chunk_bytes` in one call, at the speed of the bus."""

    def __init__(self, exchange: Exchange, chunk_bytes: int, bus_bytes_per_s: float) -> None:
        self._exchange, self._device = exchange, GpibDevice(exchange)
        self._chunk_bytes, self._bus_bytes_per_s = chunk_bytes, bus_bytes_per_s
        self._link_ids = itertools.count(1)
        self._hung_up = threading.Event()
        self._reply, self._unread = Reply(), b""

    def connect(self, send: Send) -> Send:
        links: set[int] = set()  # a link lasts no longer than its connection
        device = self._device

        def on_link(act: Callable[[Arguments], bytes], results: int, call: Arguments) -> bytes:
            (link,) = call.numbers(1)
            return act(call) if link in links else numbers(_INVALID_LINK) + bytes(4 * results)

        def generic(act: Callable[[], None]) -> Callable[[Arguments], bytes]:
            def carry_out(_: Arguments) -> bytes:
                act()
                return numbers(_OK)

            return partial(on_link, carry_out, 0)

        procedures: dict[int, Callable[[Arguments], bytes]] = {
            10: partial(self._create_link, links),
            11: partial(on_link, self._write, 1),
            12: partial(on_link, partial(self._read, self._hung_up), 2),
            13: lambda _: numbers(_UNSUPPORTED, 0),  # device_readstb
            14: generic(partial(device.write, b"*TRG", end=True)),  # device_trigger
            15: generic(self._clear),
            16: generic(partial(device.write, b"", end=False)),  # device_remote
            17: generic(device.go_to_local),
            22: lambda _: numbers(_UNSUPPORTED, 0),  # device_docmd
            23: partial(self._destroy_link, links),
            # Locks and service requests.
            **dict.fromkeys((18, 19, 20, 25, 26), lambda _: numbers(_UNSUPPORTED)),
        }
        return RpcSession(_PROGRAM, _VERSION, procedures, send).feed

    def hang_up(self) -> None:
        """Leave every read that is waiting unanswered, as its connection is about to end."""
        hung_up, self._hung_up = self._hung_up, threading.Event()
        hung_up.set()

    def close(self) -> None:
        self._device.close()

    def _create_link(self, links: set[int], call: Arguments) -> bytes:
        call.numbers(3)  # the client's id, and its wishes about locking
        if call.opaque().lower() not in (DEVICE_NAME.encode(), b"inst0"):
            return numbers(_NOT_ACCESSIBLE, 0, 0, 0)
        links.add(link := next(self._link_ids))
        return numbers(_OK, link, 0, self._chunk_bytes)  # no abort channel

    def _destroy_link(self, links: set[int], call: Arguments) -> bytes:
        (link,) = call.numbers(1)
        error = _OK if link in links else _INVALID_LINK
        links.discard(link)
        return numbers(error)

    def _write(self, call: Arguments) -> bytes:
        _, _, flags = call.numbers(3)
        data = call.opaque()
        if len(data) > self._chunk_bytes:
            return numbers(_BAD_PARAMETER, 0)
        self._device.write(data, end=bool(flags & _FLAG_END))
        return numbers(_OK, len(data))

    def _read(self, hung_up: threading.Event, call: Arguments) -> bytes:
        wanted, timeout_ms, _, flags, term_char = call.numbers(5)
        deadline_s = time.monotonic() + timeout_ms / 1000
        if not self._await_reply(deadline_s, hung_up):
            return numbers(_TIMEOUT, 0) + opaque(b"")
        data, reason = self._unread[: min(wanted, self._chunk_bytes)], 0
        if flags & _FLAG_TERM_CHAR and (at := data.find(term_char & 0xFF)) >= 0:
            data, reason = data[: at + 1], _REASON_TERM_CHAR
        affordable = int(timeout_ms / 1000 * self._bus_bytes_per_s)
        error, data = _TIMEOUT if len(data) > affordable else _OK, data[:affordable]
        reply, self._unread = self._reply, self._unread[len(data) :]
        is_last = not self._unread
        hung_up.wait(len(data) / self._bus_bytes_per_s)
        if is_last:
            self._exchange.delivered(reply)
        reason |= _REASON_COUNT * (len(data) == wanted) | _REASON_END * is_last
        return numbers(error, 0 if error else reason) + opaque(data)

    def _await_reply(self, deadline_s: float, hung_up: threading.Event) -> bool:
        if self._unread:
            return True
        replies = self._device.replies
        while not hung_up.is_set():
            left_s = max(deadline_s - time.monotonic(), 0.0)
            with suppress(queue.Empty):
                reply = replies.get(timeout=min(left_s, POLL_S))
                if replies is self._device.replies:
                    self._reply, self._unread = reply, reply.data
                    return True
            if not left_s:
                return False
        raise ConnectionResetError

    def _clear(self) -> None:
        self._device.clear()
        self._unread = b""
