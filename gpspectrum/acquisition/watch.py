"""The heartbeat of a run: it keeps the time, and looks for the faults that no device reports."""

import asyncio
import contextlib
import shutil
from collections.abc import Callable
from functools import partial
from pathlib import Path

from gpspectrum.acquisition.device_thread import DeviceThread
from gpspectrum.acquisition.journal import Journal
from gpspectrum.acquisition.status import Status
from gpspectrum.capture_file import Channel
from gpspectrum.clock import Clock
from gpspectrum.config import Campaign
from gpspectrum.waves import LIGHT_MPS

_BEAT_S = 0.1
_ASLEEP_S = 2.0
_DISK_CHECK_S = 2.0
DISK_RESERVE_BYTES = 50_000_000
_DISK_WARNING_S = 20 * 60
_WEAK_MARGIN_DB = 3.0
_WEAK_SWEEPS = 5
_SPEED_HYSTERESIS = 0.05


class Watch:
    def __init__(self, campaign: Campaign, journal: Journal, status: Status, clock: Clock) -> None:
        self._campaign = campaign
        self._journal = journal
        self._status = status
        self._clock = clock

    async def keep_time(self, duration_s: float | None, on_beat: Callable[[float], None]) -> None:
        """Returns when the duration is up. ``on_beat`` is given the time since the last beat."""
        started_s = self._clock()
        while duration_s is None or self._status.elapsed_s < duration_s:
            await asyncio.sleep(_BEAT_S)
            before_s = self._status.elapsed_s
            self.beat(self._clock() - started_s)
            on_beat(self._status.elapsed_s - before_s)

    def beat(self, elapsed_s: float) -> None:
        gap_s, self._status.elapsed_s = elapsed_s - self._status.elapsed_s, elapsed_s
        if gap_s > _ASLEEP_S:
            self._journal.fault(
                "host_asleep", f"The computer slept or froze for {gap_s:.0f} s. Keep it awake."
            )
            self._journal.recovery("host_asleep", "The computer is awake.", duration_s=gap_s)
        self._check_speed()
        self._check_level()

    async def keep_an_eye_on_disk(self, path: Path, disk: DeviceThread) -> None:
        while True:
            with contextlib.suppress(OSError):  # the next write will say what is wrong
                usage = await disk.call(partial(shutil.disk_usage, path.absolute().parent))
                self.check_disk(usage.free)
            await asyncio.sleep(_DISK_CHECK_S)

    def check_disk(self, free_bytes: int) -> None:
        status = self._status
        status.disk_free_bytes = free_bytes
        left_s = status.disk_left_s or float("inf")
        if free_bytes < DISK_RESERVE_BYTES or left_s < _DISK_WARNING_S:
            message = (
                f"The disk is nearly full: {free_bytes / 1e6:.0f} MB is left. Free some space."
            )
            self._journal.fault("disk_low", message)
        elif free_bytes > 2 * DISK_RESERVE_BYTES and left_s > 2 * _DISK_WARNING_S:
            self._journal.recovery("disk_low", "The disk has room again.")

    def _check_speed(self) -> None:
        status = self._status
        status.speed_limit_mps = limit_mps = self._speed_limit_mps()
        if limit_mps is None or status.fix is None or status.fix.speed_mps is None:
            return
        if status.fix.speed_mps > limit_mps * (1 + _SPEED_HYSTERESIS):
            self._journal.fault("too_fast", f"Too fast: keep under {limit_mps * 3.6:.0f} km/h.")
        elif status.fix.speed_mps <= limit_mps:
            self._journal.recovery("too_fast", "The speed is within the limit.")

    def _speed_limit_mps(self) -> float | None:
        """The planned top speed, or less if the Doppler spread would outgrow the RBW first."""
        settings, planned_kmh = self._status.settings, self._campaign.top_speed_kmh
        limits_mps = [planned_kmh / 3.6] if planned_kmh else []
        if settings is not None:
            only = Channel(name="", frequency_hz=settings.frequency_hz, rbw_hz=settings.rbw_hz)
            for channel in self._status.channels or (only,):
                wavelength_m = LIGHT_MPS / channel.frequency_hz
                if channel.rbw_hz:
                    limits_mps.append(channel.rbw_hz / 2 * wavelength_m)
        return min(limits_mps, default=None)

    def _check_level(self) -> None:
        floor_dbm = self._campaign.receiver.noise_floor_dbm
        if floor_dbm is None:
            return
        levels = self._status.carrier_levels or {"": self._status.levels_dbm}
        recent_dbm = {
            carrier: list(each)[-_WEAK_SWEEPS:]
            for carrier, each in levels.items()
            if len(each) >= _WEAK_SWEEPS
        }
        weak = [
            name for name, each in recent_dbm.items() if max(each) < floor_dbm + _WEAK_MARGIN_DB
        ]
        if weak:
            level = f"The level of {', '.join(weak)}" if len(levels) > 1 else "The level"
            self._journal.fault(
                "no_signal", f"{level} is at the noise floor. Is the transmitter on, and in range?"
            )
        elif all(min(each) > floor_dbm + 2 * _WEAK_MARGIN_DB for each in recent_dbm.values()):
            self._journal.recovery("no_signal", "The signal is above the noise again.")
