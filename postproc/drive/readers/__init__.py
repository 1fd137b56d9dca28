"""Every input becomes the same ``Drive``. Only recorded I/Q is told from the name.

A new format is a module and a row of ``READERS``.
Tables that need no route are read by ``tables``, ``positions`` and ``measurements``.
"""

import re
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import IO, TYPE_CHECKING

from gpspectrum.capture_file import looks_like_capture
from gpspectrum.config import Campaign
from gpspectrum.errors import InputError
from postproc.drive.readers.builder import DriveBuilder
from postproc.drive.readers.capture import read_capture
from postproc.drive.readers.iq_text import looks_like_iq_text, read_iq_text
from postproc.drive.readers.sweep_text import looks_like_sweep_text, read_sweep_text
from postproc.drive.readers.track_join import DriveInput
from postproc.drive.readers.tracks import looks_like_gpx
from postproc.drive.recording import Drive, LevelSpool
from postproc.files.input import PARQUET_MAGIC, ZIP_MAGIC, open_input, start_of
from postproc.files.recordings import recording_format
from postproc.options import ReadOptions

if TYPE_CHECKING:
    from postproc.tables.layout import Layout

_MAP_OR_SCAN_START = re.compile(rb"(?:\xef\xbb\xbf)?[\s\x1e]*(?:[{\[<#]|\d{4}-\d\d-\d\d,)")


@dataclass(frozen=True, slots=True)
class Reader:
    name: str
    """The ``format`` of a summary."""
    recognises: Callable[[bytes, ReadOptions], bool]
    """Given the start of the file, unzipped and in UTF-8."""
    read: Callable[[DriveInput], Drive]


@contextmanager
def open_drive(
    path: Path,
    reading: ReadOptions,
    needs_positions: bool = True,
    campaign: Campaign | None = None,
    flag_mhz: float | None = None,
) -> Iterator[Drive]:
    """Read a file once, from start to end. Positions that are not needed may be NaN."""
    reader = _reader_of(path, reading)
    with closing(LevelSpool()) as levels, closing(LevelSpool()) as sorted_levels:
        given = campaign or Campaign(), flag_mhz
        drive = reader.read(DriveInput(path, reader.name, reading, levels, needs_positions, *given))
        unit = "dbfs" if drive.log.in_dbfs else "dbm"
        where = reading.where and not drive.log.channels
        if reader.name != "table" and (where or reading.level_unit not in (None, unit)):
            held = "says what its unit is" if drive.log.channels else "holds one signal in dBm"
            raise InputError(
                f"--where and --level-unit are for tables. {path} ({reader.name}) {held}, so "
                "leave them out."
            )
        if drive.log.channels:
            from postproc.drive.carriers import by_carrier

            drive = by_carrier(drive, reading, *given, sorted_levels)
        yield drive


def is_table(path: Path, reading: ReadOptions | None = None) -> bool:
    """Whether the file's start shows a table, rather than a capture, sweep text or I/Q text."""
    return _reader_of(path, reading or ReadOptions()).name == "table"


def _reader_of(path: Path, reading: ReadOptions) -> Reader:
    if name := recording_format(path):
        return Reader(name, lambda *_: True, _read_recording)
    start = start_of(path)
    for reader in READERS:
        if reader.recognises(start, reading):
            return reader
    if looks_like_gpx(start):
        raise InputError(f"{path} is a GPX track, with no levels. Give it with --track.")
    from postproc.tables.formats import other_format

    if other := other_format(start, None):
        raise other.refusal(path)
    problem = "is neither a capture nor sweep text, I/Q text or a table"
    raise InputError(
        f"{path} {problem if start.strip() else 'is empty'}. Give a file made by `gpspectrum "
        "capture`, text in which each Garmin or NMEA sentence is followed by its levels in "
        "dBm, or CSV, xlsx, Parquet, GeoJSON or KML with columns such as lat, lon and power_dbm."
    )


def _is_sweep_text(start: bytes, reading: ReadOptions) -> bool:
    """A table may quote GPS sentences too, and ``--column`` then says that it is one."""
    if not looks_like_sweep_text(start):
        return False
    layout = _wide_layout(start, reading) if reading.columns else None
    return layout is None or layout.evidence[1] <= 1


def _is_text_table(start: bytes, reading: ReadOptions) -> bool:
    from postproc.tables.cmp import looks_like_cmp
    from postproc.tables.formats import other_format

    if looks_like_gpx(start):
        return False
    layout = _wide_layout(start, reading)
    return looks_like_cmp(start) or not (layout is None or other_format(start, layout))


def _is_map_or_scan(start: bytes, _: ReadOptions) -> bool:
    if not _MAP_OR_SCAN_START.match(start):  # sweep text is spared the imports
        return False
    from postproc.tables.formats import declared_format

    return declared_format(start) is not None


def _wide_layout(start: bytes, reading: ReadOptions) -> "Layout | None":
    from postproc.tables.delimited import layout_of

    layout = layout_of(start, reading.roles().values())
    return layout if layout and len(layout.headers) > 1 else None


def _read_table(source: DriveInput) -> Drive:
    from postproc.drive.readers.table_drive import (
        read_table_drive,  # only tables pay for its imports
    )

    return read_table_drive(source)


def _read_recording(source: DriveInput) -> Drive:
    from postproc.drive.readers.recorded_iq.reader import read_recording

    return read_recording(source)


def _read_sweeps(feed: Callable[[IO[bytes], DriveBuilder], None], source: DriveInput) -> Drive:
    """For a format that holds its own fixes, which ``feed`` gives to the builder as it reads."""
    builder, reading = DriveBuilder(source.path, source.levels), source.reading
    with open_input(source.path) as stream:
        feed(stream, builder)
    if reading.track or reading.clock_offset_s:
        builder.log.warnings.append(
            "--track and --clock-offset are not used, because the file has its own GPS fixes."
        )
    return builder.finish(source.kind, reading.first_day())


READERS = (
    Reader("table", lambda start, _: start.startswith((PARQUET_MAGIC, ZIP_MAGIC)), _read_table),
    Reader(
        "capture", lambda start, _: looks_like_capture(start), partial(_read_sweeps, read_capture)
    ),
    Reader("table", _is_map_or_scan, _read_table),
    Reader("sweep text", _is_sweep_text, partial(_read_sweeps, read_sweep_text)),
    Reader("I/Q text", lambda start, _: looks_like_iq_text(start), read_iq_text),
    Reader("table", _is_text_table, _read_table),
)
"""The first that recognises a file reads it. A capture quotes its GPS sentences, and nearly any
text passes for a table, so the stricter tests come first."""
