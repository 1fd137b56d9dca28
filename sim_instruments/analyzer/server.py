"""The analyzer's endpoints: a TCP port or a pseudo-terminal."""

import select
import socket
import struct
import sys
import threading
from collections.abc import Callable
from contextlib import suppress

from sim_instruments.analyzer.exchange import Send
from sim_instruments.network import POLL_S, Listener
from sim_instruments.terminal import Terminal

Connect = Callable[[Send], Callable[[bytes], None]]
"""Given the way to send to a new client, returns what takes that client's bytes."""

_LINGER_NOT_AT_ALL = struct.pack("HH" if sys.platform == "win32" else "ii", 1, 0)
_STUCK_LINE_S = 1.0


class TcpServer:
    """Serves each connection from its own thread."""

    def __init__(self, connect: Connect, port: int = 0) -> None:
        self._connect = connect
        self._clients: dict[socket.socket, threading.Thread] = {}
        self._resets = 0
        self._listener = Listener(self._welcome, port)
        self.port = self._listener.port

    def reset(self, duration_s: float) -> None:
        """Reset every connection, and refuse new ones for a while."""
        self._listener.refuse_for(duration_s)
        self._resets += 1

    def close(self) -> None:
        self._listener.close()
        for connection, thread in self._clients.copy().items():
            with suppress(OSError):
                connection.shutdown(socket.SHUT_RDWR)
            thread.join()

    def _welcome(self, connection: socket.socket) -> None:
        thread = threading.Thread(
            target=self._serve, args=[connection, self._resets], name="sim-scpi", daemon=True
        )
        self._clients[connection] = thread
        thread.start()

    def _serve(self, connection: socket.socket, resets: int) -> None:
        feed = self._connect(connection.sendall)
        with connection, suppress(OSError):
            while resets == self._resets:
                if select.select([connection], [], [], POLL_S)[0]:
                    if not (data := connection.recv(4096)):
                        break
                    feed(data)
            else:
                connection.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, _LINGER_NOT_AT_ALL)
        del self._clients[connection]


class SerialServer:
    """A serial line has no connections: a late reply reaches whoever has it open by then."""

    def __init__(self, connect: Connect) -> None:
        self._terminal = Terminal()
        self.path = self._terminal.path
        self._feed = connect(self._send)
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._serve, name="sim-scpi", daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._closing.set()
        self._thread.join()
        self._terminal.close()

    def _serve(self) -> None:
        while not self._closing.is_set():
            self._feed(self._terminal.read(POLL_S))

    def _send(self, data: bytes) -> None:
        while data and self._terminal.has_room(_STUCK_LINE_S):
            data = data[self._terminal.write_some(data) :]
