"""Levels that carry only a time become a drive, placed by the clock on a separate track."""

from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

import numpy as np

from gpspectrum.config import Campaign
from gpspectrum.errors import InputError
from gpspectrum.geo.geodesy import metres_per_degree, wrap_lon
from postproc.core.arrays import Floats, Integers, Levels, Mask
from postproc.drive.readers.tracks import read_track
from postproc.drive.recording import USUAL_WANDER_M, Drive, LevelSpool, Log, Sweeps, Track
from postproc.options import ReadOptions

LONGEST_BRIDGE_S = 60.0
"""Handhelds that log only when the course changes leave gaps of up to about a minute."""
SPARSE_GAP_S = 10.0
_SHORTEST_BRIDGE_S = 5.0
_OWN_FIX_BEYOND_US = 750_000
_ZONE_STEP_S = 900


@dataclass(frozen=True, slots=True, kw_only=True)
class Readings:
    """One element a sweep, which is most often a single level, in time order."""

    time_us: Integers
    number: Integers
    points: Integers
    power_dbm: Levels
    """Every sweep end to end."""
    flags: list[tuple[str, ...]]
    statistics: dict[str, Floats] = field(default_factory=dict)

    def where(self, keep: Mask) -> "Readings":
        return Readings(
            time_us=self.time_us[keep],
            number=self.number[keep],
            points=self.points[keep],
            power_dbm=self.power_dbm[np.repeat(keep, self.points)],
            flags=[flags for flags, kept in zip(self.flags, keep, strict=True) if kept],
            statistics={name: values[keep] for name, values in self.statistics.items()},
        )


@dataclass(frozen=True, slots=True)
class DriveInput:
    """What a reader of timed levels needs to make its drive."""

    path: Path
    kind: str
    reading: ReadOptions
    levels: LevelSpool
    needs_positions: bool
    campaign: Campaign
    flag_mhz: float | None
    log: Log = field(default_factory=Log)

    @property
    def offset_us(self) -> int:
        return round((self.reading.clock_offset_s or 0.0) * 1e6)

    def track(self, first_day: date) -> Track | None:
        if self.reading.track is not None:
            return read_track(Path(self.reading.track), first_day, self.log)
        if self.needs_positions:
            raise InputError(
                f"{self.path} has times and levels but no positions. Give a GPX, NMEA or Garmin "
                "log with --track, or name a table's columns with --column lat=NAME and lon=NAME."
            )
        return None

    def joined(self, readings: Readings, track: Track | None) -> Drive:
        """A fix at each reading, and the track's own fixes wherever readings are far apart."""
        if track is None:
            return self.drive(readings, fixes_at(readings.time_us, np.nan, np.nan))
        covered, sparse = self.covered(readings.time_us, track)
        for row in np.flatnonzero(sparse):
            readings.flags[row] += ("sparse_track",)
        readings = readings.where(covered)
        at_us, own_us = readings.time_us, track.time_us
        own_us = own_us[(own_us > at_us[0]) & (own_us < at_us[-1])]
        after = np.searchsorted(at_us, own_us)
        apart_us = np.minimum(at_us[after] - own_us, own_us - at_us[after - 1])
        time_us = np.union1d(at_us, own_us[apart_us > _OWN_FIX_BEYOND_US])
        return self.drive(readings, interpolate(track, time_us), np.searchsorted(time_us, at_us))

    def covered(self, time_us: Integers, track: Track) -> tuple[Mask, Mask]:
        """The times that the track can place, and those at which its fixes are far apart."""
        gap_s = _gaps_s(track.time_us, time_us)
        covered = gap_s <= bridge_s(track.time_us)
        if not covered.any():
            raise InputError(f"{self.path} cannot be placed. {self._advice(time_us, track)}")
        if left_out := np.count_nonzero(~covered):
            advice = self._advice(time_us, track) if left_out > len(covered) / 2 else ""
            self.log.warnings.append(
                f"Readings left out for lying beyond the track or in its gaps: {left_out:,} of "
                f"{len(covered):,}. {advice}".strip()
            )
        return covered, gap_s > SPARSE_GAP_S

    def drive(self, readings: Readings, track: Track, fix: Integers | None = None) -> Drive:
        count = len(readings.points)
        zeros, unknown = np.zeros(count), np.full(count, np.nan)
        sweeps = Sweeps(
            number=readings.number,
            fix=np.arange(count) if fix is None else fix,
            points=readings.points,
            leg=np.zeros(count, np.int64),
            trigger_delay_s=zeros,
            latency_s=zeros,
            sweep_time_s=unknown,
            frequency_hz=unknown,
            reference_level_dbm=unknown,
            flags=readings.flags,
        )
        self.levels.append(readings.power_dbm)
        self.log.triggered = bool((readings.points > 1).any())
        return Drive(
            self.path, self.kind, track, sweeps, self.levels, self.log, readings.statistics
        )

    def _advice(self, time_us: Integers, track: Track) -> str:
        """The offset of a time zone if one overlaps best, and else that which aligns the starts."""
        clock_us = np.sort(time_us) + self.offset_us
        starts_s = float(clock_us[0] - track.time_us[0]) / 1e6
        zones_s = np.arange(-12 * 3600, 14 * 3600 + 1, _ZONE_STEP_S)
        overlap = np.searchsorted(clock_us, track.time_us[-1] + zones_s * 10**6, "right")
        overlap -= np.searchsorted(clock_us, track.time_us[0] + zones_s * 10**6)
        best_s = zones_s[overlap >= 0.9 * overlap.max()]
        zone_s = min(best_s, key=lambda zone_s: (zone_s % 3600 != 0, abs(zone_s - starts_s)))
        remedy = (
            f"If its clock keeps UTC{zone_s / 3600:+g} h, give --clock-offset {zone_s}."
            if overlap.max() and zone_s * 10**6 != self.offset_us
            else f"If both began together, give --clock-offset {starts_s:.0f}."
        )
        return (
            f"Its clock runs from {_span(clock_us)}, and the track from "
            f"{_span(track.time_us)} UTC, so they overlap little or not at all. {remedy}"
        )


def fixes_at(time_us: Integers, lat: Floats | float, lon: Floats | float) -> Track:
    """Fixes with no velocity."""
    columns = (lat, lon, np.nan, np.nan, USUAL_WANDER_M)
    return Track(time_us, *(np.broadcast_to(each, len(time_us)) for each in columns))


def interpolate(track: Track, time_us: Integers) -> Track:
    """By shape-preserving cubics, which round a bend but never overshoot a stop."""
    from scipy.interpolate import PchipInterpolator

    known_s, wanted_s = ((each - track.time_us[0]) / 1e6 for each in (track.time_us, time_us))
    curve = PchipInterpolator(known_s, np.c_[track.lat, np.unwrap(track.lon, period=360)])
    (lat, lon), (lat_rate, lon_rate) = curve(wanted_s).T, curve(wanted_s, 1).T
    east_m, north_m = metres_per_degree(lat)
    course_deg = np.degrees(np.arctan2(lon_rate * east_m, lat_rate * north_m)) % 360
    speed_mps = np.interp(wanted_s, known_s, track.speed_mps)
    return Track(
        time_us, lat, wrap_lon(lon), speed_mps, course_deg, np.full(len(lat), USUAL_WANDER_M)
    )


def _gaps_s(fix_us: Integers, time_us: Integers) -> Floats:
    """The time between the fixes either side of each time: zero on a fix, infinite outside."""
    edges_us = np.r_[-np.inf, fix_us, np.inf]
    before, after = np.searchsorted(fix_us, time_us, "right"), np.searchsorted(fix_us, time_us) + 1
    return np.asarray((edges_us[after] - edges_us[before]) / 1e6)


def bridge_s(fix_us: Integers) -> float:
    """In a log at a steady rate a gap is an outage; in an uneven one it is the logger's choice."""
    step_s = np.diff(fix_us) / 1e6
    usual_s = float(np.quantile(step_s, 0.5, method="lower"))
    if np.mean(step_s > 1.5 * usual_s) > 0.1:
        return LONGEST_BRIDGE_S
    return min(max(_SHORTEST_BRIDGE_S, 2.5 * usual_s), LONGEST_BRIDGE_S)


def _span(time_us: Integers) -> str:
    return " to ".join(str(end) for end in time_us[[0, -1]].view("M8[us]").astype("M8[s]"))
