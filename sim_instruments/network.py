"""Listening on loopback."""

import socket
import threading
from collections.abc import Callable
from contextlib import suppress

HOST = "127.0.0.1"
POLL_S = 0.05


class Listener:
    """Hands each connection to a loopback port (0 for a free one) to `on_connect`, Nagle off."""

    def __init__(self, on_connect: Callable[[socket.socket], None], port: int = 0) -> None:
        self._on_connect = on_connect
        self._lock = threading.Lock()
        self._closed = False
        server = socket.create_server((HOST, port))
        self.port: int = server.getsockname()[1]
        self._start(lambda: self._accept(server))

    def refuse_for(self, duration_s: float) -> None:
        """Stop listening now, and listen on the same port again after a while."""
        with self._lock:
            self._stop()
            if not self._closed:
                self._start(lambda: self._listen_after(duration_s))

    def close(self) -> None:
        with self._lock:
            self._closed = True
            self._stop()

    def _start(self, work: Callable[[], None]) -> None:
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=work, name="sim-listener", daemon=True)
        self._thread.start()

    def _stop(self) -> None:
        self._stopping.set()
        self._thread.join()

    def _listen_after(self, delay_s: float) -> None:
        while not self._stopping.wait(delay_s):
            delay_s = POLL_S
            with suppress(OSError):  # another socket may hold the port for a moment
                self._accept(socket.create_server((HOST, self.port)))

    def _accept(self, server: socket.socket) -> None:
        with server:
            server.settimeout(POLL_S)
            while not self._stopping.is_set():
                try:
                    connection, _ = server.accept()
                except (TimeoutError, ConnectionError):
                    continue
                with suppress(OSError):  # the client may have gone already
                    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                self._on_connect(connection)
