"""The simulated GPS and analyzer, served from threads of this process."""

import threading
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Self

from sim_instruments.analyzer.exchange import Exchange
from sim_instruments.analyzer.instrument import Analyzer, Sweep
from sim_instruments.analyzer.personalities import PERSONALITIES
from sim_instruments.analyzer.wiring import serve
from sim_instruments.campaign import BANNER, write_campaign
from sim_instruments.episodes import Episodes
from sim_instruments.errors import SimulatorError
from sim_instruments.gps.faults import FaultyGps, waiting_bytes
from sim_instruments.gps.ports import Port, PseudoTerminal, TcpPort
from sim_instruments.grids import write_grids
from sim_instruments.pacing import LockStep, Pacer, RealTime
from sim_instruments.radio.server import RtlTcpServer
from sim_instruments.scenario import Scenario
from sim_instruments.tinysa.instrument import TinySA
from sim_instruments.tinysa.models import TINYSAS
from sim_instruments.tinysa.shell import Shell
from sim_instruments.tinysa.usb import plug_in
from sim_instruments.truth import HEADER, TruthFile
from sim_instruments.world.world import World


class Rig:
    """A context manager that serves a scenario on loopback and describes it in `folder`.

    `fixes_sent`, `sweeps`, `faults_fired` and `analyzer.messages` keep `log_limit` entries each.
    """

    gps_port: str
    """A link to a pseudo-terminal, or socket://127.0.0.1:PORT."""
    resource: str
    """The analyzer's VISA resource name, or the dongle's rtl_tcp://127.0.0.1:PORT."""
    adapter: str | None
    """The VISA resource name of the Prologix controller, if there is one."""
    analyzer: Analyzer
    radio: RtlTcpServer
    """In place of `analyzer`, if the receiver is rtlsdr."""
    tinysa: TinySA
    """In place of `analyzer`, if the model is a tinySA. `resource` is then its serial port."""
    _pacer: Pacer

    def __init__(self, scenario: Scenario, folder: Path | str, *, log_limit: int = 10_000) -> None:
        self.scenario = scenario
        self.world = World(scenario)
        self.campaign_file = Path(folder) / "campaign.toml"
        self.truth_file = Path(folder) / "truth.csv"
        self._log_limit = log_limit
        self._episodes = Episodes(scenario.faults, scenario.seed, log_limit)
        self._finished = threading.Event()
        self._failure: Exception | None = None
        self._cleanup = ExitStack()

    def __enter__(self) -> Self:
        self._prepare_folder()
        self._finished.clear()
        with ExitStack() as stack:
            self._start(stack)
            write_campaign(
                self.campaign_file, self.world, self.gps_port, self.resource, self.adapter
            )
            self._cleanup = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._cleanup.close()
        self._raise_failure()

    @property
    def fixes_sent(self) -> list[float]:
        """The epoch, in UNIX seconds, of each valid fix whose sending has begun."""
        return list(self._pacer.fixes_sent)

    @property
    def sweeps(self) -> list[Sweep]:
        """Each sweep that a client triggered, trial sweeps included."""
        if self.scenario.receiver == "rtlsdr":
            return []
        return list((self.tinysa if self.scenario.model in TINYSAS else self.analyzer).sweeps)

    @property
    def faults_fired(self) -> list[tuple[str, float]]:
        """Each episodic fault's name, and the epoch that it, or the sweep it struck, began at."""
        return list(self._episodes.fired)

    @property
    def panel_locked(self) -> bool:
        """Whether a gateway or a Prologix controller has left the analyzer in remote."""
        speaks_scpi = self.scenario.receiver == "analyzer" and self.scenario.model not in TINYSAS
        return speaks_scpi and self._exchange.panel_locked

    def inject(self, name: str, duration_s: float | None = None) -> None:
        """Fire an episodic fault once, at the next sweep or epoch that is free of another."""
        self._episodes.inject(name, duration_s)

    def wait_until_finished(self, timeout_s: float | None = None) -> bool:
        """Wait for the GPS to send its last epoch and, in lock-step, for that fix's sweep.

        Returns False on timeout. The endpoints stay open either way.
        """
        finished = self._finished.wait(timeout_s)
        self._raise_failure()
        return finished

    def _prepare_folder(self) -> None:
        folder = self.campaign_file.parent
        try:
            folder.mkdir(parents=True, exist_ok=True)
            _refuse_if_foreign(self.campaign_file, BANNER)
            _refuse_if_foreign(self.truth_file, HEADER)
            self.campaign_file.unlink(missing_ok=True)  # it names the ports of an earlier run
            self.truth_file.touch()
            write_grids(folder, self.world)
        except OSError as error:
            raise SimulatorError(
                f"cannot write in {folder}: {error.strerror}; choose another folder"
            ) from None

    def _start(self, stack: ExitStack) -> None:
        scenario, world = self.scenario, self.world
        truth = stack.enter_context(closing(TruthFile(self.truth_file, world)))
        port = stack.enter_context(closing(self._open_gps_port()))
        self.gps_port = port.address
        pacing = LockStep if scenario.lock_step else RealTime
        self._pacer = pacing(world, FaultyGps(world, self._episodes), port, truth, self._log_limit)
        if scenario.receiver == "rtlsdr":
            self.radio = RtlTcpServer(world, self._pacer, self._episodes, self._log_limit)
            stack.callback(self.radio.close)
            self.resource, self.adapter = self.radio.address, None
        elif model := TINYSAS.get(scenario.model):
            self.tinysa = TinySA(model, world, self._pacer, self._episodes, self._log_limit)
            shell, folder = Shell(self.tinysa, self._pacer), self.campaign_file.parent
            self.resource, self.adapter = plug_in(shell, scenario, folder, stack), None
        else:
            self._start_analyzer(stack)
        gps = threading.Thread(target=self._run_gps, name="sim-gps", daemon=True)
        gps.start()
        stack.callback(gps.join)
        stack.callback(self._pacer.stop)

    def _start_analyzer(self, stack: ExitStack) -> None:
        scenario, world = self.scenario, self.world
        self.analyzer = Analyzer(
            PERSONALITIES[scenario.model], world, self._pacer, self._episodes, self._log_limit
        )
        exchange = Exchange(self.analyzer, self._pacer, stuck_bit7=scenario.faults.stuck_bit7)
        self._exchange = exchange
        self.resource, self.adapter = serve(exchange, scenario, stack)

    def _open_gps_port(self) -> Port:
        scenario, backlog = self.scenario, waiting_bytes(self.world)
        if scenario.gps == "tcp":
            return TcpPort(backlog, scenario.gps_port)
        link = self.campaign_file.with_name("gps-port")
        if link.exists() and not link.is_symlink():
            raise SimulatorError(f"{link} is in the way; move it or choose another folder")
        return PseudoTerminal(backlog, link, scenario.faults.wrong_baud)

    def _run_gps(self) -> None:
        try:
            self._pacer.run()
        except Exception as error:  # raised again in the thread that owns the rig
            self._failure = error
        self._finished.set()

    def _raise_failure(self) -> None:
        failure, self._failure = self._failure, None
        if failure:
            raise failure


def _refuse_if_foreign(path: Path, first_line: str) -> None:
    if path.exists():
        with path.open(encoding="utf-8", errors="replace") as file:
            if file.read(len(first_line)) not in ("", first_line):
                raise SimulatorError(
                    f"{path} was not written by the simulator; move it or choose another folder"
                )
