"""Listening on loopback."""

import socket
import threading
from collections.abc import Callable
from contextlib import suppress

HOST = "127.0.0.1"
_POLL_S = 0.05


class Listener:
    """Hands each connection to a loopback port (0 for a free one) to `on_connect`, Nagle off."""

    def __init__(self, on_connect: Callable[[socket.socket], None], port: int = 0) -> None:
        self._on_connect = on_connect
        self._socket = socket.create_server((HOST, port))
        self._socket.settimeout(_POLL_S)
        self.port: int = self._socket.getsockname()[1]
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._accept, name="sim-listener", daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._closing.set()
        self._thread.join()
        self._socket.close()

    def _accept(self) -> None:
        while not self._closing.is_set():
            try:
                connection, _ = self._socket.accept()
            except (TimeoutError, ConnectionError):
                continue
            with suppress(OSError):  # the client may have gone already
                connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            self._on_connect(connection)
