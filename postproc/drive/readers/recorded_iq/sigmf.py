"""SigMF's metadata to segments, with the liberties that real recorders take."""

import json
import math
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace
from typing import Any

from gpspectrum.errors import InputError
from postproc.drive.readers.recorded_iq.containers import Opened, Stored, stored_in
from postproc.drive.readers.recorded_iq.datatypes import Datatype
from postproc.drive.readers.recorded_iq.segments import Position, Segment
from postproc.drive.readers.recorded_iq.tuning import CENTRE, RATE, settled
from postproc.drive.readers.track_join import DriveInput
from postproc.files.recordings import is_bare_name, other_name
from postproc.options.timestamps import microseconds_of

MAX_CAPTURES = 200_000
_SDRANGEL_BITS = 24
_SPEEDS_MPS = {"speed_mps": 1.0, "speed_kmh": 1 / 3.6, "speed_knots": 1852 / 3600}
_FASTEST_MPS = 1000.0


def sigmf_segments(source: DriveInput, stack: ExitStack) -> list[Segment]:
    """Those of every recording in the file, which must then follow one another."""
    recordings = [_Recording(each, source).segments() for each in stored_in(source.path, stack)]
    if len(recordings) > 1 and not _in_turn(recordings):
        raise InputError(
            f"{source.path} holds {len(recordings)} recordings that do not follow one another in "
            "time, so they are not one drive. Unpack it, and give the folder."
        )
    return [segment for recording in recordings for segment in recording]


def _in_turn(recordings: list[list[Segment]]) -> bool:
    """Also sorts them by time."""
    if any(segments[0].stamp_us is None for segments in recordings):
        return False
    recordings.sort(key=lambda segments: segments[0].stamp_us or 0)
    end_us = start_us = -math.inf
    for segments in recordings:
        if (first_us := segments[0].stamp_us or 0) < end_us - 1e6 or first_us == start_us:
            return False
        start_us = first_us
        for each in segments:
            end_us = (each.stamp_us or end_us) + each.samples / each.rate_hz * 1e6
    return True


class _Recording:
    def __init__(self, stored: Stored, source: DriveInput) -> None:
        self._stored, self._source, self._warnings = stored, source, source.log.warnings
        try:
            document = json.loads(stored.metadata)
        except (ValueError, RecursionError) as error:
            raise self._refusal(
                f"is not valid JSON: {error}. Correct it, or copy it again"
            ) from None
        if not isinstance(document, dict) or not isinstance(document.get("global"), dict):
            raise self._refusal('has no "global" object, so it is not SigMF. Check the file')
        self._global: dict[str, Any] = document["global"]
        captures = document.get("captures") or [{}]
        if not isinstance(captures, list) or not all(isinstance(each, dict) for each in captures):
            raise self._refusal('has "captures" that are not a list of objects. Correct them')
        if len(captures) > MAX_CAPTURES:
            raise self._refusal(f"has over {MAX_CAPTURES:,} captures. Split the recording")
        if sum("core:sample_start" not in each for each in captures) > 1:
            raise self._refusal("has several captures with no core:sample_start. Add it to each")
        self._captures = sorted(captures, key=self._start)

    def segments(self) -> list[Segment]:
        datatype = self._datatype()
        self._note_extensions()
        segments = list(self._segments(datatype, *self._dataset()))
        if not segments:
            raise self._refusal("has no samples in its data file. Copy the recording again")
        return segments

    def _datatype(self) -> Datatype:
        name = str(self._global.get("core:datatype", "")).strip().lower()
        channels = self._count(self._global, "core:num_channels")
        several = f"{channels} interleaved channels" if channels and channels > 1 else ""
        if name.startswith("r"):
            raise self._refusal(
                f"holds real values ({name[:20]!r}){several and f' in {several}'}, not the I/Q of "
                "one receiver. Give a recording with a complex datatype, such as cf32_le"
            )
        if several:
            raise self._refusal(f"holds {several}. Save one as a recording of its own")
        if not (datatype := Datatype.named(name)):
            raise self._refusal(
                f"has the core:datatype {name[:20]!r}. It should be cu8, ci8, or one of cf32, "
                "cf64, ci16, ci32, cu16 and cu32 followed by _le or _be"
            )
        if datatype.component.kind != "i":
            return datatype
        bits = self._count(self._global, "sdrangel:rx_bits")
        by_sdrangel = "sdrangel" in str(self._global.get("core:recorder")).lower()
        if not bits and by_sdrangel and datatype.bits > _SDRANGEL_BITS:
            bits = _SDRANGEL_BITS
            self._warnings.append(
                f"Full scale is taken to be {bits} bits, as SDRangel keeps them in {name}. If it "
                "is not, add sdrangel:rx_bits to the metadata."
            )
        return replace(datatype, bits=min(bits or datatype.bits, datatype.bits))

    def _note_extensions(self) -> None:
        listed = self._global.get("core:extensions")
        names = [
            repr(str(each.get("name"))[:40])
            for each in (listed if isinstance(listed, list) else ())
            if isinstance(each, dict) and each.get("optional") is False
        ]
        if names := [name for name in names if name != "'sdrangel'"]:
            self._warnings.append(
                f"The recording says that it needs the extensions {', '.join(names[:5])}, which "
                "are not read. Any gain or correction in them is not applied."
            )

    def _dataset(self) -> Opened:
        name = self._global.get("core:dataset") or other_name(self._stored.name)
        if not isinstance(name, str) or not is_bare_name(name):
            raise self._refusal(
                f"has the core:dataset {name!r:.80}. It should name a file in the same folder"
            )
        if self._global.get("core:metadata_only") is True:
            raise self._refusal("is metadata only, with no samples. Give a whole recording")
        if not (opened := self._stored.beside(name)):
            raise self._refusal(f"is metadata only. Put its samples, {name!r}, beside it")
        return opened

    def _segments(self, datatype: Datatype, stream: Any, size: int) -> Iterator[Segment]:
        starts, width = list(map(self._start, self._captures)), datatype.sample_bytes
        size -= self._count(self._global, "core:trailing_bytes") or 0
        # Indices should count from core:offset, but some recorders count from their own file.
        offset = self._count(self._global, "core:offset") or 0
        undescribed = starts[0] - (offset if starts[0] >= offset else 0)
        at = undescribed * width + (self._count(self._global, "core:header_bytes") or 0)
        missing, ahead, centre_hz = 0, None, None
        for capture, start, stop in zip(self._captures, starts, [*starts[1:], None], strict=True):
            at += self._count(capture, "core:header_bytes") or 0
            held = max(size - at, 0) // width
            if stop is None:
                claimed = max(self._count(capture, "core:length") or 0, -((at - size) // width), 0)
                missing += max(claimed - held, not held)
            else:
                claimed = stop - start
                missing += max(claimed - held, 0)
            lost = None
            if (index := self._count(capture, "core:global_index")) is not None:
                if start != starts[0] and (jump := index - start - (ahead or 0)) >= 0:
                    lost = jump
                ahead = index - start
            centre_hz = self._number(capture, "core:frequency") or centre_hz
            rate_hz = (
                self._number(capture, "sdrangel:sample_rate")
                or self._number(capture, "core:sample_rate")
                or self._number(self._global, "core:sample_rate")
            )
            if samples := min(claimed, held):
                yield Segment(
                    stream=stream,
                    datatype=datatype,
                    first_byte=at,
                    samples=samples,
                    rate_hz=settled(RATE, self._source, recorded=rate_hz),
                    centre_hz=settled(CENTRE, self._source, recorded=centre_hz),
                    stamp_us=self._stamp_us(capture),
                    whole_seconds="." not in str(capture.get("core:datetime")),
                    lost_before=lost,
                    position=self._position(capture),
                )
            at += claimed * width
        if undescribed:
            self._warnings.append(f"Samples left out before the first capture: {undescribed:,}.")
        if missing:
            self._warnings.append(
                f"The data file is cut short. Samples that are missing: at least {missing:,}."
            )

    def _stamp_us(self, capture: dict[str, Any]) -> int | None:
        if not (text := capture.get("core:datetime")):
            return None
        try:
            return microseconds_of(str(text))
        except ValueError:
            raise self._refusal(
                f"has the core:datetime {text!r:.60}. It should be like 2024-03-05T14:00:07.25Z"
            ) from None

    def _position(self, capture: dict[str, Any]) -> Position | None:
        """A position in the global object is where the receiver stood, and so no route."""
        if (point := capture.get("core:geolocation")) is None:
            return None
        match point:
            case {"coordinates": [int() | float() as lon, int() | float() as lat, *_]} if (
                abs(lat) <= 90 and abs(lon) <= 180
            ):
                if lat or lon:
                    return Position(lat, lon, *_velocity(capture))
                self._source.log.void_fixes["no_fix"] += 1
            case _:
                self._source.log.void_fixes["damaged"] += 1
        return None

    def _start(self, capture: dict[str, Any]) -> int:
        return self._count(capture, "core:sample_start") or 0

    def _count(self, keys: dict[str, Any], key: str) -> int | None:
        if (value := self._number(keys, key)) is not None and value != int(value):
            raise self._refusal(f"has {key} = {value}. It should be a whole number")
        return None if value is None else int(value)

    def _number(self, keys: dict[str, Any], key: str) -> float | None:
        value: float | None = keys.get(key)
        if value is not None and (type(value) not in (int, float) or not 0 <= value < 2**63):
            raise self._refusal(f"has {key} = {value!r:.40}. It should be a number, 0 or more")
        return value

    def _refusal(self, problem: str) -> InputError:
        return InputError(f"{self._stored.label} {problem}.")


def _velocity(capture: dict[str, Any]) -> tuple[float, float]:
    """From any extension whose keys name their units."""
    known = {
        key.partition(":")[2]: value
        for key, value in sorted(capture.items())
        if type(value) in (int, float) and abs(value) < 1e6
    }
    speeds_mps = (known[key] * scale for key, scale in _SPEEDS_MPS.items() if key in known)
    speed_mps = next((each for each in speeds_mps if 0 <= each <= _FASTEST_MPS), math.nan)
    return speed_mps, known.get("course_deg", math.nan) % 360
