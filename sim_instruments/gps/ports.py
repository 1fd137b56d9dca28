"""The GPS's ports. Like a serial line, they lose what nobody reads rather than wait."""

import os
import select
import socket
import sys
import threading
import time
from abc import ABC, abstractmethod
from contextlib import suppress

from sim_instruments.network import HOST, Listener


class Port(ABC):
    address: str
    """What pyserial's serial_for_url opens."""
    opened_at: float = 0.0
    """The monotonic time at which the present reader came, where that can be known."""

    def write(self, data: bytes, timeout_s: float = 0.0) -> None:
        """Send what the reader makes room for within the timeout, and drop the rest."""
        deadline = time.monotonic() + timeout_s
        while (data := data[self._write_some(data) :]) and time.monotonic() < deadline:
            time.sleep(0.001)

    @abstractmethod
    def has_room(self) -> bool:
        """Whether bytes written now could reach a reader."""

    @abstractmethod
    def close(self) -> None: ...

    @abstractmethod
    def _write_some(self, data: bytes) -> int:
        """Write without blocking; return how many bytes are dealt with."""


class PseudoTerminal(Port):
    def __init__(self, backlog: bytes) -> None:
        if sys.platform == "win32":
            raise OSError("Windows has no pseudo-terminals")
        import tty

        # Holding the reader's end open keeps its raw mode and buffer from one reader to the next.
        self._writing_end, self._reading_end = os.openpty()
        tty.setraw(self._reading_end)
        os.set_blocking(self._writing_end, False)
        self.address = os.ttyname(self._reading_end)
        self.write(backlog)

    def has_room(self) -> bool:
        return bool(select.select([], [self._writing_end], [], 0)[1])

    def close(self) -> None:
        os.close(self._writing_end)
        os.close(self._reading_end)

    def _write_some(self, data: bytes) -> int:
        try:
            return os.write(self._writing_end, data)
        except BlockingIOError:
            return 0


class TcpPort(Port):
    """Serves one reader at a time: a new connection takes over from the last."""

    def __init__(self, backlog: bytes, port: int = 0) -> None:
        self._backlog = backlog
        self._reader: socket.socket | None = None
        self._lock = threading.RLock()
        self._listener = Listener(self._welcome, port)
        self.address = f"socket://{HOST}:{self._listener.port}"

    def has_room(self) -> bool:
        with self._lock:
            if self._reader is None:
                return False
            readable, writable, _ = select.select([self._reader], [self._reader], [], 0)
            if readable and not _receive(self._reader):
                self._hang_up()
                return False
            return bool(writable)

    def close(self) -> None:
        self._listener.close()
        self._hang_up()

    def _welcome(self, connection: socket.socket) -> None:
        connection.setblocking(False)
        with self._lock:
            self._hang_up()
            self.opened_at = time.monotonic()
            self._reader = connection
            self.write(self._backlog)

    def _hang_up(self) -> None:
        with self._lock:
            if self._reader is not None:
                self._reader.close()
                self._reader = None

    def _write_some(self, data: bytes) -> int:
        with self._lock:
            try:
                return self._reader.send(data) if self._reader else len(data)
            except BlockingIOError:
                return 0
            except OSError:
                self._hang_up()
                return len(data)


def _receive(connection: socket.socket) -> bytes:
    with suppress(OSError):
        return connection.recv(4096)
    return b""


def open_port(kind: str, backlog: bytes, tcp_port: int = 0) -> Port:
    """Open a pty or tcp port in which a reader will find `backlog` waiting."""
    return PseudoTerminal(backlog) if kind == "pty" else TcpPort(backlog, tcp_port)
