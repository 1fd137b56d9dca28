"""The JSON that gpsd sends to a watcher."""

import json
import math
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any

from gpspectrum.gps.datum import Datum, named_datum
from gpspectrum.gps.fix import Fix, NoFix, VoidReason, is_factory_default
from gpspectrum.gps.timeline import Timeline

WATCH = b'?WATCH={"enable":true,"json":true};\n'

_MAX_LINE_BYTES = 1 << 16
_QUICKEST_INTERVAL_S, _SLOWEST_INTERVAL_S = 1.0, 2.0
_INTERVALS_TO_GIVE_UP = 1.5
_VOID_STATUS: dict[object, VoidReason] = {5: "estimated", 8: "simulated"}
_QUALITY: dict[object, str] = {2: "differential", 3: "rtk", 4: "rtk_float"}


class GpsdStream:
    """Turns gpsd's reports into one an epoch, from the first device that has a fix.

    Another takes over once that one is removed or misses a fix: a receiver that is plugged in again
    often comes back under a new name.

    An epoch may bring several reports, each knowing more. The first with a speed is taken; one
    without waits, unless this receiver has shown that it gives none.
    """

    protocol = "gpsd"
    other_protocol_seen = False

    def __init__(self) -> None:
        self.datum: Datum | None = None
        self._timeline = Timeline()
        self._fixed_s: float | None = None
        self._interval_s = _SLOWEST_INTERVAL_S
        self._unfinished = b""
        self._device: object = None
        self._reported: datetime | None = None
        self._waiting: Fix | None = None
        self._gives_speed = True

    @property
    def newer_epoch_waits(self) -> bool:
        return self._waiting is not None

    @property
    def rolled_over(self) -> bool:
        return self._timeline.rolled_over

    def restart(self) -> None:
        """The receiver may come back as another device."""
        self._unfinished, self._device = b"", None

    def feed(self, data: bytes, arrival_s: float | None = None) -> list[Fix | NoFix]:
        *lines, rest = (self._unfinished + data).split(b"\n")
        self._unfinished = rest[-_MAX_LINE_BYTES:]
        reports: list[Fix | NoFix] = []
        for line in lines:
            if b'"TPV"' in line:
                reports += self._take(line.decode("latin-1").strip(), arrival_s)
            elif b'"DEVICE"' in line and self._is_our_removal(line):
                self._device = None
        return reports

    def _is_our_removal(self, line: bytes) -> bool:
        try:
            report = json.loads(line)
            return bool(report["path"] == self._device and not report["activated"])
        except (ValueError, TypeError, KeyError, RecursionError):
            return False

    def _device_is_overdue(self, now_s: float | None) -> bool:
        if now_s is None or self._fixed_s is None:
            return False
        return now_s - self._fixed_s > _INTERVALS_TO_GIVE_UP * self._interval_s

    def _take(self, raw: str, arrival_s: float | None) -> list[Fix | NoFix]:
        try:
            tpv = json.loads(raw)
            is_ours = self._device in (None, tpv.get("device"))
            if not is_ours and not self._device_is_overdue(arrival_s):
                return []
            fix = _parse_tpv(tpv, raw, arrival_s)
            if not is_ours and not isinstance(fix, Fix):
                return []
        except (ValueError, TypeError, AttributeError, OverflowError, RecursionError):
            fix = "damaged"
        if not isinstance(fix, Fix):
            return [NoFix(fix, raw[:512], arrival_s)]
        self._device, self._fixed_s = tpv.get("device"), arrival_s
        self.datum = named_datum(tpv.get("datum")) or self.datum
        fix = self._timeline.place(fix)
        if self._reported is not None and fix.time_utc > self._reported:
            step_s = (fix.time_utc - self._reported).total_seconds()
            self._interval_s = min(max(step_s, _QUICKEST_INTERVAL_S), _SLOWEST_INTERVAL_S)
        self._timeline.advance(fix)
        return self._once_an_epoch(fix)

    def _once_an_epoch(self, fix: Fix) -> list[Fix | NoFix]:
        reports: list[Fix | NoFix] = []
        waiting, self._waiting = self._waiting, None
        if waiting is not None and waiting.time_utc == fix.time_utc:
            fix = replace(fix, arrival_s=waiting.arrival_s)
        elif waiting is not None:
            reports.append(waiting)
            self._gives_speed = False
        self._gives_speed |= fix.speed_mps is not None
        if fix.time_utc == self._reported:
            return reports
        if fix.speed_mps is None and self._gives_speed:
            self._waiting = fix
            return reports
        self._reported = fix.time_utc
        return [*reports, fix]


def _parse_tpv(tpv: dict[str, Any], raw: str, arrival_s: float | None) -> Fix | VoidReason:
    if tpv.get("status") in _VOID_STATUS:
        return _VOID_STATUS[tpv["status"]]
    lat, lon = _number(tpv, "lat"), _number(tpv, "lon")
    if tpv.get("mode", 0) < 2 or "time" not in tpv or lat is None or lon is None:
        return "no_fix"
    if abs(lat) > 90 or abs(lon) > 180:
        return "damaged"
    time_utc = datetime.fromisoformat(tpv["time"]).astimezone(UTC)
    if is_factory_default(time_utc, lat, lon):
        return "cold_start"
    return Fix(
        time_utc=time_utc,
        lat=lat,
        lon=lon,
        speed_mps=_number(tpv, "speed"),
        course_deg=_number(tpv, "track"),
        altitude_m=_number(tpv, "altMSL"),
        quality=_QUALITY.get(tpv.get("status"), "3d" if tpv["mode"] == 3 else "2d"),
        error_m=_number(tpv, "eph"),
        raw=raw,
        arrival_s=arrival_s,
    )


def _number(tpv: dict[str, Any], key: str) -> float | None:
    value = float(tpv.get(key, math.nan))
    return value if math.isfinite(value) else None
