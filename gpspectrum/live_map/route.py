"""A capture's records, boiled down to what the page draws."""

from collections import deque
from enum import IntEnum
from statistics import median
from typing import NamedTuple

from gpspectrum.acquisition.inspection import mean_level_dbm
from gpspectrum.capture_file import DamagedLine, Event, FixRecord, Header, Record, Sweep
from gpspectrum.gps.fix import Fix
from gpspectrum.gps.geometry import seconds_between

_LEAST_GAP_S = 2.5
"""Unmeasured for longer than this, or than one and a half fixes, the route has a gap."""
_DECIMALS = 6


class Kind(IntEnum):
    GOOD = 0
    FLAGGED = 1
    UNMEASURED = 2


class Link(IntEnum):
    """To the point before."""

    NONE = 0
    MEASURED = 1
    GAP = 2


class Point(NamedTuple):
    lat: float
    lon: float
    level_dbm: float | None
    kind: Kind
    link: Link


class Pin(NamedTuple):
    lat: float
    lon: float
    kind: str
    label: str


class Route:
    """Of one carrier. ``points`` and ``pins`` only grow, so a page asks for those that it lacks."""

    def __init__(self, carrier: str | None = None, *, in_dbfs: bool = False) -> None:
        """``carrier`` is None for an analyzer on one ``frequency_mhz``."""
        self._carrier, self._in_dbfs = carrier, in_dbfs
        self._other_turns = 0
        self.points: list[Point] = []
        self.pins: list[Pin] = []
        self.vehicle: Fix | None = None
        self._sweep_time_s = 0.0
        self._steps_s: deque[float] = deque(maxlen=9)
        self._start_run()

    def take(self, record: Record | DamagedLine) -> None:
        match record:
            case Header():
                self._start_run()
                self._sweep_time_s = record.settings.sweep_time_s
                is_radio = record.settings.sample_rate_hz is not None
                self._other_turns = 0 if is_radio else max(0, len(record.channels) - 1)
            case FixRecord(fix=Fix() as fix):
                self._take_fix(fix)
            case Sweep() if record.carrier == self._carrier:
                self._take_sweep(record)
            case Event():
                self._take_event(record)

    @property
    def is_sweeping(self) -> bool:
        return self._swept is not None

    @property
    def level_dbm(self) -> float | None:
        return self.points[-1].level_dbm if self.points else None

    @property
    def in_gap(self) -> bool:
        return self._link is Link.GAP and self._swept is None

    def _start_run(self) -> None:
        self.faults: dict[str, str] = {}
        self.paused = False
        self.flags: tuple[str, ...] = ()
        self.offset_hz: float | None = None
        """With the flags, that of the last sweep."""
        self._fix: Fix | None = None
        self._swept: Fix | None = None
        """That of the last point, if it is a sweep."""
        self._waiting: deque[Fix] = deque(maxlen=10_000)
        """Fixes since then, which are a gap unless a sweep comes soon."""
        self._link = Link.NONE

    def _is_gap(self, earlier: Fix, later: Fix) -> bool:
        step_s = median(self._steps_s) if self._steps_s else 0.0
        longest_s = self._sweep_time_s + max(_LEAST_GAP_S, 1.5 * step_s)
        longest_s += self._other_turns * (self._sweep_time_s + step_s)
        return abs(seconds_between(earlier, later)) > longest_s

    def _take_fix(self, fix: Fix) -> None:
        if self._fix is not None:
            self._steps_s.append(seconds_between(self._fix, fix))
        self.vehicle = self._fix = fix
        self._waiting.append(fix)
        # A sweep is stored after later fixes, so each waits for as long as its sweep could take.
        while self._is_gap(self._waiting[0], fix):
            self._add(self._waiting.popleft(), None, Kind.UNMEASURED, self._link)
            self._swept = None

    def _take_sweep(self, sweep: Sweep) -> None:
        fix, self._sweep_time_s = sweep.fix, sweep.sweep_time_s
        joined = self._swept is not None and not self._is_gap(self._swept, fix)
        while self._waiting and self._waiting[0].time_utc <= fix.time_utc:
            passed = self._waiting.popleft()
            if not joined and passed.time_utc < fix.time_utc:
                self._add(passed, None, Kind.UNMEASURED, self._link)
        level_dbm = mean_level_dbm(sweep.power_dbm)
        self.flags = sweep.flags
        self.offset_hz = None if "unlocked" in sweep.flags else sweep.offset_hz
        # An earlier run in another unit has no place on today's scale.
        if sweep.flags or level_dbm is None or bool(sweep.in_dbfs) != self._in_dbfs:
            self._add(fix, None, Kind.FLAGGED, Link.MEASURED if joined else self._link)
        else:
            self._add(fix, round(level_dbm, 1), Kind.GOOD, Link.MEASURED if joined else self._link)
        self._swept, self.vehicle = fix, self._fix or fix

    def _add(self, fix: Fix, level_dbm: float | None, kind: Kind, link: Link) -> None:
        if abs(fix.lat) <= 90 and abs(fix.lon) <= 360:
            lat, lon = round(fix.lat, _DECIMALS), round(fix.lon, _DECIMALS)
            self.points.append(Point(lat, lon, level_dbm, kind, link))
            self._link = Link.GAP

    def _take_event(self, event: Event) -> None:
        name = str(event.details.get("fault"))
        if event.kind == "fault":
            self.faults[name] = event.message
        elif event.kind == "recovery":
            self.faults.pop(name, None)
        elif event.kind in ("pause", "unpause"):
            self.paused = event.kind == "pause"
        if event.kind in ("mark", "fault") and self._fix is not None:
            label = event.message if event.kind == "mark" else name.replace("_", " ")
            self.pins.append(Pin(self._fix.lat, self._fix.lon, event.kind, label))
