"""What a capture holds, from one pass that keeps no trace."""

from dataclasses import dataclass, field
from datetime import datetime
from os import PathLike
from pathlib import Path

import numpy as np

from gpspectrum.capture_file.reader import read_capture
from gpspectrum.capture_file.records import (
    AnalyzerSettings,
    DamagedLine,
    Event,
    FixRecord,
    Header,
    Record,
    Sweep,
)
from gpspectrum.gps.fix import Fix, NoFix
from gpspectrum.gps.geometry import distance_driven_m
from gpspectrum.waves import level_unit


@dataclass(slots=True, kw_only=True)
class FaultSpell:
    name: str
    message: str
    gps_time_utc: datetime | None
    duration_s: float = 0.0
    """Until it cleared, or else until the run's last record."""
    cleared: bool = False


@dataclass(frozen=True, slots=True, kw_only=True)
class Mark:
    label: str
    gps_time_utc: datetime | None
    lat: float | None
    lon: float | None


@dataclass(slots=True, kw_only=True)
class CarrierSummary:
    """One carrier in one run. The levels and offsets are those of its unflagged sweeps."""

    name: str
    frequency_hz: float
    rbw_hz: float | None = None
    sweeps: int = 0
    sweeps_flagged: int = 0
    flags: dict[str, int] = field(default_factory=dict)
    level_unit: str | None = None
    """``dBm``, or ``dBFS`` from a radio with no calibration; None if there is no sweep."""
    calibration_db: float | None = None
    level_range: tuple[float, float] | None = None
    """The weakest and the strongest sweep, each as a mean of linear power."""
    offset_range_hz: tuple[float, float] | None = None

    def take(self, sweep: Sweep) -> None:
        self.sweeps += 1
        self.sweeps_flagged += bool(sweep.flags)
        _count(self.flags, *sweep.flags)
        self.level_unit = level_unit(sweep.in_dbfs)
        self.calibration_db = sweep.calibration_db
        if not sweep.flags and sweep.power_dbm.size:
            level = 10 * np.log10(np.mean(10 ** (sweep.power_dbm.astype(np.float64) / 10)))
            self.level_range = _widened(self.level_range, float(level))
            self.offset_range_hz = _widened(self.offset_range_hz, sweep.offset_hz)


@dataclass(slots=True, kw_only=True)
class RunSummary:
    """One start of the recorder. The first four are None if its header is damaged."""

    started_utc: datetime | None = None
    software: str | None = None
    identity: str | None = None
    settings: AnalyzerSettings | None = None
    first_fix_utc: datetime | None = None
    last_fix_utc: datetime | None = None
    duration_s: float = 0.0
    paused_s: float = 0.0
    distance_m: float = 0.0
    sweeps: int = 0
    sweeps_flagged: int = 0
    flags: dict[str, int] = field(default_factory=dict)
    fixes: int = 0
    skipped_fixes: dict[str, int] = field(default_factory=dict)
    unusable_fixes: dict[str, int] = field(default_factory=dict)
    faults: list[FaultSpell] = field(default_factory=list)
    marks: list[Mark] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    end_reason: str | None = None
    """None if the run was cut off, or is still going."""
    carriers: list[CarrierSummary] = field(default_factory=list)
    """Empty for an analyzer on one ``frequency_mhz``."""


@dataclass(frozen=True, slots=True, kw_only=True)
class CaptureSummary:
    """What a capture file holds and how sound it is, in all and run by run."""

    file: str
    size_bytes: int
    sweeps: int
    distance_m: float
    ended_cleanly: bool
    """Whether the last run recorded its end."""
    damaged_lines: int
    first_damaged_line: int | None
    last_line_is_torn: bool
    """As after a power cut, or while it is being written. It is not counted as damaged."""
    runs: list[RunSummary]


def summarise_capture(path: str | PathLike[str]) -> CaptureSummary:
    """Summarise a capture that is whole, resumed, cut short, damaged or still growing."""
    tallies: list[_Tally] = []
    damaged_lines, first_damaged_line, is_torn = 0, None, False
    for record in read_capture(path):
        is_torn = isinstance(record, DamagedLine)
        if isinstance(record, DamagedLine):
            damaged_lines += 1
            first_damaged_line = first_damaged_line or record.line
            continue
        if not tallies or tallies[-1].is_over_before(record):
            tallies.append(_Tally())
        tallies[-1].take(record)
    runs = [tally.finish() for tally in tallies]
    damaged_lines -= is_torn
    return CaptureSummary(
        file=str(path),
        size_bytes=Path(path).stat().st_size,
        sweeps=sum(run.sweeps for run in runs),
        distance_m=sum(run.distance_m for run in runs),
        ended_cleanly=bool(runs) and runs[-1].end_reason is not None and not is_torn,
        damaged_lines=damaged_lines,
        first_damaged_line=first_damaged_line if damaged_lines else None,
        last_line_is_torn=is_torn,
        runs=runs,
    )


class _Tally:
    def __init__(self) -> None:
        self._run = RunSummary()
        self._has_started = False
        self._previous_fix: Fix | None = None
        self._first_s: float | None = None
        self._last_s = -float("inf")
        self._paused_since_s: float | None = None
        self._standing: dict[str, tuple[FaultSpell, float]] = {}
        self._carriers: dict[str, CarrierSummary] = {}
        self._number: int | None = None
        self._flags: set[str] = set()

    def is_over_before(self, record: Record) -> bool:
        """A run whose header was lost still shows by its start, or by the end before it."""
        starts_again = self._has_started and isinstance(record, Event) and record.kind == "start"
        return isinstance(record, Header) or starts_again or self._run.end_reason is not None

    def take(self, record: Record) -> None:
        run = self._run
        match record:
            case Header():
                run.started_utc, run.software = record.started_utc, record.software
                run.identity, run.settings = record.identity, record.settings
                for channel in record.channels:
                    self._carrier(channel.name, channel.frequency_hz).rbw_hz = channel.rbw_hz
            case Sweep():
                self._has_started = True
                self._count_sweep(record)
                self._see_time(record.reply_s)
                if record.carrier is not None:
                    self._carrier(record.carrier, record.frequency_hz).take(record)
            case FixRecord(fix=Fix() as fix):
                self._take_fix(fix, record.skipped)
            case FixRecord(fix=NoFix() as void):
                _count(run.unusable_fixes, void.reason)
                self._see_time(void.arrival_s)
            case Event():
                self._see_time(record.host_s)
                self._take_event(record)

    def finish(self) -> RunSummary:
        for spell, since_s in self._standing.values():
            spell.duration_s = self._last_s - since_s
        self._unpause(self._last_s)
        if self._first_s is not None:
            self._run.duration_s = self._last_s - self._first_s
        self._run.carriers = list(self._carriers.values())
        return self._run

    def _count_sweep(self, sweep: Sweep) -> None:
        """A radio's carriers share each sweep, which counts once, as it does in the live view."""
        run = self._run
        if sweep.carrier is None or sweep.number != self._number:
            run.sweeps += 1
            self._number, self._flags = sweep.number, set()
        run.sweeps_flagged += bool(sweep.flags) and not self._flags
        _count(run.flags, *(flag for flag in sweep.flags if flag not in self._flags))
        self._flags.update(sweep.flags)

    def _carrier(self, name: str, frequency_hz: float) -> CarrierSummary:
        """Sweeps name their own, so it is known even if the header is lost."""
        return self._carriers.setdefault(name, CarrierSummary(name=name, frequency_hz=frequency_hz))

    def _take_fix(self, fix: Fix, skipped: str | None) -> None:
        run = self._run
        run.fixes += 1
        if skipped:
            _count(run.skipped_fixes, skipped)
        if self._previous_fix is not None:
            run.distance_m += distance_driven_m(self._previous_fix, fix)
        run.first_fix_utc, run.last_fix_utc = run.first_fix_utc or fix.time_utc, fix.time_utc
        self._previous_fix = fix
        self._see_time(fix.arrival_s)

    def _take_event(self, event: Event) -> None:
        run, details, time_utc = self._run, event.details, event.gps_time_utc
        fault = str(details.get("fault", "unnamed"))
        match event.kind:
            case "start":
                self._has_started = True
            case "end":
                run.end_reason = event.message
            case "fault" if fault not in self._standing:
                spell = FaultSpell(name=fault, message=event.message, gps_time_utc=time_utc)
                run.faults.append(spell)
                self._standing[fault] = spell, event.host_s
            case "recovery" if fault in self._standing:
                spell, since_s = self._standing.pop(fault)
                # A sleep is noticed only on waking, so its recovery says how long it was.
                spell.duration_s = details.get("duration_s", event.host_s - since_s)
                spell.cleared = True
            case "mark":
                lat, lon = details.get("lat"), details.get("lon")
                run.marks.append(Mark(label=event.message, gps_time_utc=time_utc, lat=lat, lon=lon))
            case "notice":
                run.notices.append(event.message)
            case "pause":
                self._paused_since_s = event.host_s
            case "unpause":
                self._unpause(event.host_s)

    def _unpause(self, host_s: float) -> None:
        if self._paused_since_s is not None:
            self._run.paused_s += host_s - self._paused_since_s
        self._paused_since_s = None

    def _see_time(self, host_s: float | None) -> None:
        if host_s is not None:
            self._first_s = host_s if self._first_s is None else min(self._first_s, host_s)
            self._last_s = max(self._last_s, host_s)


def _widened(span: tuple[float, float] | None, value: float | None) -> tuple[float, float] | None:
    if value is None or not np.isfinite(value):
        return span
    low, high = span or (value, value)
    return min(low, value), max(high, value)


def _count(counts: dict[str, int], *names: str) -> None:
    """Plain dictionaries, because ``dataclasses.asdict`` mangles a ``Counter``."""
    for name in names:
        counts[name] = counts.get(name, 0) + 1
