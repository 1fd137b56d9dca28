"""Simulated time: when the GPS speaks, and how long a sweep keeps its client waiting."""

import threading
import time
from abc import ABC, abstractmethod
from collections import deque

from sim_instruments.gps.faults import Burst, FaultyGps
from sim_instruments.gps.ports import Port
from sim_instruments.gps.sentences import Epoch
from sim_instruments.scenario import BITS_PER_BYTE
from sim_instruments.truth import TruthFile
from sim_instruments.world.world import World

_LEAD_IN_S = 0.1
_WRITE_INTERVAL_S = 0.002
_SETTLING_S = 0.3
_POLL_S = 0.01
_HEAD_START_S = 0.01


class Pacer(ABC):
    """Runs the GPS, and tells the analyzer the time. Times are simulated UNIX seconds."""

    def __init__(
        self, world: World, gps: FaultyGps, port: Port, truth: TruthFile, log_limit: int
    ) -> None:
        self.fixes_sent: deque[float] = deque(maxlen=log_limit)
        self._world, self._port, self._truth = world, port, truth
        self._latency_s = world.scenario.latency_s
        self._epochs = world.epochs()
        self._gps = gps
        self.last_fix_s: float | None = None
        self._stopping = threading.Event()
        self._set_clock(world.start_time_s - _LEAD_IN_S)

    @abstractmethod
    def run(self) -> None:
        """Send the drive's epochs; return after the last, or when stopped."""

    @abstractmethod
    def wait_until(self, time_s: float) -> None:
        """Return once simulated time has come to `time_s`."""

    @abstractmethod
    def message_answered(self, *, armed: bool, trace_sent: bool) -> None:
        """Hear that the analyzer has dealt with a message and sent any reply."""

    def stop(self) -> None:
        self._stopping.set()

    def now_s(self) -> float:
        return time.monotonic() + self._clock_offset_s

    def pause(self, duration_s: float) -> None:
        """Let real time pass, unless the rig is closing."""
        self._stopping.wait(duration_s)

    def start_sweep(self, duration_s: float, stall_s: float = 0.0) -> tuple[float, float | None]:
        """Return the sweep's start, and the epoch of the last fix sent before its trigger."""
        start_s, fix_s = self.now_s() + stall_s, self.last_fix_s
        self._truth.cover(start_s + duration_s)
        return start_s, fix_s

    def _set_clock(self, time_s: float) -> None:
        self._clock_offset_s = time_s - time.monotonic()

    def _begin(self, epoch: Epoch) -> Burst:
        """Apply the faults to an epoch that is due, and log the fixes about to be sent."""
        burst = self._gps.burst(epoch)
        if burst.unplugged:
            self._port.unplug(burst.outage_s)
        if burst.fixes_s:
            self.last_fix_s = burst.fixes_s[-1]
            self.fixes_sent.extend(burst.fixes_s)
        return burst


class RealTime(Pacer):
    """The GPS keeps its own clock and its baud rate, whoever is listening."""

    def run(self) -> None:
        byte_s = BITS_PER_BYTE / (self._world.scenario.faults.wrong_baud or self._world.baud)
        line_free_s = 0.0
        for epoch in self._epochs:
            self._truth.cover(epoch.time_s)
            first_byte_s = max(epoch.time_s + self._latency_s, line_free_s)
            self.wait_until(first_byte_s)
            if self._stopping.is_set():
                return
            burst = self._begin(epoch)
            if burst.rushed:
                self._port.write(burst.data)
            else:
                line_free_s = first_byte_s + len(burst.data) * byte_s
                self._trickle(burst.data, first_byte_s, byte_s)

    def _trickle(self, data: bytes, first_byte_s: float, byte_s: float) -> None:
        bytes_per_write = max(1, int(_WRITE_INTERVAL_S / byte_s))
        sent = 0
        while sent < len(data) and not self._stopping.is_set():
            due = max(sent + 1, int((self.now_s() - first_byte_s) / byte_s) + 1)
            self._port.write(data[sent:due])
            sent = due
            if sent < len(data):
                self.wait_until(
                    first_byte_s + (min(sent + bytes_per_write, len(data)) - 1) * byte_s
                )

    def wait_until(self, time_s: float) -> None:
        while (left_s := time_s - self.now_s()) > 0 and not self._stopping.wait(left_s):
            pass

    def message_answered(self, *, armed: bool, trace_sent: bool) -> None:
        """A real receiver knows nothing of the analyzer."""


class LockStep(Pacer):
    """Skips all waiting, but lets the clock run truly from each sentence to its trigger."""

    def __init__(
        self, world: World, gps: FaultyGps, port: Port, truth: TruthFile, log_limit: int
    ) -> None:
        super().__init__(world, gps, port, truth, log_limit)
        self._patience_s = world.scenario.patience_s
        self._changed = threading.Condition()
        self._upcoming = next(self._epochs, None)
        self._running = False  # whether the client has finished setting up
        self._armed = False
        self._last_message_at = 0.0
        self._swept = False
        self._stalled = False
        self._excused_s = 0.0
        self._give_up_at = 0.0
        self._outage_ends_at = 0.0

    def run(self) -> None:
        with self._changed:
            while not self._stopping.is_set():
                if (left_s := max(self._give_up_at, self._outage_ends_at) - time.monotonic()) > 0:
                    self._changed.wait(left_s)
                elif self._upcoming is None:
                    return
                elif self._client_is_ready():
                    self._swept, self._excused_s = False, 0.0
                    has_fix = self._send(self._upcoming)
                    self._give_up_at = time.monotonic() + self._patience_s if has_fix else 0.0
                else:
                    self._changed.wait(_POLL_S)

    def stop(self) -> None:
        super().stop()
        with self._changed:
            self._changed.notify_all()

    def start_sweep(self, duration_s: float, stall_s: float = 0.0) -> tuple[float, float | None]:
        with self._changed:
            if not self._running:
                self._hold_clock(duration_s)
            first_for_its_fix, self._swept = not self._swept, True
            self._stalled = stall_s > 0
            allowed_s = stall_s + self._patience_s
            self._give_up_at = time.monotonic() + allowed_s if self._running else 0.0
            start_s, fix_s = super().start_sweep(duration_s, stall_s)
            if stall_s:
                self._changed.wait_for(self._stopping.is_set, stall_s)
            # A busy computer's delay moves the samples, but must not cost the client the next fix.
            if self._running and first_for_its_fix and fix_s is not None:
                self._excused_s = max(start_s - stall_s - fix_s - self._latency_s, 0.0)
            self.wait_until(start_s + duration_s)
            return start_s, fix_s

    def wait_until(self, time_s: float) -> None:
        with self._changed:
            overtaken = False
            while (
                self._running
                and self._upcoming
                and self._upcoming.time_s + self._latency_s < time_s - self._excused_s
                and time.monotonic() >= self._outage_ends_at
                and not self._stopping.is_set()
            ):
                overtaken |= self._send(self._upcoming)
            if overtaken:
                time.sleep(_HEAD_START_S)  # so that the client sees those fixes before the reply
            self._set_clock(max(time_s, self.now_s()))

    def message_answered(self, *, armed: bool, trace_sent: bool) -> None:
        with self._changed:
            self._armed = armed
            self._running &= armed
            self._last_message_at = time.monotonic()
            if trace_sent and self._swept:
                # A client may rightly trigger on a fix that came as a stalled sweep ended.
                self._give_up_at = time.monotonic() + _SETTLING_S if self._stalled else 0.0
                self._changed.notify_all()

    def _hold_clock(self, duration_s: float) -> None:
        """Keep a trial sweep before the next epoch, however long the GPS has been held."""
        if self._upcoming:
            self._set_clock(self._upcoming.time_s - duration_s - _LEAD_IN_S)

    def _client_is_ready(self) -> bool:
        now = time.monotonic()
        # A client empties its port on opening it, and would lose a fix sent at that moment.
        if not self._port.has_room() or now - self._port.opened_at < _SETTLING_S:
            return False
        self._running |= self._armed and now - self._last_message_at >= _SETTLING_S
        return self._running

    def _send(self, epoch: Epoch) -> bool:
        # Slow work comes first, where it cannot lengthen the delay from sentence to trigger.
        self._upcoming = next(self._epochs, None)
        self._truth.cover(epoch.time_s)
        burst = self._begin(epoch)
        if burst.outage_s:
            self._outage_ends_at = time.monotonic() + burst.outage_s
        self._set_clock(epoch.time_s + self._latency_s)
        self._port.write(burst.data, self._patience_s)
        return bool(burst.fixes_s)
