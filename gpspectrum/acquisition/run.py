"""One run on the event loop: connect, record until something ends it, and leave all tidy."""

import asyncio
import contextlib
import threading
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from typing import Any

from gpspectrum.acquisition.analyzer_recorder import AnalyzerRecorder
from gpspectrum.acquisition.device_thread import DeviceThread
from gpspectrum.acquisition.fix_router import FixRouter
from gpspectrum.acquisition.freshness import Freshness
from gpspectrum.acquisition.gps_reader import GpsNews, GpsReader
from gpspectrum.acquisition.journal import Journal
from gpspectrum.acquisition.outcome import Outcome
from gpspectrum.acquisition.recorder import Recorder, Setup
from gpspectrum.acquisition.status import Status
from gpspectrum.acquisition.streamer import Streamer
from gpspectrum.acquisition.watch import Watch
from gpspectrum.analyzers.connecting import analyzer_for, link_for
from gpspectrum.analyzers.link import Link
from gpspectrum.capture_file import CaptureWriter, Event, Header
from gpspectrum.capture_file.resuming import Earlier, earlier_runs
from gpspectrum.capture_file.writer import refuse_if_being_written, refuse_to_overwrite
from gpspectrum.clock import Clock
from gpspectrum.config import Campaign
from gpspectrum.gps.sources import Source, source_for
from gpspectrum.sdr.receiver import Receiver
from gpspectrum.version import __version__

_MakeRecorder = Callable[[DeviceThread, Freshness, Journal, Status, Clock], Recorder]


@dataclass(frozen=True, slots=True, kw_only=True)
class Order:
    """What to record, where, and for how long."""

    campaign: Campaign
    path: Path
    sweeps: int | None
    duration_s: float | None
    resume: bool
    tap: Callable[[Source, Link], Link]
    """Sees both devices before they open, and gives the link to use."""
    tap_gps: Callable[[Source], None]
    """Is called in its place with a radio."""


class Run:
    """Constructing checks the campaign; ``execute`` does all the I/O, on one event loop."""

    def __init__(self, order: Order, clock: Clock, on_event: Callable[[Event], None]) -> None:
        self.status = Status()
        self.journal = Journal(self.status, clock, on_event)
        self._order = order
        self._clock = clock
        self._source = source_for(order.campaign.gps)
        self._make_recorder = _recorder_for(order, self._source, clock)
        self._earlier = _earlier_runs(order)
        self._stop = asyncio.Event()
        self._stop_reason = "The run failed."

    def stop(self, reason: str) -> None:
        if not self._stop.is_set():
            self._stop_reason = reason
            self._stop.set()

    def mark(self, label: str | None) -> None:
        self.status.marks += 1
        number, fix = self.status.marks, self.status.fix
        place = {} if fix is None else {"lat": fix.lat, "lon": fix.lon}
        self.journal.event("mark", label or f"mark {number}", number=number, **place)

    def set_paused(self, paused: bool) -> None:
        if paused != self.status.paused:
            self.status.paused = paused
            self.journal.event(*(("pause", "Paused.") if paused else ("unpause", "Going on.")))

    async def execute(self) -> None:
        async with contextlib.AsyncExitStack() as stack:
            gps_thread, receiver_thread, self._disk_thread = (
                stack.enter_context(contextlib.closing(DeviceThread(name)))
                for name in ("gps", "analyzer", "disk")
            )
            self._freshness = freshness = Freshness()
            self._recorder = recorder = self._make_recorder(
                receiver_thread, freshness, self.journal, self.status, self._clock
            )
            router = FixRouter(recorder, freshness, self.journal, self.status)
            deliver = _from_any_thread(router.take)
            reader = GpsReader(self._source, self._order.campaign.gps, self._clock, deliver)

            stack.callback(self._source.close)
            await gps_thread.call(reader.open)
            reading = gps_thread.call(reader.run)
            stack.push_async_callback(asyncio.wait, [reading], timeout=0.5)
            stack.callback(reader.stop)
            stack.push_async_callback(recorder.hand_back)
            connecting = asyncio.create_task(recorder.set_up())
            self._stopped = asyncio.create_task(self._stop.wait())
            stack.push_async_callback(_cancel, connecting, self._stopped)
            await _first_of(connecting, self._stopped)
            if connecting.done():
                await self._record(connecting.result(), reading)

    async def _record(self, setup: Setup, reading: asyncio.Future[None]) -> None:
        order, disk, status, recorder = self._order, self._disk_thread, self.status, self._recorder
        header = self._header(setup)
        self._earlier.refuse_other_levels(header)
        open_writer = CaptureWriter.resume if order.resume else CaptureWriter.create
        writer = await disk.call(partial(open_writer, order.path))
        with contextlib.closing(writer):
            await disk.call(partial(writer.append, [header]))
            status.channels, status.in_dbfs = setup.channels, setup.in_dbfs
            status.identity, status.settings = setup.identity, setup.settings
            self.journal.event("start", f"Recording from {setup.identity} to {order.path}.")
            watch = Watch(order.campaign, self.journal, status, self._clock)
            outcome = Outcome(
                setup.settings.sweep_time_s, setup.cycle_s, self._freshness, self.journal, status
            )
            writing = asyncio.create_task(self.journal.write_until_end(writer, disk, outcome.take))
            sweeping = asyncio.create_task(recorder.run(self._earlier.next_number, order.sweeps))
            watching = asyncio.create_task(watch.keep_time(order.duration_s, outcome.beat))
            measuring_disk = asyncio.create_task(watch.keep_an_eye_on_disk(order.path, disk))
            try:
                await _first_of(writing, sweeping, watching, reading, self._stopped)
                self.stop("The limit was reached.")
                recorder.finish()
                if patience_s := recorder.finishing_s:
                    await asyncio.wait([sweeping], timeout=patience_s)
            finally:
                await _cancel(sweeping, watching, measuring_disk)
                self.journal.end(self._stop_reason)
                await writing

    def _header(self, setup: Setup) -> Header:
        return Header(
            started_utc=datetime.now(UTC),
            software=f"GPSpectrum {__version__}",
            identity=setup.identity,
            model=setup.model,
            settings=setup.settings,
            campaign=self._order.campaign.given(),
            campaign_text=self._order.campaign.text,
            channels=setup.channels,
        )


def _recorder_for(order: Order, source: Source, clock: Clock) -> _MakeRecorder:
    campaign, interrupt = order.campaign, threading.Event()
    if campaign.sdr.device is not None:
        order.tap_gps(source)
        receiver = Receiver(campaign, interrupt, clock)
        return partial(Streamer, receiver, campaign.sdr.calibration_db, interrupt)
    link = None
    if campaign.carriers:  # or else that is the first thing to mend
        link = order.tap(source, link_for(campaign, interrupt))
    return partial(AnalyzerRecorder, analyzer_for(campaign, interrupt, clock, link), interrupt)


def _earlier_runs(order: Order) -> Earlier:
    if not order.resume:
        refuse_to_overwrite(order.path)
        return Earlier(order.path)
    refuse_if_being_written(order.path)
    return earlier_runs(order.path, order.campaign)


def _from_any_thread(take: Callable[[GpsNews], None]) -> Callable[[GpsNews], object]:
    loop = asyncio.get_running_loop()
    return lambda news: loop.call_soon_threadsafe(take, news)


async def _first_of(*futures: asyncio.Future[Any]) -> None:
    """Wait for any to finish, and raise its failure if it has one."""
    done, _ = await asyncio.wait(futures, return_when=asyncio.FIRST_COMPLETED)
    for future in done:
        future.result()


async def _cancel(*tasks: asyncio.Task[Any]) -> None:
    for task in tasks:
        task.cancel()
    await asyncio.gather(*tasks, return_exceptions=True)
