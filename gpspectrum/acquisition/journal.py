"""Everything that a run records, on its way to the disk and to the operator."""

import asyncio
from collections.abc import Callable
from datetime import timedelta
from functools import partial
from typing import Any

from gpspectrum.acquisition.device_thread import DeviceThread
from gpspectrum.acquisition.status import Status
from gpspectrum.capture_file import CaptureWriter, Event, Record, Sweep
from gpspectrum.clock import Clock
from gpspectrum.errors import StorageError

_MAX_WAITING_POINTS = 4_000_000
_MAX_WAITING_RECORDS = 50_000
_RECORDS_A_WRITE = 64


class Journal:
    """Queues records for the disk's own thread, so that a slow disk never delays a trigger."""

    def __init__(self, status: Status, clock: Clock, on_event: Callable[[Event], None]) -> None:
        self._status = status
        self._clock = clock
        self._on_event = on_event
        self._waiting: list[Record] = []
        self._waiting_points = 0
        self._wake = asyncio.Event()
        self._ended = False
        self._noticed: set[str] = set()

    @property
    def is_backed_up(self) -> bool:
        return self._waiting_points > _MAX_WAITING_POINTS

    @property
    def sweeps_waiting(self) -> int:
        return len(self._whole_sweeps(self._waiting))

    def has_room_for_sweeps(self) -> bool:
        """Raises or clears the fault that says why not."""
        if self.is_backed_up:
            self.fault("disk_slow", "The disk cannot keep up, so sweeps are being skipped.")
        else:
            self.recovery("disk_slow", "The disk has caught up.")
        return not self.is_backed_up

    def add(self, record: Record) -> None:
        if not self._ended:
            self._waiting.append(record)
            self._waiting_points += _points(record)
            self._wake.set()

    def event(self, kind: str, message: str, **details: Any) -> None:
        now_s, fix = self._clock(), self._status.fix
        gps_time_utc = None
        if fix is not None and fix.arrival_s is not None:
            gps_time_utc = fix.time_utc + timedelta(seconds=now_s - fix.arrival_s)
        event = Event(
            kind=kind, message=message, host_s=now_s, gps_time_utc=gps_time_utc, details=details
        )
        self.add(event)
        self._on_event(event)

    def notice(self, message: str, once_for: str | None = None) -> None:
        """Something worth knowing, said once a run."""
        key = once_for or message
        if key not in self._noticed and len(self._noticed) < _MAX_WAITING_RECORDS:
            self._noticed.add(key)
            self.event("notice", message)

    def fault(self, name: str, message: str) -> None:
        """The data has stopped being good. A fault that already stands is not announced again."""
        is_new = name not in self._status.faults
        self._status.faults[name] = message
        if is_new:
            self.event("fault", message, fault=name)

    def recovery(self, name: str, message: str, **details: Any) -> None:
        if self._status.faults.pop(name, None) is not None:
            self.event("recovery", message, fault=name, **details)

    def end(self, reason: str) -> None:
        self.event("end", reason)
        self._ended = True

    async def write_until_end(
        self, writer: CaptureWriter, disk: DeviceThread, on_stored: Callable[[Sweep], None]
    ) -> None:
        while self._waiting or not self._ended:
            if not self._waiting:
                self._wake.clear()
                await self._wake.wait()
            batch = self._waiting[:_RECORDS_A_WRITE]
            writing = disk.call(partial(writer.append, batch))
            while not (await asyncio.wait([writing], timeout=1.0))[0]:
                if len(self._waiting) > _MAX_WAITING_RECORDS:
                    raise StorageError(f"The disk that holds {writer.path} has stopped answering.")
            self._status.bytes_written += writing.result()
            del self._waiting[: len(batch)]
            self._waiting_points -= sum(map(_points, batch))
            for sweep in self._whole_sweeps(batch):
                self._status.sweeps_stored += 1
                on_stored(sweep)

    def _whole_sweeps(self, records: list[Record]) -> list[Sweep]:
        """A radio's sweeps of one stretch of time count as one, at the last of them."""
        return [
            record
            for record in records
            if isinstance(record, Sweep)
            if record.delay_s is None or record.carrier == self._status.channels[-1].name
        ]


def _points(record: Record) -> int:
    return len(record.power_dbm) if isinstance(record, Sweep) else 0
