"""Listening to the GPS as a capture would, and judging what was heard."""

import contextlib
import threading
from collections import Counter
from dataclasses import dataclass, field
from datetime import UTC, datetime
from itertools import pairwise
from queue import Empty, SimpleQueue
from statistics import median_low

from gpspectrum.acquisition.gps_reader import GpsNews, GpsReader, GpsReports, GpsTrouble
from gpspectrum.clock import host_clock_s
from gpspectrum.config import GpsConfig
from gpspectrum.errors import GPSpectrumError
from gpspectrum.gps.datum import Datum
from gpspectrum.gps.fix import Fix
from gpspectrum.gps.geometry import seconds_between
from gpspectrum.gps.sources import SerialSource, Source, source_for
from gpspectrum.gps.timeline import rollovers_between
from gpspectrum.preflight.findings import Finding, failure
from gpspectrum.preflight.transcript import TranscribedStream, Transcript

_ENOUGH_FIXES = 4
_BAUD_SEARCH_S = 25.0
_SEARCH_BEGINS_WITHIN_S = 0.5
_POLL_S = 0.05
_FEWEST_SATELLITES = 5
_WORST_HDOP = 5.0
_WORST_ERROR_M = 25.0
_OPEN_SKY = "Give its antenna open sky, wait a few minutes and check again."
_CHECK_CABLE = "Check its power and cable, and that it sends NMEA or Garmin text."


@dataclass(slots=True)
class Heard:
    fixes: list[Fix] = field(default_factory=list)
    voids: Counter[str] = field(default_factory=Counter)
    trouble: str | None = None
    protocol: str = "auto"
    datum: Datum | None = None
    baud: int | None = None
    """The last rate that was tried; None unless the port is a serial one."""

    @property
    def garbled(self) -> int:
        return self.voids["damaged"] + self.voids["jump"]

    @property
    def intact(self) -> int:
        return len(self.fixes) + self.voids.total() - self.garbled

    @property
    def interval_s(self) -> float | None:
        steps_s = [step for pair in pairwise(self.fixes) if (step := seconds_between(*pair)) > 0]
        return median_low(steps_s) if steps_s else None

    def take(self, news: GpsNews) -> None:
        if isinstance(news, GpsTrouble):
            self.trouble = news.message
        elif isinstance(news, Datum):
            self.datum = news
        elif isinstance(news, GpsReports):
            if not self.intact:
                self.voids.clear()  # a port opens mid-sentence
            self.fixes += [report for report in news.reports if isinstance(report, Fix)]
            self.voids.update(r.reason for r in news.reports if not isinstance(r, Fix))


def listen(
    config: GpsConfig, wait_s: float, transcript: Transcript, stop: threading.Event
) -> Heard:
    """Until a few fixes have come, the port has failed or ``wait_s`` is up."""
    heard, stream = Heard(), TranscribedStream(transcript)
    inbox: SimpleQueue[GpsNews] = SimpleQueue()
    try:
        source = source_for(config)
        tap_source(source, stream)
        reader = GpsReader(source, config, host_clock_s, inbox.put)
        with contextlib.closing(source):
            reader.open()
            thread = threading.Thread(target=reader.run, name="gps", daemon=True)
            thread.start()
            try:
                _gather(heard, inbox, source, wait_s, stop)
            finally:
                reader.stop()
                thread.join(timeout=1.0)
        heard.protocol = reader.protocol
    except GPSpectrumError as error:
        heard.trouble = str(error)
    stream.flush()
    return heard


def judge_link(heard: Heard, config: GpsConfig) -> Finding:
    test = "GPS link"
    if not heard.intact and heard.baud not in (None, config.baud):
        return Finding(test, "fail", f"No usual baud rate works on {config.port}.", _CHECK_CABLE)
    if not heard.intact:
        return failure(test, heard.trouble or f"No sentence came from {config.port}.", _CHECK_CABLE)
    if heard.baud not in (None, config.baud):
        detail = f"It sends {heard.protocol} at {heard.baud} baud, not {config.baud}."
        return Finding(test, "fail", detail, f"Set [gps] baud = {heard.baud}.")
    if heard.trouble:
        return failure(test, heard.trouble, _CHECK_CABLE)
    detail = f"{heard.protocol} on {config.port}" + (f" at {heard.baud} baud" if heard.baud else "")
    if heard.garbled:
        detail += f", but {heard.garbled} of {heard.garbled + heard.intact} sentences were damaged."
        return Finding(
            test, "warn", detail, "Reseat the cable, and keep it away from the inverter."
        )
    return Finding(test, "pass", f"{detail}.")


def judge_fix(heard: Heard) -> Finding:
    test = "GPS fix"
    if not heard.intact:
        return Finding(test, "skip", "Nothing was understood.")
    if heard.voids["simulated"]:
        detail = "The GPS is in demo mode, and its positions are made up."
        return Finding(test, "fail", detail, "Turn its demo or simulator mode off.")
    if not heard.fixes:
        return Finding(test, "fail", "The GPS is sending data, but has no fix.", _OPEN_SKY)
    fix = heard.fixes[-1]
    detail = _describe(fix, heard.interval_s)
    if _is_weak(fix) or len(heard.fixes) < heard.intact:
        return Finding(test, "warn", f"{detail} It is weak, or comes and goes.", _OPEN_SKY)
    if fix.speed_mps is None:
        remedy = "Turn on its RMC sentence: distance is less accurate without the GPS's speed."
        return Finding(test, "warn", f"{detail} It gives no speed.", remedy)
    if rollovers_between(fix.time_utc, datetime.now(UTC)):
        remedy = "Positions are not affected. Note today's date, or update its firmware."
        return Finding(test, "warn", f"{detail} Its date is 1024 weeks out.", remedy)
    return Finding(test, "pass", detail)


def judge_datum(datum: Datum) -> Finding:
    """For one other than WGS 84."""
    remedy = "Set its map datum to WGS 84."
    return Finding("Datum", "warn" if datum.is_close else "fail", datum.consequence, remedy)


def _gather(
    heard: Heard, inbox: SimpleQueue[GpsNews], source: Source, wait_s: float, stop: threading.Event
) -> None:
    """Trouble ends the wait, unless the reader answers it by trying other baud rates."""
    deadline_s = host_clock_s() + wait_s
    first_baud = heard.baud = _baud(source)
    searching = False
    while host_clock_s() < deadline_s and not stop.is_set():
        with contextlib.suppress(Empty):
            heard.take(news := inbox.get(timeout=_POLL_S))
            if isinstance(news, GpsTrouble):
                deadline_s = host_clock_s() + _SEARCH_BEGINS_WITHIN_S
            if len(heard.fixes) + heard.voids["simulated"] >= _ENOUGH_FIXES:
                break
        if not searching and _baud(source) != first_baud:
            searching, deadline_s = True, host_clock_s() + _BAUD_SEARCH_S + wait_s
        if searching and (heard.intact or _baud(source) != first_baud):
            heard.baud = _baud(source)


def _baud(source: Source) -> int | None:
    return source.baud if isinstance(source, SerialSource) else None


def tap_source(source: Source, stream: TranscribedStream) -> None:
    """In place, because the reader treats each class of source differently."""
    read = source.read

    def read_and_note() -> bytes:
        data, baud = read(), _baud(source)
        stream.take(f"gps@{baud}" if baud else "gps", data)
        return data

    source.read = read_and_note  # type: ignore[method-assign]


def _is_weak(fix: Fix) -> bool:
    return (
        fix.quality == "2d"
        or (fix.satellites is not None and fix.satellites < _FEWEST_SATELLITES)
        or (fix.hdop or 0) > _WORST_HDOP
        or (fix.error_m or 0) > _WORST_ERROR_M
    )


def _describe(fix: Fix, interval_s: float | None) -> str:
    parts = [
        f"{fix.lat:.5f}, {fix.lon:.5f}",
        fix.quality,
        fix.satellites and f"{fix.satellites} satellites",
        fix.error_m and f"within {fix.error_m:.0f} m",
        interval_s and f"every {interval_s:.3g} s",
    ]
    return "; ".join(part for part in parts if part) + "."
