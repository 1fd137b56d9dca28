"""What PyVISA-py 0.8 cannot do through PyVISA, done on the objects behind its sessions.

Nothing else in this package reaches behind PyVISA's public interface. The tests of the links run
all of this on PyVISA-py's real sessions, so they fail if a release moves what it relies on.
"""

import select
import socket
import threading
import time
import traceback
from typing import Any

from pyvisa.constants import RENLineOperation

from gpspectrum.errors import InstrumentError

_POLL_S = 0.1
_FAREWELL_S = 0.3
_LOCAL_TIMEOUT_MS = 500
_CLOSED = "the analyzer closed the connection"
_VXI11_END, _VXI11_TIMEOUT = 4, 15
_USB_CLASS_REQUEST_TO_INTERFACE, _USB488_GO_TO_LOCAL, _USBTMC_SUCCESS = 0xA1, 161, 1


class UnansweredError(OSError):
    """A wait ran out or was interrupted. PyVISA-py would turn ``TimeoutError`` into I/O error."""


class Gaps:
    """The public way of doing each thing, which is enough for a vendor's VISA."""

    def chunk_bytes(self, resource: Any, longest_reply_bytes: int) -> int:
        return int(resource.chunk_size)

    def read_message(self, resource: Any, timeout_s: float, limit: int) -> bytes:
        """Up to the end that the bus marks. The timeout applies to each chunk by itself."""
        resource.timeout = _milliseconds(timeout_s)
        return bytes(resource.read_bytes(limit, break_on_termchar=True))

    def check_peer(self) -> None:
        """Raise if a timeout on a stream was really its closing."""

    def go_to_local(self, resource: Any) -> None:
        resource.control_ren(RENLineOperation.address_gtl)

    def close(self, resource: Any) -> None:
        resource.close()


def gaps_of(resource: Any, interrupt: threading.Event) -> Gaps:
    session = getattr(resource.visalib, "sessions", {}).get(resource.session)
    interface = getattr(session, "interface", None)
    if isinstance(interface, socket.socket):
        return _Socket(interface)
    if hasattr(interface, "device_read"):
        return _Vxi11(session, interrupt)
    if hasattr(interface, "usb_dev"):
        return _Usbtmc(interface)
    if hasattr(interface, "ibloc"):
        return _Gpib(interface)
    return Gaps()


def close_sockets_left_by(failure_to_open: Exception) -> None:
    """A VXI-11 session that fails to open keeps its connection, and a gateway has only a few."""
    for frame, _ in traceback.walk_tb(failure_to_open.__traceback__):
        owner = frame.f_locals.get("self")
        connection = getattr(getattr(owner, "interface", owner), "sock", None)
        if isinstance(connection, socket.socket):
            connection.close()


class _Socket(Gaps):
    """It leaves Nagle's algorithm on (42 ms a query), and takes a closed port for a silent one."""

    def __init__(self, connection: socket.socket) -> None:
        self._connection = connection
        self.check_peer()
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def check_peer(self) -> None:
        connection = self._connection
        if select.select([connection], [], [], 0)[0] and not connection.recv(1, socket.MSG_PEEK):
            raise InstrumentError(_CLOSED)


class _Gpib(Gaps):
    """Its own go-to-local puts the text "0x1" on the bus as commands."""

    def __init__(self, device: Any) -> None:
        self._device = device

    def go_to_local(self, resource: Any) -> None:
        self._device.ibloc()


class _Usbtmc(Gaps):
    """It takes a full chunk for the end of the message, and has no go-to-local."""

    def __init__(self, device: Any) -> None:
        self._device = device

    def chunk_bytes(self, resource: Any, longest_reply_bytes: int) -> int:
        return longest_reply_bytes

    def go_to_local(self, resource: Any) -> None:
        status = self._device.usb_dev.ctrl_transfer(
            _USB_CLASS_REQUEST_TO_INTERFACE,
            _USB488_GO_TO_LOCAL,
            0,
            self._device.usb_intf.bInterfaceNumber,
            1,
            timeout=_LOCAL_TIMEOUT_MS,
        )
        if status[0] != _USBTMC_SUCCESS:
            raise InstrumentError("the analyzer refused to go to local")


class _Vxi11(Gaps):
    """Its read runs down the timeout ever faster with each chunk, loses an END that comes with a
    full count, and cannot be interrupted. It has no go-to-local.
    """

    def __init__(self, session: Any, interrupt: threading.Event) -> None:
        self._client, self._link = session.interface, session.link
        self._most_bytes = session.max_recv_size
        self._socket = self._client.sock = _RpcSocket(self._client, interrupt)

    def read_message(self, resource: Any, timeout_s: float, limit: int) -> bytes:
        message, reason = bytearray(), 0
        size, timeout_ms = min(resource.chunk_size, self._most_bytes), _milliseconds(timeout_s)
        progress_s = time.monotonic()
        while not reason & _VXI11_END and len(message) < limit:
            error, reason, data = self._client.device_read(self._link, size, timeout_ms, 0, 0, 0)
            if data:
                progress_s = time.monotonic()
            stalled = not (data or reason) and time.monotonic() - progress_s > timeout_s
            if error == _VXI11_TIMEOUT or stalled or self._socket.interrupt.is_set():
                raise UnansweredError(f"no {'whole ' * bool(message)}reply in {timeout_s:.3g} s")
            if error:
                raise InstrumentError(f"the read failed with VXI-11 error {error}")
            message += data
        return bytes(message)

    def go_to_local(self, resource: Any) -> None:
        if error := self._client.device_local(self._link, 0, 0, _LOCAL_TIMEOUT_MS):
            raise InstrumentError(f"going to local failed with VXI-11 error {error}")

    def close(self, resource: Any) -> None:
        self._socket.longest_wait_s = _FAREWELL_S
        with self._socket:
            resource.close()


class _RpcSocket(socket.socket):
    """Takes over the client's socket, and waits for the answer to each call as it is sent.

    Polling with short reads would also allow an interrupt, but a gateway may lose the bytes of a
    read that times out.
    """

    def __init__(self, client: Any, interrupt: threading.Event) -> None:
        super().__init__(fileno=client.sock.detach())
        self.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.interrupt, self.longest_wait_s = interrupt, float("inf")
        self._client = client
        self._owed_an_answer = False

    def sendall(self, data: Any, flags: int = 0, /) -> None:
        # Calls are answered in order, so even the one that closes the link would have to wait.
        if self._owed_an_answer:
            raise UnansweredError("no answer to an earlier request")
        super().sendall(data, flags)
        self._owed_an_answer = True
        deadline_s = time.monotonic() + min(self._client.timeout, self.longest_wait_s)
        while not select.select([self], [], [], _POLL_S)[0]:
            if self.interrupt.is_set() or time.monotonic() > deadline_s:
                raise UnansweredError("no answer over the network")
        self._owed_an_answer = False

    def recv(self, size: int, flags: int = 0, /) -> bytes:
        if data := super().recv(size, flags):
            return data
        raise ConnectionError(_CLOSED)  # or PyVISA-py spins until its timeout


def _milliseconds(timeout_s: float) -> int:
    return max(1, round(timeout_s * 1000))
