"""One VISA connection, with every wait bounded. One thread owns it."""

import contextlib
import threading
import time
from collections.abc import Iterator
from typing import Any, Protocol

import pyvisa
from pyvisa import rname
from pyvisa.constants import StatusCode

from gpspectrum.analyzers import pyvisa_py_gaps
from gpspectrum.analyzers.opening import OPEN_TIMEOUT_S, in_words, open_resource
from gpspectrum.analyzers.replies import BLOCK_HEADER, ReplyError
from gpspectrum.config import AnalyzerConfig
from gpspectrum.errors import InputError, InstrumentError

MAX_REPLY_BYTES = 4_000_000

_POLL_S = 0.1
_SERIAL_TIMEOUT_S = 0.25
_SERIAL_BYTES = 256  # few enough to copy from the port's buffer well within that timeout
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
    def go_to_local(self) -> None:
        """Raises ``InstrumentError`` if the bus may have left the front panel locked."""


class VisaLink:
    """Whole replies over GPIB, VXI-11 and USB, which mark a message's end, or over a bare stream.

    Setting ``interrupt`` ends a wait on a stream, or on PyVISA-py's VXI-11, at once.
    """

    def __init__(self, name: str, config: AnalyzerConfig, interrupt: threading.Event) -> None:
        try:
            parsed = rname.parse_resource_name(name)
        except (ValueError, IndexError):
            parsed = None
        if parsed is None and config.visa_library.endswith("@py"):  # vendors allow aliases
            raise InputError(
                f"[analyzer] resource {name!r} is not a VISA resource. It looks like "
                "GPIB0::18::INSTR, TCPIP0::host::5025::SOCKET or ASRL3::INSTR. "
                'For a tinySA on a serial port, set model = "tinysa".'
            )
        self._name = name
        self._config = config
        self._interrupt = interrupt
        self._is_serial = parsed is not None and parsed.interface_type == "ASRL"
        self._is_stream = self._is_serial or getattr(parsed, "resource_class", "") == "SOCKET"
        self._resource: Any = None
        self._gaps = pyvisa_py_gaps.Gaps()
        self._chunk_allowance_s = 0.0
        self._block_ending = b""  # as seen on a bus that marks the end
        self._blocks_end_in_lf = False
        self._last_was_block = False

    def open(self) -> None:
        self.close()
        self._resource = open_resource(self._name, self._config.visa_library)
        with self._faults_as_errors():
            self._gaps = pyvisa_py_gaps.gaps_of(self._resource, self._interrupt)
            self._resource.chunk_size = self._gaps.chunk_bytes(self._resource, MAX_REPLY_BYTES)
            # A serial port keeps this timeout: on Windows, each change loses bytes in flight.
            self._set_timeout(_SERIAL_TIMEOUT_S if self._is_serial else OPEN_TIMEOUT_S)
            if self._is_serial:
                self._resource.baud_rate = self._config.baud
            if self._is_stream:
                self._resource.read_termination = "\n"
            else:
                # Only here: on a closed socket, clear() never returns.
                with contextlib.suppress(pyvisa.Error, NotImplementedError):
                    self._resource.clear()
                self._set_timeout(max(OPEN_TIMEOUT_S, self._config.timeout_s))

    def close(self) -> None:
        resource, self._resource = self._resource, None
        gaps, self._gaps = self._gaps, pyvisa_py_gaps.Gaps()
        self._last_was_block = False
        if resource is not None:
            with contextlib.suppress(Exception):
                gaps.close(resource)

    def write(self, message: str) -> None:
        data = message.encode("ascii") + b"\n"
        # Each piece must leave a serial port well within its one short timeout.
        step = int(self._bytes_per_s * _SERIAL_TIMEOUT_S / 2) if self._is_serial else len(data)
        with self._faults_as_errors():
            for start in range(0, len(data), step):
                self._resource.write_raw(data[start : start + step])

    def read(self, timeout_s: float, *, block: bool = False) -> bytes:
        """The next reply. With ``block``, it may end in a binary block, which is read by count."""
        with self._faults_as_errors():
            if not self._is_stream:
                reply = _ended(self._gaps.read_message(self._resource, timeout_s, MAX_REPLY_BYTES))
                if block:
                    self._refuse_if_padded(reply)
                return reply
            first = self._await_first_byte(timeout_s)
            self._last_was_block = block
            if block:
                return self._read_through_block(first)
            self._allow_for_transfer(MAX_REPLY_BYTES)
            return first + _ended(self._take(MAX_REPLY_BYTES, to_line_end=True))

    def go_to_local(self) -> None:
        """Unlock the front panel, on the buses that lock it."""
        if not self._is_stream:
            with self._faults_as_errors():
                self._gaps.go_to_local(self._resource)

    @property
    def _bytes_per_s(self) -> float:
        return self._config.baud / 10 if self._is_serial else _SLOWEST_BUS_BYTES_PER_S

    def _refuse_if_padded(self, message: bytes) -> None:
        """In a block that is a byte or two short, the line end would complete the count."""
        if not (header := BLOCK_HEADER.search(message, 0, _MAX_TEXT_BEFORE_BLOCK)):
            return
        payload_starts = header.end() + int(header[1])
        count = message[header.end() : payload_starts]
        if not count.isdigit():
            return
        ending = message[payload_starts + int(count) :]
        if len(ending) < len(self._block_ending) and message.endswith(self._block_ending):
            raise ReplyError("a whole block", message)
        if ending in (b"\n", b"\r\n"):
            self._block_ending = ending

    def _await_first_byte(self, timeout_s: float) -> bytes:
        """Wait in slices, so that an interrupt or a closed peer is seen at once."""
        deadline_s = time.monotonic() + timeout_s
        if not self._is_serial:
            self._set_timeout(min(_POLL_S, timeout_s))
        while time.monotonic() < deadline_s and not self._interrupt.is_set():
            if not (byte := self._byte_if_any()):
                continue
            if byte not in b"\r\n":
                return byte
            self._blocks_end_in_lf |= self._last_was_block
        raise NoReplyError(f"no reply within {timeout_s:.3g} s")

    def _byte_if_any(self) -> bytes:
        """One byte only, because PyVISA discards what a read that times out has gathered."""
        try:
            byte: bytes = self._resource.read_bytes(1)
        except pyvisa.VisaIOError as error:
            if error.error_code != StatusCode.error_timeout:
                raise
            self._gaps.check_peer()
            return b""
        return byte

    def _read_through_block(self, reply: bytes) -> bytes:
        """The block's own line end is not awaited, because some analyzers send none."""
        self._allow_for_transfer(_MAX_TEXT_BEFORE_BLOCK)
        while (mark := reply.find(b"#")) < 0:
            if reply.endswith(b"\n") or len(reply) > _MAX_TEXT_BEFORE_BLOCK:
                raise ReplyError("a binary block", reply)
            reply += self._take(_SHORTER_THAN_A_BLOCK, to_line_end=True)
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
            self._take(1)
        return reply

    def _topped_up(self, reply: bytes, length: int) -> bytes:
        missing = length - len(reply)
        return reply + self._take(missing) if missing > 0 else reply

    def _take(self, count: int, *, to_line_end: bool = False) -> bytes:
        """More of a reply on a stream, within the allowance for its transfer."""
        if not self._is_serial:
            return bytes(self._resource.read_bytes(count, break_on_termchar=to_line_end))
        taken, started_s = bytearray(), time.monotonic()
        while len(taken) < count and not (to_line_end and taken.endswith(b"\n")):
            if waiting := min(self._resource.bytes_in_buffer, count - len(taken), _SERIAL_BYTES):
                taken += self._resource.read_bytes(waiting, break_on_termchar=to_line_end)
                continue
            allowed_s = self._chunk_allowance_s * (1 + len(taken) // self._resource.chunk_size)
            if time.monotonic() > started_s + allowed_s or self._interrupt.is_set():
                raise NoReplyError("no whole reply in time")
            taken += self._byte_if_any()
        return bytes(taken)

    def _allow_for_transfer(self, count: int) -> None:
        expected_bytes = min(count, self._resource.chunk_size)  # VISA times each chunk by itself
        transfer_s = expected_bytes / self._bytes_per_s
        self._chunk_allowance_s = min(self._config.timeout_s, 2.0) + transfer_s
        if not self._is_serial:
            self._set_timeout(self._chunk_allowance_s)

    def _set_timeout(self, timeout_s: float) -> None:
        self._resource.timeout = max(1, round(timeout_s * 1000))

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
            if isinstance(error, pyvisa_py_gaps.UnansweredError):
                raise NoReplyError(str(error)) from error
            raise InstrumentError(in_words(error)) from error


def _ended(reply: bytes) -> bytes:
    if len(reply) >= MAX_REPLY_BYTES:
        raise ReplyError("a reply with an end", reply)
    return reply
