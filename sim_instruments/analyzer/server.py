"""The analyzer's raw SCPI socket: one message a line."""

import socket
import threading
from contextlib import suppress

from sim_instruments.analyzer.instrument import Analyzer
from sim_instruments.analyzer.scpi import ScpiError
from sim_instruments.network import HOST, Listener
from sim_instruments.pacing import Pacer

_LONGEST_MESSAGE = 8192


class ScpiServer:
    """Serves each connection from its own thread; all of them talk to the one analyzer."""

    def __init__(self, analyzer: Analyzer, pacer: Pacer, port: int = 0) -> None:
        self._analyzer, self._pacer = analyzer, pacer
        self._busy = threading.Lock()
        self._clients: dict[socket.socket, threading.Thread] = {}
        self._listener = Listener(self._welcome, port)
        self.resource = f"TCPIP::{HOST}::{self._listener.port}::SOCKET"

    def close(self) -> None:
        self._listener.close()
        for connection, thread in self._clients.copy().items():
            with suppress(OSError):
                connection.shutdown(socket.SHUT_RDWR)
            thread.join()

    def _welcome(self, connection: socket.socket) -> None:
        thread = threading.Thread(
            target=self._serve, args=[connection], name="sim-scpi", daemon=True
        )
        self._clients[connection] = thread
        thread.start()

    def _serve(self, connection: socket.socket) -> None:
        with connection, connection.makefile("rb") as lines, suppress(ConnectionError):
            overlong = False
            while line := lines.readline(_LONGEST_MESSAGE):
                if not line.endswith(b"\n"):
                    overlong = True
                elif overlong:
                    overlong = False
                    with self._busy:
                        self._analyzer.report(ScpiError(-223))
                else:
                    self._answer(connection, line.decode("ascii", "replace").strip())
        del self._clients[connection]

    def _answer(self, connection: socket.socket, message: str) -> None:
        analyzer = self._analyzer
        with self._busy:
            traces_before = analyzer.traces_sent
            reply = analyzer.answer(message)
            trace_sent = analyzer.traces_sent > traces_before
        try:
            connection.sendall(reply)
        finally:
            self._pacer.message_answered(armed=analyzer.armed, trace_sent=trace_sent)
