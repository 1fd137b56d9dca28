"""Recording a radio's unbroken stream, and getting the radio back when it fails."""

import asyncio
import threading
from dataclasses import asdict
from functools import partial

from gpspectrum.acquisition.cutter import Cut, Cutter
from gpspectrum.acquisition.device_thread import DeviceThread
from gpspectrum.acquisition.freshness import Freshness
from gpspectrum.acquisition.inspection import mean_level_dbm
from gpspectrum.acquisition.journal import Journal
from gpspectrum.acquisition.recorder import (
    CLEAN_SWEEPS_TO_RECOVER,
    HAND_BACK_S,
    LAST_SWEEP_S,
    Setup,
    reconnected,
)
from gpspectrum.acquisition.status import Status
from gpspectrum.capture_file import FixRecord
from gpspectrum.clock import Clock
from gpspectrum.errors import InstrumentError
from gpspectrum.gps.fix import Fix
from gpspectrum.sdr.receiver import Delivery, Receiver

_BACKLOG_S = 3.0
_FLAG_MESSAGES = {
    "timing": "The times of some samples cannot be confirmed, so their positions are uncertain.",
    "overload": "The radio is clipping. Lower [sdr] gain_db, or add an attenuator.",
    "unlocked": "No carrier has been found for {}. Is it on, in range and on its frequency?",
}


class Streamer:
    def __init__(
        self,
        receiver: Receiver,
        calibration_db: float | None,
        interrupt: threading.Event,
        thread: DeviceThread,
        freshness: Freshness,
        journal: Journal,
        status: Status,
        clock: Clock,
    ) -> None:
        self._receiver = receiver
        self._calibration_db = calibration_db
        self._interrupt = interrupt
        self._thread = thread
        self._freshness = freshness
        self._journal = journal
        self._status = status
        self._clock = clock
        self._finishing = False
        self._has_ended = False
        self._number = 0
        self._end_number: int | None = None
        self._clean_sweeps = dict.fromkeys(_FLAG_MESSAGES, 0)

    async def set_up(self) -> Setup:
        connection = await self._thread.call(self._receiver.connect)
        self._cutter = Cutter(connection.channels, self._calibration_db)
        for message in connection.notices:
            self._journal.notice(message)
        return Setup(
            identity=connection.identity,
            model=connection.model,
            settings=connection.settings,
            channels=connection.channels,
            cycle_s=connection.settings.sweep_time_s,
            in_dbfs=self._calibration_db is None,
        )

    def offer(self, fix: Fix, received_s: float, *, is_current: bool) -> None:
        """A late fix is as good as a prompt one, because it triggers nothing."""
        self._cutter.add_fix(fix, self._freshness.least_lag_s, self._obstacle())
        self._store_cuts()

    def withdraw_offer(self) -> None:
        pass

    async def run(self, first_number: int, count: int | None) -> None:
        self._number = first_number
        self._end_number = None if count is None else first_number + count
        try:
            while not self._finishing:
                try:
                    await self._stream()
                except InstrumentError as error:
                    await self._recover(error)
        finally:
            self._finishing = self._has_ended = True
            self._store_cuts()

    def finish(self) -> None:
        self._finishing = True

    @property
    def finishing_s(self) -> float:
        return 0.0 if "analyzer_lost" in self._status.faults else LAST_SWEEP_S

    async def hand_back(self) -> None:
        self._interrupt.set()
        await asyncio.wait([self._thread.call(self._receiver.close)], timeout=HAND_BACK_S)

    def _obstacle(self) -> str | None:
        if self._finishing:
            return "stopping"
        if self._status.paused:
            return "paused"
        return None if self._journal.has_room_for_sweeps() else "disk_slow"

    async def _stream(self) -> None:
        self._cutter.begin_stream()
        failure = None
        try:
            while not self._finishing:
                self._take(await self._thread.call(self._receiver.read))
        except InstrumentError as error:
            failure = error
        self._cutter.end_stream(await self._thread.call(self._receiver.end))
        self._store_cuts()
        if failure is not None:
            raise failure

    def _take(self, delivery: Delivery) -> None:
        journal = self._journal
        for step_s in delivery.steps_s:
            if step_s > 0:
                message = f"The radio lost {step_s:.3f} s of samples. Close other programs."
                journal.fault("lost_samples", message)
                journal.recovery(
                    "lost_samples", "The radio is no longer losing samples.", duration_s=step_s
                )
            else:
                journal.event(
                    "notice",
                    f"Samples now come {-step_s:.3f} s sooner, so their link had a steady delay. "
                    "Those before this were placed late by up to that much.",
                )
        if delivery.unproved_s > _BACKLOG_S:
            journal.fault(
                "backlog",
                "The radio's samples are late. Close other programs, check its link, or lower "
                "[sdr] sample_rate_hz.",
            )
        elif not delivery.unproved_s:
            journal.recovery("backlog", "The radio's samples are on time again.")
        self._cutter.add_points(delivery.points)
        self._store_cuts()

    def _store_cuts(self) -> None:
        for cut in self._cutter.cuts(self._number, self._clock(), is_last=self._has_ended):
            if cut.sweeps and self._number == self._end_number:
                cut = Cut(fixes=[FixRecord(each.fix, "stopping") for each in cut.fixes], sweeps=[])
            for record in cut.records:
                self._journal.add(record)
            self._status.skipped_fixes.update(each.skipped for each in cut.fixes if each.skipped)
            if cut.sweeps:
                self._number += 1
                self._finishing |= self._number == self._end_number
                self._show(cut)

    def _show(self, cut: Cut) -> None:
        status = self._status
        status.clipped_share = cut.clipped_share
        status.sweeps_flagged += any(sweep.flags for sweep in cut.sweeps)
        for sweep in cut.sweeps:
            if (level := mean_level_dbm(sweep.power_dbm)) is not None:
                status.note_level(sweep.carrier, level)
            if sweep.carrier and sweep.offset_hz is not None and "unlocked" not in sweep.flags:
                status.offsets_hz[sweep.carrier] = sweep.offset_hz
        for flag, message in _FLAG_MESSAGES.items():
            carriers = [str(sweep.carrier) for sweep in cut.sweeps if flag in sweep.flags]
            self._clean_sweeps[flag] = 0 if carriers else self._clean_sweeps[flag] + 1
            if carriers:
                self._journal.fault(flag, message.format(", ".join(carriers)))
            elif self._clean_sweeps[flag] >= CLEAN_SWEEPS_TO_RECOVER:
                self._journal.recovery(flag, f"Sweeps are no longer flagged {flag}.")

    async def _recover(self, failure: InstrumentError) -> None:
        self._journal.fault("analyzer_lost", f"{failure} Reconnecting to the radio.")
        connect = partial(self._thread.call, self._receiver.connect)
        if connection := await reconnected(connect, lambda: self._finishing, self._journal):
            self._journal.recovery(
                "analyzer_lost",
                "The radio is back, and set up again.",
                identity=connection.identity,
                settings=asdict(connection.settings),
            )
