"""A recorded drive, whatever file it came from.

Fixes and the list of sweeps are small and stay in memory. The levels are not, and are spooled.
"""

import copy
from collections import Counter
from collections.abc import Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import SpooledTemporaryFile, gettempdir
from typing import TYPE_CHECKING

import numpy as np

from gpspectrum.capture_file import Channel, Event, Header
from gpspectrum.errors import StorageError, os_reason
from gpspectrum.gps.datum import Datum
from postproc.core.arrays import Floats, Integers, Levels

if TYPE_CHECKING:
    from postproc.drive.network import Ties
    from postproc.surveys.survey import Survey

MAX_FIXES = 2_000_000
USUAL_WANDER_M = 1.5
"""Of a GPS without corrections."""
BLOCK_SAMPLES = 1 << 19
_IN_MEMORY_BYTES, _BYTES_A_WRITE = 64 << 20, 4 << 20


@dataclass(frozen=True, slots=True)
class Track:
    """The valid fixes in the order of the file. NaN stands for what the receiver did not say."""

    time_us: Integers
    """Microseconds since 1970-01-01 UTC."""
    lat: Floats
    lon: Floats
    speed_mps: Floats
    course_deg: Floats
    wander_m: Floats
    """The deviation of position to expect from this kind of fix."""

    def __getitem__(self, which: Integers) -> "Track":
        return Track(*(getattr(self, name)[which] for name in self.__slots__))


@dataclass(frozen=True)
class Waypoints(Track):
    """Positions to take as they stand, because nothing tells how the vehicle went between them."""

    distance_m: Floats

    @classmethod
    def along(cls, track: Track, distance_m: Floats) -> "Waypoints":
        return cls(
            **{name: getattr(track, name) for name in Track.__slots__}, distance_m=distance_m
        )


@dataclass(frozen=True, slots=True)
class Sweeps:
    """One element a sweep. NaN stands for what the file does not record."""

    number: Integers
    fix: Integers
    """Index into the track."""
    points: Integers
    leg: Integers
    """Rises at each interruption of the recording."""
    trigger_delay_s: Floats
    latency_s: Floats
    sweep_time_s: Floats
    frequency_hz: Floats
    reference_level_dbm: Floats
    flags: list[tuple[str, ...]]
    carrier: Integers | None = None
    """Index into the log's channels, where the file names them. They may come in any order."""
    calibration_db: Floats | None = None
    """Of a radio's capture: what was added to the dBFS. NaN where nothing was."""
    noise_dbm: Floats | None = None
    """What a radio measured beside the channel."""

    def __getitem__(self, which: Integers) -> "Sweeps":
        columns = {name: getattr(self, name) for name in self.__slots__ if name != "flags"}
        kept = {name: each[which] for name, each in columns.items() if each is not None}
        return Sweeps(**kept, flags=[self.flags[at] for at in which])


@dataclass(slots=True)
class Log:
    """What a reader met besides fixes and levels."""

    headers: list[Header] = field(default_factory=list)
    events: list[Event] = field(default_factory=list)
    void_fixes: Counter[str] = field(default_factory=Counter)
    skipped_fixes: Counter[str] = field(default_factory=Counter)
    sweeps_without_fix: int = 0
    damaged_lines: int = 0
    first_damaged_line: int | None = None
    warnings: list[str] = field(default_factory=list)
    """Whatever else the analyst should know, in whole sentences."""
    times_known: bool = True
    """False for a table with no times: the track's clock then only keeps the rows in order."""
    triggered: bool = True
    """False where each level has a time of its own, so that no latency or sweep time applies."""
    holds_path_loss: bool = False
    """The spooled levels are negated path losses, until the link budget gives them an offset."""
    channels: list[Channel] = field(default_factory=list)
    in_dbfs: bool = False
    """The spooled levels are of full scale, until ``[sdr] calibration_db`` gives them an offset."""
    recording: dict[str, object] = field(default_factory=dict)
    """Of recorded I/Q: its start, rates and tuning as they were settled. No GPS latency applies."""

    def note_datums(self, datums: Iterable[Datum]) -> None:
        for datum in datums:
            self.warnings.append(f"{datum.consequence} They were not converted.")

    def note_damage(self, line: int) -> None:
        self.damaged_lines += 1
        self.first_damaged_line = self.first_damaged_line or line


class LevelSpool:
    """Every trace end to end as float32: in memory while small, then in a temporary file."""

    def __init__(self) -> None:
        self._file = SpooledTemporaryFile(_IN_MEMORY_BYTES)  # noqa: SIM115
        self.offset_db = 0.0
        """Added to every level that is read."""
        self._first = 0
        self._waiting: list[Levels] = []
        self._waiting_bytes = 0
        self._writer = ThreadPoolExecutor(1)
        self._writing: Future[int] | None = None

    def after(self, count: int) -> "LevelSpool":
        """The same spool, for reading from that many levels on."""
        self._flush()
        rest = copy.copy(self)
        rest._first += count
        return rest

    def append(self, power_dbm: Levels) -> None:
        """The array must not be changed afterwards."""
        self._waiting.append(power_dbm)
        self._waiting_bytes += power_dbm.nbytes
        if self._waiting_bytes >= _BYTES_A_WRITE:
            self._hand_over()

    def replace(self, power_dbm: Levels) -> None:
        """All of them, with as many others."""
        self._flush()
        self._file.seek(0)
        self.append(power_dbm)

    def read(self, start: int, stop: int) -> Levels:
        self._flush()
        power_dbm = np.empty(stop - start, np.float32)
        self._file.seek((self._first + start) * power_dbm.itemsize)
        self._file.readinto(power_dbm.data.cast("B"))
        return power_dbm + np.float32(self.offset_db) if self.offset_db else power_dbm

    def close(self) -> None:
        self._writer.shutdown()
        with suppress(OSError):  # a full disk has been reported already
            self._file.close()

    def _flush(self) -> None:
        while self._waiting or self._writing:
            self._hand_over()

    def _hand_over(self) -> None:
        """Wait for the last write, and start the next on the writer's thread."""
        earlier, waiting = self._writing, [each.data for each in self._waiting]
        self._writing, self._waiting, self._waiting_bytes = None, [], 0
        try:
            if earlier:
                earlier.result()
        except OSError as error:
            raise StorageError(
                f"Cannot write working data to {gettempdir()}: {os_reason(error)}. "
                "Set TMPDIR to a folder with room for four bytes a sample."
            ) from None
        if waiting:
            self._writing = self._writer.submit(lambda: self._file.write(b"".join(waiting)))


@dataclass(frozen=True, slots=True)
class Drive:
    path: Path
    kind: str
    track: Track
    sweeps: Sweeps
    levels: LevelSpool
    log: Log
    statistics: dict[str, Floats] = field(default_factory=dict)
    """Columns with one element a sweep, where a sweep's level sums up many samples."""
    survey: "Survey | None" = None
    """With ``ties``, what a table says of its signals."""
    ties: "Ties | None" = None
    route: Waypoints | None = None
    """The vehicle's, if ``track`` instead lays out the readings of each signal in turn. The
    survey's rows are then those of the sweeps."""

    def blocks(self, samples: int = BLOCK_SAMPLES) -> Iterator[tuple[slice, Levels]]:
        """Runs of whole sweeps, of about ``samples`` levels each, with those levels."""
        offsets = np.r_[0, np.cumsum(self.sweeps.points)]
        first = 0
        while first < len(self.sweeps.points):
            fitting = int(np.searchsorted(offsets, offsets[first] + samples, side="right")) - 1
            stop = max(first + 1, fitting)
            yield slice(first, stop), self.levels.read(int(offsets[first]), int(offsets[stop]))
            first = stop
