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

from gpspectrum.acquisition.device_thread import DeviceThread
from gpspectrum.acquisition.fix_router import FixRouter
from gpspectrum.acquisition.freshness import Freshness
from gpspectrum.acquisition.gps_reader import GpsNews, GpsReader
from gpspectrum.acquisition.journal import Journal
from gpspectrum.acquisition.outcome import Outcome
from gpspectrum.acquisition.status import Status
from gpspectrum.acquisition.sweeper import Sweeper
from gpspectrum.acquisition.watch import Watch
from gpspectrum.analyzers.connecting import analyzer_for, link_for
from gpspectrum.analyzers.driver import Connection
from gpspectrum.analyzers.link import Link
from gpspectrum.capture_file import CaptureWriter, Event, Header
from gpspectrum.capture_file.resuming import next_sweep_number
from gpspectrum.capture_file.writer import refuse_if_being_written, refuse_to_overwrite
from gpspectrum.clock import Clock
from gpspectrum.config import Campaign
from gpspectrum.gps.sources import Source, source_for
from gpspectrum.version import __version__

# Together these keep a stop under 3 s even when the analyzer is silent.
_LAST_SWEEP_S = 1.1
_HAND_BACK_S = 1.0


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


class Run:
    """Constructing checks the campaign; ``execute`` does all the I/O, on one event loop."""

    def __init__(self, order: Order, clock: Clock, on_event: Callable[[Event], None]) -> None:
        self.status = Status()
        self.journal = Journal(self.status, clock, on_event)
        self._order = order
        self._clock = clock
        self._interrupt = threading.Event()
        self._source = source_for(order.campaign.gps)
        link = None
        if order.campaign.frequency_mhz is not None:  # or else that is the first thing to mend
            link = order.tap(self._source, link_for(order.campaign, self._interrupt))
        self._analyzer = analyzer_for(order.campaign, self._interrupt, clock, link)
        self._first_number = _first_sweep_number(order)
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
            gps_thread, self._analyzer_thread, self._disk_thread = (
                stack.enter_context(contextlib.closing(DeviceThread(name)))
                for name in ("gps", "analyzer", "disk")
            )
            self._freshness = freshness = Freshness()
            self._sweeper = Sweeper(
                self._analyzer, self._analyzer_thread, freshness, self.journal, self.status,
                self._clock,
            )  # fmt: skip
            router = FixRouter(self._sweeper, freshness, self.journal, self.status)
            deliver = _from_any_thread(router.take)
            reader = GpsReader(self._source, self._order.campaign.gps, self._clock, deliver)

            stack.callback(self._source.close)
            await gps_thread.call(reader.open)
            reading = gps_thread.call(reader.run)
            stack.push_async_callback(asyncio.wait, [reading], timeout=0.5)
            stack.callback(reader.stop)
            stack.push_async_callback(self._hand_back)
            connecting = asyncio.create_task(self._sweeper.connect())
            self._stopped = asyncio.create_task(self._stop.wait())
            stack.push_async_callback(_cancel, connecting, self._stopped)
            await _first_of(connecting, self._stopped)
            if connecting.done():
                await self._record(connecting.result(), reading)

    async def _record(self, connection: Connection, reading: asyncio.Future[None]) -> None:
        order, disk = self._order, self._disk_thread
        open_writer = CaptureWriter.resume if order.resume else CaptureWriter.create
        writer = await disk.call(partial(open_writer, order.path))
        with contextlib.closing(writer):
            await disk.call(partial(writer.append, [self._header(connection)]))
            self.status.identity, self.status.settings = connection.identity, connection.settings
            self.journal.event("start", f"Recording from {connection.identity} to {order.path}.")
            watch = Watch(order.campaign, self.journal, self.status, self._clock)
            outcome = Outcome(
                connection.settings.sweep_time_s, connection.trial.cycle_s, self._freshness,
                self.journal, self.status,
            )  # fmt: skip
            writing = asyncio.create_task(self.journal.write_until_end(writer, disk, outcome.take))
            sweeping = asyncio.create_task(self._sweeper.run(self._first_number, order.sweeps))
            watching = asyncio.create_task(watch.keep_time(order.duration_s, outcome.beat))
            measuring_disk = asyncio.create_task(watch.keep_an_eye_on_disk(order.path, disk))
            try:
                await _first_of(writing, sweeping, watching, reading, self._stopped)
                self.stop("The limit was reached.")
                await self._finish_sweep(sweeping)
            finally:
                await _cancel(sweeping, watching, measuring_disk)
                self.journal.end(self._stop_reason)
                await writing

    async def _finish_sweep(self, sweeping: asyncio.Task[None]) -> None:
        self._sweeper.finish()
        if (ends_s := self._sweeper.sweep_ends_s) is not None:
            patience_s = min(ends_s - self._clock() + 0.3, _LAST_SWEEP_S)
            await asyncio.wait([sweeping], timeout=max(patience_s, 0.0))

    async def _hand_back(self) -> None:
        """Interrupt any wait; a GPIB read cannot be, so a sweep still running is waited out."""
        sweeper = self._sweeper

        def hand_back() -> bool:
            self._interrupt.clear()
            return self._analyzer.hand_back(reopen=not sweeper.link_is_in_step)

        self._interrupt.set()
        handing_back = self._analyzer_thread.call(hand_back)
        sweep_left_s = max(0.0, (sweeper.sweep_ends_s or 0.0) - self._clock())
        await asyncio.wait([handing_back], timeout=_HAND_BACK_S + sweep_left_s)
        if not (handing_back.done() and handing_back.result()) and self.status.settings:
            self.journal.notice(
                "The analyzer did not confirm its release. Press its Preset key. "
                "If its keys are locked, press Local first."
            )
        handing_back.cancel()

    def _header(self, connection: Connection) -> Header:
        return Header(
            started_utc=datetime.now(UTC),
            software=f"GPSpectrum {__version__}",
            identity=connection.identity,
            model=connection.dialect.name,
            settings=connection.settings,
            campaign=self._order.campaign.given(),
            campaign_text=self._order.campaign.text,
        )


def _first_sweep_number(order: Order) -> int:
    if not order.resume:
        refuse_to_overwrite(order.path)
        return 0
    assert order.campaign.frequency_mhz is not None
    refuse_if_being_written(order.path)
    return next_sweep_number(order.path, order.campaign.frequency_mhz * 1e6)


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
