"""One VISA connection, with every wait bounded. One thread owns it."""

import contextlib
import select
import socket
import threading
import time
import warnings
from collections.abc import Iterator
from typing import Any, Protocol

import pyvisa
from pyvisa import rname
from pyvisa.constants import RENLineOperation, StatusCode

from gpspectrum.analyzers.replies import ReplyError
from gpspectrum.config import AnalyzerConfig
from gpspectrum.errors import InputError, InstrumentError, os_reason

MAX_REPLY_BYTES = 4_000_000

_OPEN_TIMEOUT_S = 2.0
_POLL_S = 0.1
_MAX_TEXT_BEFORE_BLOCK = 512
_SHORTER_THAN_A_BLOCK = 10  # two points of four bytes follow `#18`
_SLOWEST_BUS_BYTES_PER_S = 100_000


class NoReplyError(InstrumentError):
    """The wait for a reply ran out. The reply may still come, so resynchronise before asking."""


class Link(Protocol):
    """What the driver needs of a connection."""

    def open(self) -> None: ...
    def close(self) -> None: ...
    def write(self, message: str) -> None: ...
    def read(self, timeout_s: float, *, block: bool = False) -> bytes: ...
    def go_to_local(self) -> None: ...


class VisaLink:
    """Whole replies over GPIB, VXI-11 and USB, which mark a message's end, or over a bare stream.

    Setting ``interrupt`` ends a wait on a stream at once.
    """

    def __init__(self, name: str, config: AnalyzerConfig, interrupt: threading.Event) -> None:
        try:
            parsed = rname.parse_resource_name(name)
        except (ValueError, IndexError):
            parsed = None
        if parsed is None and config.visa_library.endswith("@py"):  # vendors allow aliases
            raise InputError(
                f"[analyzer] resource {name!r} is not a VISA resource. It looks like "
                "GPIB0::18::INSTR, TCPIP0::host::5025::SOCKET or ASRL3::INSTR."
            )
        self._name = name
        self._config = config
        self._interrupt = interrupt
        self._is_serial = parsed is not None and parsed.interface_type == "ASRL"
        self._is_stream = self._is_serial or getattr(parsed, "resource_class", "") == "SOCKET"
        self._resource: Any = None
        self._socket: socket.socket | None = None
        self._blocks_end_in_lf = False
        self._last_was_block = False

    def open(self) -> None:
        self.close()
        with self._faults_as_errors():
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # PyVISA-py warns of every back end that it lacks
                manager = pyvisa.ResourceManager(self._config.visa_library)
                self._resource = manager.open_resource(
                    self._name, open_timeout=round(_OPEN_TIMEOUT_S * 1000)
                )
            self._set_timeout(_OPEN_TIMEOUT_S)
            if self._is_serial:
                self._resource.baud_rate = self._config.baud
            if self._is_stream:
                self._resource.read_termination = "\n"
                self._adopt_socket()
            else:
                # Only here: on a closed socket, clear() never returns.
                with contextlib.suppress(pyvisa.Error, NotImplementedError):
                    self._resource.clear()

    def close(self) -> None:
        resource, self._resource, self._socket = self._resource, None, None
        self._last_was_block = False
        if resource is not None:
            with contextlib.suppress(Exception):
                resource.close()

    def write(self, message: str) -> None:
        with self._faults_as_errors():
            if self._is_serial:  # the only transport whose write shares the short read timeouts
                self._set_timeout(_OPEN_TIMEOUT_S)
            self._resource.write_raw(message.encode("ascii") + b"\n")

    def read(self, timeout_s: float, *, block: bool = False) -> bytes:
        """The next reply. With ``block``, it may end in a binary block, which is read by count."""
        with self._faults_as_errors():
            if not self._is_stream:
                self._set_timeout(timeout_s)
                return self._read_to_end()
            first = self._await_first_byte(timeout_s)
            self._last_was_block = block
            if block:
                return self._read_through_block(first)
            self._allow_for_transfer(MAX_REPLY_BYTES)
            return first + self._read_to_end()

    def go_to_local(self) -> None:
        """Unlock the front panel, on the buses that lock it."""
        with contextlib.suppress(Exception):
            self._resource.control_ren(RENLineOperation.address_gtl)

    def _await_first_byte(self, timeout_s: float) -> bytes:
        """Wait in slices, so that an interrupt or a closed peer is seen at once."""
        deadline_s = time.monotonic() + timeout_s
        self._set_timeout(min(_POLL_S, timeout_s))
        while time.monotonic() < deadline_s and not self._interrupt.is_set():
            try:
                byte: bytes = self._resource.read_bytes(1)
            except pyvisa.VisaIOError as error:
                if error.error_code != StatusCode.error_timeout:
                    raise
                self._check_peer()
                continue
            if byte not in b"\r\n":
                return byte
            self._blocks_end_in_lf |= self._last_was_block
        raise NoReplyError(f"no reply within {timeout_s:.3g} s")

    def _read_through_block(self, reply: bytes) -> bytes:
        """The block's own line end is not awaited, because some analyzers send none."""
        self._allow_for_transfer(_MAX_TEXT_BEFORE_BLOCK)
        while (mark := reply.find(b"#")) < 0:
            if reply.endswith(b"\n") or len(reply) > _MAX_TEXT_BEFORE_BLOCK:
                raise ReplyError("a binary block", reply)
            reply += self._resource.read_bytes(_SHORTER_THAN_A_BLOCK, break_on_termchar=True)
        reply = self._topped_up(reply, mark + 2)
        width = reply[mark + 1 : mark + 2]
        payload_starts = mark + 2 + (int(width) if width.isdigit() else 0)
        reply = self._topped_up(reply, payload_starts)
        count = reply[mark + 2 : payload_starts]
        if not count.isdigit() or int(count) > MAX_REPLY_BYTES:
            raise ReplyError("a block's length", b"#" + width + count)
        self._allow_for_transfer(int(count))
        reply = self._topped_up(reply, payload_starts + int(count))
        if self._blocks_end_in_lf and reply.endswith(b"\n"):
            # In a block one byte short, that was the line end, and this read times out.
            self._resource.read_bytes(1)
        return reply

    def _topped_up(self, reply: bytes, length: int) -> bytes:
        missing = length - len(reply)
        return reply + self._resource.read_bytes(missing) if missing > 0 else reply

    def _read_to_end(self) -> bytes:
        reply: bytes = self._resource.read_bytes(MAX_REPLY_BYTES, break_on_termchar=True)
        if len(reply) >= MAX_REPLY_BYTES:
            raise ReplyError("a reply with an end", reply)
        return reply

    def _allow_for_transfer(self, count: int) -> None:
        bytes_per_s = self._config.baud / 10 if self._is_serial else _SLOWEST_BUS_BYTES_PER_S
        expected_bytes = min(count, self._resource.chunk_size)  # VISA times each chunk by itself
        self._set_timeout(min(self._config.timeout_s, 2.0) + expected_bytes / bytes_per_s)

    def _set_timeout(self, timeout_s: float) -> None:
        self._resource.timeout = max(1, round(timeout_s * 1000))

    def _adopt_socket(self) -> None:
        """PyVISA-py cannot turn off Nagle's algorithm (42 ms a query) or see a refused port."""
        session = getattr(self._resource.visalib, "sessions", {}).get(self._resource.session)
        connection = getattr(session, "interface", None)
        if isinstance(connection, socket.socket):
            self._socket = connection
            self._check_peer()
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def _check_peer(self) -> None:
        """PyVISA-py reports a closed socket as a mere timeout."""
        if self._socket is None or not select.select([self._socket], [], [], 0)[0]:
            return
        if not self._socket.recv(1, socket.MSG_PEEK):
            raise InstrumentError("the analyzer closed the connection")

    @contextlib.contextmanager
    def _faults_as_errors(self) -> Iterator[None]:
        """VISA back ends raise anything from ``OSError`` to bare ``Exception``."""
        try:
            yield
        except InstrumentError:
            raise
        except Exception as error:
            if getattr(error, "error_code", None) == StatusCode.error_timeout:
                raise NoReplyError("no whole reply in time") from error
            raise InstrumentError(" ".join(os_reason(error).split()).rstrip(".")) from error
