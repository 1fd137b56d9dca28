"""One record to one checked line, and back."""

import json
import zlib
from dataclasses import fields
from datetime import datetime
from typing import Any

import numpy as np
import pybase64
from pydantic import TypeAdapter
from pydantic_core import from_json

from gpspectrum.capture_file.records import (
    AnalyzerSettings,
    Channel,
    Event,
    FixRecord,
    Header,
    Record,
    Sweep,
)
from gpspectrum.errors import InputError
from gpspectrum.gps.fix import Fix, NoFix

FORMAT_NAME = "gpspectrum-capture"
FORMAT_VERSION = 2
LINE_START = b'{"type":"'

FIX_START, SWEEP_START = LINE_START + b'fix"', LINE_START + b'sweep"'
_TIME_MEMBERS = frozenset(["time_utc", "started_utc", "gps_time_utc"])
TRACE_KEY = b',"trace":"'
CRC_ENDING = b',"crc":"%08x"}'
_CRC_LENGTH = len(CRC_ENDING % 0)
_build_fix = TypeAdapter(Fix).validator.validate_python


def encode(record: Record) -> bytes:
    """The record's line. Its CRC-32 covers every byte before ``,"crc"``."""
    members: dict[str, Any]
    match record:
        case Header():
            # Version 1's readers would mix carriers and take dBFS for dBm. They can read the rest.
            version = FORMAT_VERSION if record.channels else 1
            members = {"type": "header", "format": FORMAT_NAME, "version": version}
            members |= {k: v for k, v in _members(record).items() if k != "channels" or v}
        case FixRecord():
            members = {"type": "fix", **_members(record.fix)}
            members |= {"skipped": record.skipped} if record.skipped else {}
        case Sweep():
            members = {"type": "sweep", **_members(record)}
            trace = members.pop("power_dbm").astype("<f4").tobytes()
            members["trace"] = pybase64.b64encode_as_string(trace)
        case Event():
            members = {"type": "event", **_members(record)}
    text = json.dumps(members, separators=(",", ":"), allow_nan=False, default=_plain)
    body = text.encode()[:-1]
    return body + CRC_ENDING % zlib.crc32(body) + b"\n"


def decode(line: bytes) -> Record | None:
    """The record of a line without its line end, or None if the line is damaged."""
    try:
        members, trace = checked_parts(line)
        # The quicker parser refuses the lone surrogates that a file's name may put in other lines.
        parse = from_json if line.startswith((FIX_START, SWEEP_START)) else json.loads
        return _record(parse(members), trace)
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError):
        return None


def checked_parts(line: bytes) -> tuple[bytes, bytes]:
    """A line's members as JSON, and the bytes of any trace. Raises ``ValueError`` if damaged.

    The trace is most of the file; keeping it from the JSON parser halves the reading time.
    """
    body = memoryview(line)[:-_CRC_LENGTH]
    if not line.endswith(CRC_ENDING % zlib.crc32(body)):
        raise ValueError("wrong CRC")
    if not line.startswith(SWEEP_START):
        return line, b""
    trace_at = line.index(TRACE_KEY)
    trace = pybase64.b64decode(body[trace_at + len(TRACE_KEY) : -1], validate=True)
    return line[:trace_at] + b"}", trace


def _members(item: Any) -> dict[str, Any]:
    values = ((field.name, getattr(item, field.name)) for field in fields(item))
    return {name: value for name, value in values if value is not None}


def _plain(item: object) -> object:
    if isinstance(item, datetime):
        return item.isoformat(timespec="microseconds").replace("+00:00", "Z")
    return _members(item)


def _record(members: dict[str, Any], trace: bytes) -> Record | None:
    match members.pop("type"):
        case "header":
            _check_version(members["version"])
            settings = _build(AnalyzerSettings, members["settings"])
            channels = tuple(_build(Channel, each) for each in members.get("channels", ()))
            header: Header = _build(Header, members | {"settings": settings, "channels": channels})
            return header
        case "fix":
            skipped = members.pop("skipped", None)
            return FixRecord(_build(NoFix if "reason" in members else Fix, members), skipped)
        case "sweep":
            members["fix"] = _build(Fix, members["fix"])
            members["flags"] = tuple(members["flags"])
            members["power_dbm"] = np.frombuffer(trace, dtype="<f4")
            sweep: Sweep = _build(Sweep, members)
            return sweep
        case "event":
            event: Event = _build(Event, members)
            return event
    return None


def _build(kind: Any, members: dict[str, Any]) -> Any:
    """Unknown members are passed over, so that a version can gain optional ones."""
    for name in _TIME_MEMBERS.intersection(members):
        members[name] = datetime.fromisoformat(members[name])
    if kind is Fix:  # its members reach the route, so their types are checked
        return _build_fix(members)
    return kind(**{name: members[name] for name in members.keys() & kind.__dataclass_fields__})


def _check_version(version: int) -> None:
    if version > FORMAT_VERSION:
        raise InputError(
            f"The capture is in format version {version}, and this release reads up to version "
            f"{FORMAT_VERSION}. Upgrade GPSpectrum."
        )
