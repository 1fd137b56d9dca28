"""The thread that owns the GPS: it stamps arrivals, and gets the receiver back when it is lost."""

import threading
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime

from gpspectrum.acquisition.freshness import SLOWEST_INTERVAL_S
from gpspectrum.clock import Clock
from gpspectrum.config import GpsConfig
from gpspectrum.errors import InstrumentError
from gpspectrum.gps.datum import Datum
from gpspectrum.gps.decoding import FixStream
from gpspectrum.gps.fix import Fix, NoFix
from gpspectrum.gps.framing import Framer
from gpspectrum.gps.geometry import seconds_between
from gpspectrum.gps.gpsd import GpsdStream
from gpspectrum.gps.nmea import checked_fields
from gpspectrum.gps.sources import GpsdSource, SerialSource, Source

_SILENCE_S = 4.5  # handhelds speak every 2 s, and one sentence may be lost
_SILENT_INTERVALS = 2.25
_REOPEN_PAUSE_S = 0.25
_MAX_DRAIN_S = 1.0
_COMMON_BAUDS = (4800, 9600, 38400, 115200, 19200, 57600, 2400, 1200)
_LISTEN_PER_BAUD_S = 2.5
_GARBAGE_BYTES = 120
_STRAY_BYTES = 16
_PUZZLE_BYTES = 1024
_LONGEST_READ_S = 1.0


@dataclass(frozen=True, slots=True)
class GpsReports:
    """What one read completed. Only the last can be the receiver's present position."""

    reports: list[Fix | NoFix]
    received_s: float
    last_is_newest: bool
    rolled_over: bool


@dataclass(frozen=True, slots=True)
class GpsTrouble:
    message: str


@dataclass(frozen=True, slots=True)
class GpsNotice:
    message: str


GpsNews = GpsReports | GpsTrouble | GpsNotice | Datum


class GpsReader:
    """Calls ``deliver`` from its own thread."""

    def __init__(
        self, source: Source, config: GpsConfig, clock: Clock, deliver: Callable[[GpsNews], object]
    ) -> None:
        self._source = source
        self._config = config
        self._clock = clock
        self._deliver = deliver
        self._stream = (
            GpsdStream()
            if isinstance(source, GpsdSource)
            else FixStream(config.protocol, near=datetime.now(UTC))
        )
        self._stopping = threading.Event()
        self._datum: Datum | None = None
        self._latest_fix: Fix | None = None
        self._steps_s: deque[float] = deque(maxlen=5)

    @property
    def protocol(self) -> str:
        """``garmin``, ``nmea`` or ``gpsd``; ``auto`` until a sentence has settled it."""
        return self._stream.protocol

    def open(self) -> None:
        """Open the port, and throw away whatever was waiting in it."""
        self._source.open()
        self._stream.restart()
        deadline_s = self._clock() + _MAX_DRAIN_S
        while self._source.read() and self._clock() < deadline_s:
            pass

    def stop(self) -> None:
        """Safe from any thread. ``run`` returns within one read."""
        self._stopping.set()

    def run(self) -> None:
        try:
            while not self._stopping.is_set():
                try:
                    self._read_while_it_makes_sense()
                except InstrumentError as error:
                    self._deliver(GpsTrouble(str(error)))
                    self._reopen()
        finally:
            self._source.close()

    def _read_while_it_makes_sense(self) -> None:
        puzzling, now_s = b"", self._clock()
        understood_s = now_s
        while not self._stopping.is_set():
            data = self._source.read()
            before_s, now_s = now_s, self._clock()
            puzzling = (puzzling + data)[-_PUZZLE_BYTES:]
            host_slept = now_s - before_s > _LONGEST_READ_S
            silence_s = max(_SILENCE_S, _SILENT_INTERVALS * min(self._steps_s, default=0.0))
            if (data and self._decode(data, now_s)) or host_slept:
                understood_s, puzzling = now_s, b""
            elif now_s - understood_s > silence_s and len(puzzling) < _STRAY_BYTES:
                raise InstrumentError(
                    f"The GPS on {self._source.name} is silent. Check its power, its cable and "
                    "that its output is NMEA or Garmin text."
                )
            elif now_s - understood_s > silence_s:
                self._explain_nonsense(puzzling)
                understood_s, puzzling = self._clock(), b""

    def _decode(self, data: bytes, now_s: float) -> bool:
        """Deliver what these bytes complete. True if any of it was an intact sentence."""
        stream = self._stream
        reports = stream.feed(data, now_s)
        if stream.datum is not None and stream.datum != self._datum:
            self._datum = stream.datum
            self._deliver(stream.datum)
        if reports:
            self._deliver(
                GpsReports(reports, now_s, not stream.newer_epoch_waits, stream.rolled_over)
            )
        self._learn_interval(reports)
        return any(isinstance(report, Fix) or report.reason != "damaged" for report in reports)

    def _learn_interval(self, reports: list[Fix | NoFix]) -> None:
        for fix in (report for report in reports if isinstance(report, Fix)):
            step_s = seconds_between(self._latest_fix or fix, fix)
            self._latest_fix = fix
            if 0 < step_s <= SLOWEST_INTERVAL_S:
                self._steps_s.append(step_s)

    def _explain_nonsense(self, puzzling: bytes) -> None:
        source, name = self._source, self._source.name
        baud_is_right = any(checked_fields(s.text) for s in Framer().feed(puzzling))
        if self._stream.other_protocol_seen:
            problem = f'does not send {self._stream.protocol}. Set [gps] protocol = "auto".'
            self._deliver(GpsTrouble(f"The GPS on {name} {problem}"))
        elif isinstance(source, SerialSource) and not baud_is_right:
            problem = f"makes no sense at {source.baud} baud. Trying other baud rates."
            self._deliver(GpsTrouble(f"The GPS on {name} {problem}"))
            self._search_for_baud(source)
        else:
            problem = "sends no position. Set it to NMEA with RMC, or to Garmin text."
            self._deliver(GpsTrouble(f"The GPS on {name} {problem}"))

    def _search_for_baud(self, source: SerialSource) -> None:
        """The drive goes on at the rate that works; the campaign file can be mended later."""
        first_tried = source.baud
        for baud in (*(rate for rate in _COMMON_BAUDS if rate != first_tried), first_tried):
            source.baud = baud
            source.open()
            if self._hears_a_sentence():
                break
        if source.baud != first_tried and source.baud != self._config.baud:
            self._deliver(
                GpsNotice(
                    f"The baud rate was wrong: the GPS sends at {source.baud} baud, which is now "
                    f"in use. Set [gps] baud = {source.baud}."
                )
            )

    def _hears_a_sentence(self) -> bool:
        stream, garbage = FixStream(), 0
        deadline_s = self._clock() + _LISTEN_PER_BAUD_S
        while self._clock() < deadline_s and garbage < _GARBAGE_BYTES:
            data = self._source.read()
            garbage += sum(byte > 126 or byte == 0 for byte in data)
            stream.feed(data)
            if stream.protocol != "auto" or self._stopping.is_set():
                return stream.protocol != "auto"
        return False

    def _reopen(self) -> None:
        name = self._source.name
        self._source.close()
        while not self._stopping.wait(_REOPEN_PAUSE_S):
            try:
                self.open()
            except InstrumentError:
                continue
            if self._source.name != name:
                self._deliver(GpsNotice(f"The GPS is now on {self._source.name}."))
            return
