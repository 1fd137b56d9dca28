"""The GPS's ports. Like a serial line, they lose what nobody reads rather than wait."""

import select
import socket
import threading
import time
from abc import ABC, abstractmethod
from contextlib import suppress
from pathlib import Path

from sim_instruments.network import HOST, Listener
from sim_instruments.terminal import Terminal

# A receiver at the wrong rate sees long runs of equal bits.
_MISFRAMED = bytes(
    b"\x00\x80\xe0\xf8\xfe\x98\x1e\x66\x86\xe6\x78"[byte % 11] for byte in range(256)
)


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
    def unplug(self, duration_s: float) -> None:
        """Take the port away from its reader, and bring it back after a while."""

    @abstractmethod
    def close(self) -> None: ...

    @abstractmethod
    def _write_some(self, data: bytes) -> int:
        """Write without blocking; return how many bytes are dealt with."""


class PseudoTerminal(Port):
    """Reached through a link that outlives a replug, like those in /dev/serial/by-id."""

    def __init__(self, backlog: bytes, link: Path, only_baud: int = 0) -> None:
        self.address = str(link.absolute())
        self._link, self._only_baud = link.absolute(), only_baud
        self._lock = threading.RLock()
        self._terminal: Terminal | None = None
        self._replug: threading.Timer | None = None
        self._plug_in()
        self.opened_at = 0.0
        self.write(backlog)

    def has_room(self) -> bool:
        with self._lock:
            return self._terminal is not None and self._terminal.has_room()

    def unplug(self, duration_s: float) -> None:
        self.close()
        self._replug = threading.Timer(duration_s, self._plug_in)
        self._replug.start()

    def close(self) -> None:
        if self._replug:
            self._replug.cancel()
            self._replug.join()
        with self._lock:
            if self._terminal:
                self._link.unlink(missing_ok=True)
                self._terminal.close()
                self._terminal = None

    def _plug_in(self) -> None:
        with self._lock:
            self._terminal = Terminal()
            self.opened_at = time.monotonic()
            if self._link.is_symlink():
                self._link.unlink()
            self._link.symlink_to(self._terminal.path)

    def _write_some(self, data: bytes) -> int:
        with self._lock:
            if self._terminal is None:
                return len(data)
            if self._only_baud and not self._terminal.is_set_to(self._only_baud):
                data = data.translate(_MISFRAMED)
            return self._terminal.write_some(data)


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

    def unplug(self, duration_s: float) -> None:
        self._listener.refuse_for(duration_s)
        self._hang_up()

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
