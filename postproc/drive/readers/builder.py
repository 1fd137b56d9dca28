"""Collecting what a reader finds into a ``Drive``."""

import math
from datetime import date
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gpspectrum.capture_file import Channel
from gpspectrum.errors import InputError
from gpspectrum.gps.fix import Fix
from postproc.core.arrays import Integers, Levels, Mask
from postproc.core.epoch import DAY_US, EPOCH, epoch_us
from postproc.drive.recording import USUAL_WANDER_M, Drive, LevelSpool, Log, Sweeps, Track

_DAY_US = int(DAY_US)
_LONGEST_SWEEP_US = 60_000_000
_WANDER_M = {"rtk": 0.05, "rtk_float": 0.5}


class FixRow(NamedTuple):
    time_us: int
    lat: float
    lon: float
    speed_mps: float | None
    course_deg: float | None
    wander_m: float
    date_known: bool


class Recorded(NamedTuple):
    """What a file says about a sweep, besides its fix and levels."""

    number: int
    leg: int = 0
    trigger_delay_s: float = 0.0
    latency_s: float | None = None
    sweep_time_s: float | None = None
    frequency_hz: float | None = None
    reference_level_dbm: float | None = None
    flags: tuple[str, ...] = ()
    carrier: int | None = None
    calibration_db: float | None = None
    noise_dbm: float | None = None


class DriveBuilder:
    def __init__(self, path: Path, levels: LevelSpool) -> None:
        self.path = path
        self.log = Log()
        self._levels = levels
        self._carriers: dict[str, int] = {}
        self._fixes: list[FixRow] = []
        self._sweeps: list[Recorded] = []
        self._sweep_fixes: list[int] = []
        self._sweep_points: list[int] = []

    def is_newest(self, fix: Fix | FixRow) -> bool:
        return not self._fixes or _row(fix).time_us > self._fixes[-1].time_us

    def add_fix(self, fix: Fix | FixRow) -> None:
        """Two reports of one epoch are one fix, and the first that has a speed stands."""
        row = _row(fix)
        if not self._fixes or self._fixes[-1].time_us != row.time_us:
            self._fixes.append(row)
        elif self._fixes[-1].speed_mps is None and row.speed_mps is not None:
            self._fixes[-1] = row

    def carrier_of(self, channel: Channel) -> int:
        """Its index among the log's channels, to which it is added if it is new."""
        if (index := self._carriers.get(channel.name)) is None:
            index = self._carriers[channel.name] = len(self.log.channels)
            self.log.channels.append(channel)
        elif abs(self.log.channels[index].frequency_hz / channel.frequency_hz - 1) > 1e-6:
            raise InputError(
                f"{self.path} has the carrier {channel.name} on two frequencies. "
                "Split it at its header lines."
            )
        return index

    def add_sweep(self, fix: Fix | FixRow, power_dbm: Levels, recorded: Recorded) -> None:
        if len(power_dbm):
            self._sweep_fixes.append(self._find_or_insert(_row(fix)))
            self._sweep_points.append(len(power_dbm))
            self._sweeps.append(recorded)
            self._levels.append(power_dbm)

    def finish(self, kind: str, first_day: date | None) -> Drive:
        if not self._sweeps:
            raise InputError(f"{self.path} {self._why_no_sweeps()}")
        time_us, *measures, date_known = zip(*self._fixes, strict=True)
        if not any(date_known) and not first_day:
            self.log.warnings.append(
                "The GPS gave times of day but no date. Give --date with the first fix's UTC date."
            )
        if any(date_known) and first_day:
            self.log.warnings.append("--date is not used, because the GPS gave its own dates.")
        track = Track(
            _dated(np.array(time_us, np.int64), np.array(date_known), first_day),
            *(np.array(column, float) for column in measures),
        )
        number, leg, *settings, flags, carrier, calibration_db, noise_dbm = zip(
            *self._sweeps, strict=True
        )
        if self.log.channels and None in carrier:
            raise InputError(
                f"Only some sweeps of {self.path} name their carrier. Split it at its header lines."
            )
        counts = (number, self._sweep_fixes, self._sweep_points, leg)
        numbers, fixes, points, legs = (np.array(column, np.int64) for column in counts)
        delay, latency, duration, frequency, reference = np.array(settings, float)
        sweeps = Sweeps(
            numbers,
            fixes,
            points,
            legs,
            delay,
            latency,
            duration,
            frequency,
            reference,
            list(flags),
            np.array(carrier, np.int64) if self.log.channels else None,
            np.array(calibration_db, float) if self.log.channels else None,
            np.array(noise_dbm, float) if self.log.channels else None,
        )
        return Drive(self.path, kind, track, sweeps, self._levels, self.log)

    def _find_or_insert(self, fix: FixRow) -> int:
        """Later fixes are logged while a sweep runs, and its own line may have been lost."""
        time_us, index = fix.time_us, len(self._fixes)
        earliest = self._sweep_fixes[-1] + 1 if self._sweep_fixes else 0
        while index > earliest and 0 < self._fixes[index - 1].time_us - time_us < _LONGEST_SWEEP_US:
            index -= 1
        if index and self._fixes[index - 1].time_us == time_us:
            return index - 1
        self._fixes.insert(index, fix)
        return index

    def _why_no_sweeps(self) -> str:
        if self._fixes:
            return f"holds {len(self._fixes)} GPS fixes but no levels. Give a file that has both."
        if reasons := ", ".join(f"{n} {why}" for why, n in self.log.void_fixes.items()):
            hint = " A spreadsheet spoils NMEA sentences: use the log as it was recorded."
            return f"holds no valid GPS fix ({reasons}), so no level can be placed." + (
                hint if self.log.void_fixes.keys() == {"damaged"} else ""
            )
        return "holds no sweeps: the recording ended, or was cut off, before the first."


def wander_m(quality: str) -> float:
    return _WANDER_M.get(quality, USUAL_WANDER_M)


def _row(fix: Fix | FixRow) -> FixRow:
    if isinstance(fix, FixRow):
        return fix
    time_us, wander = epoch_us(fix.time_utc), wander_m(fix.quality)
    return FixRow(time_us, fix.lat, fix.lon, fix.speed_mps, fix.course_deg, wander, fix.date_known)


def _dated(time_us: Integers, date_known: Mask, first_day: date | None) -> Integers:
    """Move undated fixes by whole days: up to the first dated one, or else to ``first_day``."""
    if first_dated := int(np.argmax(date_known)):
        gap_us = time_us[first_dated] - time_us[first_dated - 1]
        time_us[:first_dated] += math.floor(gap_us / _DAY_US + 0.5) * _DAY_US
    elif first_day and not date_known.any():
        time_us += ((first_day - EPOCH.date()).days - time_us[0] // _DAY_US) * _DAY_US
    return time_us
