"""The tinySA's port: a pseudo-terminal that can be unplugged, or else a socket."""

import threading
from contextlib import ExitStack, closing
from pathlib import Path

from sim_instruments.analyzer.server import Connect, SerialServer, TcpServer
from sim_instruments.errors import SimulatorError
from sim_instruments.network import HOST
from sim_instruments.scenario import Scenario
from sim_instruments.tinysa.shell import Shell


def plug_in(shell: Shell, scenario: Scenario, folder: Path, stack: ExitStack) -> str:
    """Serve until `stack` closes, on the same kind of port as the GPS. Returns the port's name."""
    if scenario.gps == "tcp":
        server = stack.enter_context(closing(TcpServer(shell.connect, scenario.analyzer_port)))
        shell.unplug = server.reset
        return f"socket://{HOST}:{server.port}"
    link = folder.absolute() / "tinysa-port"
    if link.exists() and not link.is_symlink():
        raise SimulatorError(f"{link} is in the way; move it or choose another folder")
    shell.unplug = stack.enter_context(closing(_Cable(shell.connect, link))).unplug
    return str(link)


class _Cable:
    """Reached through a link that outlives a replug, like those in /dev/serial/by-id."""

    def __init__(self, connect: Connect, link: Path) -> None:
        self._connect, self._link = connect, link
        self._closing = threading.Event()
        self._replug: threading.Thread | None = None
        self._plug_in()

    def unplug(self, duration_s: float) -> None:
        """Called from the server's own thread, which cannot wait for itself to end."""
        self._replug = threading.Thread(target=self._leave_out, args=[duration_s], daemon=True)
        self._replug.start()

    def close(self) -> None:
        self._closing.set()
        if self._replug:
            self._replug.join()
        self._pull_out()

    def _leave_out(self, duration_s: float) -> None:
        self._pull_out()
        self._closing.wait(duration_s)
        self._plug_in()

    def _plug_in(self) -> None:
        self._server = SerialServer(self._connect)
        self._link.unlink(missing_ok=True)
        self._link.symlink_to(self._server.path)

    def _pull_out(self) -> None:
        self._link.unlink(missing_ok=True)
        self._server.close()
