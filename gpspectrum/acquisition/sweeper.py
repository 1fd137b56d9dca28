"""One sweep for each fresh fix, and getting the analyzer back when it fails."""

import asyncio
import math
import time
from collections import deque
from dataclasses import asdict, dataclass
from functools import partial

from gpspectrum.acquisition.device_thread import DeviceThread
from gpspectrum.acquisition.freshness import MAX_LATENESS_S, Freshness, lag_s
from gpspectrum.acquisition.inspection import FLAG_MESSAGES, STALL_S, Inspector, mean_level_dbm
from gpspectrum.acquisition.journal import Journal
from gpspectrum.acquisition.recorder import CLEAN_SWEEPS_TO_RECOVER, reconnected
from gpspectrum.acquisition.status import Status
from gpspectrum.analyzers.cycles import Cycles
from gpspectrum.analyzers.interface import Connection, Driver, LostReplyError, Reading
from gpspectrum.capture_file import FixRecord, Sweep
from gpspectrum.clock import Clock
from gpspectrum.errors import InstrumentError
from gpspectrum.gps.fix import Fix
from gpspectrum.gps.geometry import seconds_between

# A fix that crosses with the end of a trace on the wire did not come during the sweep.
_CROSSING_S = 0.02
_RIGHT_OF_WAY_S = 0.001
_SWEEPS_OF_CLOCK_DOUBT = 5
_MOST_FIXES_IN_SWEEP = 1000


@dataclass(frozen=True, slots=True)
class _Offer:
    fix: Fix
    received_s: float


class Sweeper:
    """Holds at most one fix, the newest, so nothing can queue.

    Carriers take turns. The analyzer moves on once a trace is read, so that it waits ready.
    """

    def __init__(
        self,
        analyzer: Driver,
        thread: DeviceThread,
        freshness: Freshness,
        journal: Journal,
        status: Status,
        clock: Clock,
    ) -> None:
        self.sweep_ends_s: float | None = None
        """When the sweep in progress should be over."""
        self.link_is_in_step = False
        self._analyzer = analyzer
        self._thread = thread
        self._freshness = freshness
        self._journal = journal
        self._status = status
        self._clock = clock
        self._offer: _Offer | None = None
        self._offered = asyncio.Event()
        self._finishing = False
        self._swept: _Offer | None = None
        self._fixes_in_sweep: list[_Offer] = []
        self._gained_s = deque([0.0], maxlen=_SWEEPS_OF_CLOCK_DOUBT)
        self._free_since_s = 0.0
        self._clean_sweeps = 0
        self._turn = self._tuned_turn = 0

    async def connect(self) -> Connection:
        self._connection = await self._thread.call(self._analyzer.connect)
        self._inspector = Inspector(self._connection)
        self._retunes = Cycles(self._connection.retune_s)
        self._tuned_turn = 0
        await self._tune()
        self.link_is_in_step = True
        for message in self._connection.notices:
            self._journal.notice(message)
        return self._connection

    def offer(self, fix: Fix, received_s: float, *, is_current: bool) -> None:
        self.withdraw_offer()
        if len(self._fixes_in_sweep) < _MOST_FIXES_IN_SWEEP:
            self._fixes_in_sweep.append(_Offer(fix, received_s))
        if reason := self._obstacle(fix) if is_current else "stale":
            self._skip(fix, reason)
        else:
            self._offer = _Offer(fix, received_s)
            self._offered.set()

    def withdraw_offer(self, reason: str = "busy") -> None:
        if self._offer is not None:
            self._skip(self._offer.fix, reason)
            self._offer = None

    def finish(self) -> None:
        """Let ``run`` return after the sweep in progress."""
        self._finishing = True
        self.withdraw_offer("stopping")
        self._offered.set()

    async def run(self, first_number: int, count: int | None) -> None:
        number = first_number
        while not self._finishing and number - first_number != count:
            await self._offered.wait()
            self._offered.clear()
            if offer := self._take_offer():
                number += await self._sweep(offer, number)
                if not self._finishing and number - first_number != count:
                    try:
                        await self._tune()
                    except InstrumentError as error:
                        await self._recover(error, "Retuning")

    async def _tune(self) -> None:
        if self._turn == self._tuned_turn:
            return
        started_s = self._clock()
        self.link_is_in_step, self.sweep_ends_s = False, started_s
        try:
            await self._thread.call(partial(self._analyzer.tune, self._turn))
        except InstrumentError:
            self.sweep_ends_s = None
            raise
        self.link_is_in_step, self.sweep_ends_s, self._tuned_turn = True, None, self._turn
        self._free_since_s = self._clock()
        self._retunes.add(self._free_since_s - started_s)

    @property
    def _usual_busy_s(self) -> float:
        return self._inspector.usual_cycle_s + self._retunes.usual_s

    def _obstacle(self, fix: Fix) -> str | None:
        if self._finishing:
            return "stopping"
        if self._status.paused:
            return "paused"
        if "analyzer_lost" in self._status.faults:
            return "analyzer_down"
        if not self._journal.has_room_for_sweeps():
            return "disk_slow"
        sweep_time_s = self._connection.settings.sweep_time_s
        if self._swept is not None and 0 <= seconds_between(self._swept.fix, fix) < sweep_time_s:
            return "busy"
        return None

    def _take_offer(self) -> _Offer | None:
        if self._offer is not None:
            if self._came_during_sweep(self._offer):
                self.withdraw_offer("busy")
            elif self._clock() - self._offer.received_s > MAX_LATENESS_S:
                self.withdraw_offer("stale")
        offer, self._offer = self._offer, None
        return offer

    def _came_during_sweep(self, offer: _Offer) -> bool:
        """By its arrival and by its GPS time: a reply that the host noticed late costs no fix."""
        if self._swept is None or self._free_since_s - offer.received_s <= _CROSSING_S:
            return False
        taken_s = self._free_since_s - self._swept.received_s
        busy_s = max(self._usual_busy_s, taken_s - STALL_S)
        return seconds_between(self._swept.fix, offer.fix) < busy_s

    async def _sweep(self, offer: _Offer, number: int) -> bool:
        """True if a sweep was stored."""
        sweeping = self._thread.call(self._analyzer.sweep)
        # Blocks on purpose: the loop and the disk would keep Python's lock from the trigger.
        time.sleep(_RIGHT_OF_WAY_S)
        self._journal.add(FixRecord(offer.fix))
        unproven, clock_doubt_s = self._freshness.is_unproven, self._clock_doubt_s()
        self._swept, self._fixes_in_sweep = offer, []
        self.sweep_ends_s = self._clock() + self._inspector.usual_cycle_s
        self.link_is_in_step = False
        try:
            reading = await sweeping
        except InstrumentError as error:
            self.sweep_ends_s = None
            self._status.sweeps_dropped += 1
            await self._recover(error)
            return False
        self.link_is_in_step, self.sweep_ends_s, self._free_since_s = True, None, reading.reply_s

        held_up = reading.trigger_s - offer.received_s > MAX_LATENESS_S
        if held_up or (unproven and self._was_overtaken(offer.fix, reading)):
            self._status.sweeps_dropped += 1
            self._inspector.remember(reading)
            self.withdraw_offer("busy")
            self._journal.event("dropped", "A sweep was dropped: its GPS fix was too old.")
            return False
        # A sweep that failed keeps its turn, so a trace that was never seen is of this carrier.
        self._turn = (self._turn + 1) % max(len(self._connection.channels), 1)
        if self._inspector.is_of_another_carrier(reading):
            self._status.sweeps_dropped += 1
            self._raise_or_clear(("frozen",))
            self._journal.event("dropped", "A sweep was dropped: its trace was another carrier's.")
            return False
        self._store(offer.fix, reading, number, clock_doubt_s)
        return True

    def _was_overtaken(self, fix: Fix, reading: Reading) -> bool:
        """The first fix is shown up as a backlog's head if later ones rush in during its sweep."""
        midway_s = reading.reply_s - self._connection.settings.sweep_time_s / 2
        rush = (later.fix for later in self._fixes_in_sweep if later.received_s < midway_s)
        return any(lag_s(fix) - lag_s(later) > MAX_LATENESS_S for later in rush)

    def _clock_doubt_s(self) -> float:
        """What GPS time has gained on the host's clock over the last few sweeps."""
        freshness = self._freshness
        doubt_s = freshness.gained_s - self._gained_s[0]
        self._gained_s.append(freshness.gained_s)
        return doubt_s if freshness.has_compared_clocks else math.inf

    def _store(self, fix: Fix, reading: Reading, number: int, clock_doubt_s: float) -> None:
        settings = self._connection.settings
        flags = self._inspector.flags(reading, clock_doubt_s=clock_doubt_s)
        self._journal.add(
            Sweep(
                number=number,
                fix=fix,
                trigger_s=reading.trigger_s,
                reply_s=reading.reply_s,
                frequency_hz=reading.frequency_hz or settings.frequency_hz,
                sweep_time_s=reading.sweep_time_s or settings.sweep_time_s,
                carrier=reading.carrier,
                reference_level_dbm=settings.reference_level_dbm,
                flags=flags,
                power_dbm=reading.power_dbm,
            )
        )
        self._status.sweeps_flagged += bool(flags)
        if (level_dbm := mean_level_dbm(reading.power_dbm)) is not None:
            self._status.note_level(reading.carrier, level_dbm)
        if reading.error:
            self._journal.notice(f"The analyzer reports {reading.error}.")
        self._raise_or_clear(flags)
        self._warn_if_sweeps_cannot_fit()

    def _raise_or_clear(self, flags: tuple[str, ...]) -> None:
        self._clean_sweeps = 0 if flags else self._clean_sweeps + 1
        for flag, message in FLAG_MESSAGES.items():
            if flag in flags:
                self._journal.fault(flag, message)
            elif self._clean_sweeps >= CLEAN_SWEEPS_TO_RECOVER:
                self._journal.recovery(flag, f"Sweeps are no longer flagged {flag}.")

    def _warn_if_sweeps_cannot_fit(self) -> None:
        if not self._status.skipped_fixes["busy"] or not (interval_s := self._freshness.interval_s):
            return
        sweep_time_s = self._connection.settings.sweep_time_s
        cycle_s = max(sweep_time_s, self._usual_busy_s)
        if cycle_s >= interval_s:
            self._journal.notice(
                f"A sweep cannot fit between fixes: with its transfer it takes {cycle_s:.3g} s, "
                f"and fixes come every {interval_s:.3g} s. Those that come during a sweep are "
                "skipped. To use them all, shorten [analyzer] sweep_time_s.",
                once_for="sweep too long",
            )

    async def _recover(self, failure: InstrumentError, step: str = "A sweep") -> None:
        message = f"{step} failed: {failure}. Reconnecting to the analyzer."
        self._journal.fault("analyzer_lost", message)
        self.withdraw_offer("analyzer_down")
        if isinstance(failure, LostReplyError):
            self.link_is_in_step = True
            self._report_recovery("The analyzer is back, and has kept its settings.")
            return
        if connection := await reconnected(self.connect, lambda: self._finishing, self._journal):
            self._status.settings = connection.settings
            self._report_recovery("The analyzer is back, and set up again.")

    def _report_recovery(self, message: str) -> None:
        identity, settings = self._connection.identity, asdict(self._connection.settings)
        self._journal.recovery("analyzer_lost", message, identity=identity, settings=settings)

    def _skip(self, fix: Fix, reason: str) -> None:
        self._status.skipped_fixes[reason] += 1
        self._journal.add(FixRecord(fix, reason))
