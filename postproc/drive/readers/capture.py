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
from gpspectrum.capture_file.reader import MAX_LINE_BYTES, decoded_line
from gpspectrum.gps.fix import NoFix
from postproc.core.arrays import Levels
from postproc.core.epoch import epoch_us
from postproc.core.parallel import one_ahead
from postproc.drive.events import Legs
from postproc.drive.readers.builder import DriveBuilder, FixRow, Recorded, wander_m
from postproc.drive.readers.capture_traces import sound_sweeps

_BLOCK_BYTES = 1 << 22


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
    for record in _records(stream):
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


def _records(stream: IO[bytes]) -> Iterator[Any]:
    number = 1
    for block, sweeps, levels in one_ahead(_blocks(stream)):
        at = first = 0
        for start, members_end, stop, last in sweeps:
            try:
                members = _parse_sweep(block[start:members_end] + b"}")
            except ValueError:  # it stays among the other lines
                first = last
                continue
            for line in io.BytesIO(block[at:start]):
                yield from decoded_line(line, number, _decode)
                number += 1
            yield members, levels[first:last]
            at, first, number = stop, last, number + 1
        for line in io.BytesIO(block[at:]):
            yield from decoded_line(line, number, _decode)
            number += line.endswith(b"\n")


def _blocks(stream: IO[bytes]) -> Iterator[tuple[bytes, list[list[int]], Levels]]:
    """Whole lines, with their sound sweeps. A small file is not worth compiling a kernel for."""
    while block := stream.read(_BLOCK_BYTES) + stream.readline(MAX_LINE_BYTES):
        is_large = len(block) >= _BLOCK_BYTES
        yield block, *(sound_sweeps(block) if is_large else ([], np.empty(0, np.float32)))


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
        epoch_us(fix["time_utc"]),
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
