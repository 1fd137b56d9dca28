"""A sweeper as a run's recorder: how an analyzer's run begins and ends."""

import asyncio
import threading

from gpspectrum.acquisition.device_thread import DeviceThread
from gpspectrum.acquisition.freshness import Freshness
from gpspectrum.acquisition.journal import Journal
from gpspectrum.acquisition.recorder import HAND_BACK_S, LAST_SWEEP_S, Setup
from gpspectrum.acquisition.status import Status
from gpspectrum.acquisition.sweeper import Sweeper
from gpspectrum.analyzers.interface import Driver
from gpspectrum.clock import Clock


class AnalyzerRecorder(Sweeper):
    def __init__(
        self,
        analyzer: Driver,
        interrupt: threading.Event,
        thread: DeviceThread,
        freshness: Freshness,
        journal: Journal,
        status: Status,
        clock: Clock,
    ) -> None:
        super().__init__(analyzer, thread, freshness, journal, status, clock)
        self._interrupt = interrupt

    async def set_up(self) -> Setup:
        connection = await self.connect()
        return Setup(
            identity=connection.identity,
            model=connection.dialect.name,
            settings=connection.settings,
            channels=connection.channels,
            cycle_s=connection.trial.cycle_s + connection.retune_s,
        )

    @property
    def finishing_s(self) -> float:
        if self.sweep_ends_s is None:
            return 0.0
        return max(min(self.sweep_ends_s - self._clock() + 0.3, LAST_SWEEP_S), 0.0)

    async def hand_back(self) -> None:
        """A GPIB read cannot be interrupted, so a sweep still running is waited out."""

        def hand_back() -> bool:
            self._interrupt.clear()
            return self._analyzer.hand_back(reopen=not self.link_is_in_step)

        self._interrupt.set()
        handing_back = self._thread.call(hand_back)
        sweep_left_s = max(0.0, (self.sweep_ends_s or 0.0) - self._clock())
        await asyncio.wait([handing_back], timeout=HAND_BACK_S + sweep_left_s)
        if not (handing_back.done() and handing_back.result()) and self._status.settings:
            self._journal.notice(
                "The analyzer did not confirm that it is back under front-panel control. Press "
                "its Preset key. If its keys are locked, press Local first."
            )
        handing_back.cancel()
