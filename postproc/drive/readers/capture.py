"""A capture file, with any number of runs and damaged lines.

Fixes and sweeps are nearly all of it. Only those of their members that a drive needs are decoded.
"""

import io
from collections.abc import Iterator
from datetime import datetime
from typing import IO, Any, Literal, NotRequired

import numpy as np
from pydantic import TypeAdapter
from typing_extensions import TypedDict

from gpspectrum.capture_file import Channel, DamagedLine, Event, FixRecord, Header, Record
from gpspectrum.capture_file.codec import FIX_START, SWEEP_START, checked_parts, decode
from gpspectrum.capture_file.reader import MAX_LINE_BYTES, decoded_lines
from gpspectrum.gps.fix import NoFix
from postproc.core.parallel import one_ahead
from postproc.drive.events import Legs
from postproc.drive.readers.builder import DriveBuilder, FixRow, Recorded, wander_m


class _Fix(TypedDict):
    time_utc: datetime
    lat: float
    lon: float
    speed_mps: NotRequired[float | None]
    course_deg: NotRequired[float | None]
    quality: NotRequired[str]
    date_known: NotRequired[bool]
    arrival_s: NotRequired[float | None]
    skipped: NotRequired[str | None]


class _Sweep(TypedDict):
    type: Literal["sweep"]
    number: int
    fix: _Fix
    trigger_s: float
    frequency_hz: float
    sweep_time_s: float
    flags: tuple[str, ...]
    reference_level_dbm: NotRequired[float | None]
    carrier: NotRequired[str | None]
    in_dbfs: NotRequired[bool | None]
    calibration_db: NotRequired[float | None]
    noise_dbm: NotRequired[float | None]
    delay_s: NotRequired[float | None]


_parse_fix, _parse_sweep = (TypeAdapter(each).validator.validate_json for each in (_Fix, _Sweep))


def read_capture(stream: IO[bytes], builder: DriveBuilder) -> None:
    latency_s, legs, log = None, Legs(), builder.log
    for record in decoded_lines(_lines(stream), _decode):
        match record:
            case (sweep, trace):
                recorded = _recorded(sweep, latency_s, legs, builder)
                builder.add_sweep(_row(sweep["fix"]), trace, recorded)
            case dict():
                row, skipped = _row(record), record.get("skipped")
                if skipped:
                    log.skipped_fixes[skipped] += 1
                if skipped != "stale" or builder.is_newest(row):
                    builder.add_fix(row)
            case FixRecord(NoFix(reason=reason)):
                log.void_fixes[reason] += 1
            case Header():
                log.headers.append(record)
                legs.start_run()
                for channel in record.channels:
                    builder.carrier_of(channel)
                latency_s = record.campaign.get("gps", {}).get("latency_s", 0.0)
            case Event():
                log.events.append(record)
                legs.take(record)
            case DamagedLine():
                log.note_damage(record.line)


def _lines(stream: IO[bytes]) -> Iterator[bytes]:
    """The disk is read, or the file unzipped, on another thread."""
    blocks = iter(lambda: stream.read(1 << 22) + stream.readline(MAX_LINE_BYTES), b"")
    for block in one_ahead(blocks):
        yield from io.BytesIO(block)


def _decode(line: bytes) -> Any | Record | None:
    """A valid fix's members, a sweep's with its trace, or any other record."""
    try:
        if line.startswith(SWEEP_START):
            members, trace = checked_parts(line)
            return _parse_sweep(members), np.frombuffer(trace, "<f4")
        if line.startswith(FIX_START) and b'"reason":' not in line:
            return _parse_fix(checked_parts(line)[0])
    except ValueError:
        return None
    return decode(line)


def _row(fix: Any) -> FixRow:
    return FixRow(
        round(fix["time_utc"].timestamp() * 1e6),
        fix["lat"],
        fix["lon"],
        fix.get("speed_mps"),
        fix.get("course_deg"),
        wander_m(fix.get("quality", "")),
        fix.get("date_known", True),
    )


def _recorded(
    sweep: _Sweep, latency_s: float | None, legs: Legs, builder: DriveBuilder
) -> Recorded:
    carrier, delay_s, arrival_s = None, sweep.get("delay_s"), sweep["fix"].get("arrival_s")
    if (name := sweep.get("carrier")) is not None:  # its header may be lost
        carrier = builder.carrier_of(Channel(name=name, frequency_hz=sweep["frequency_hz"]))
        builder.log.in_dbfs |= bool(sweep.get("in_dbfs"))
    if delay_s is None:
        delay_s = 0.0 if arrival_s is None else sweep["trigger_s"] - arrival_s
    leg, flags = legs.place(sweep["flags"])
    return Recorded(
        sweep["number"],
        leg,
        delay_s,
        latency_s,
        sweep["sweep_time_s"],
        sweep["frequency_hz"],
        sweep.get("reference_level_dbm"),
        flags,
        carrier,
        sweep.get("calibration_db"),
        sweep.get("noise_dbm"),
    )
