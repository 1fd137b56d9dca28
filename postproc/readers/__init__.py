"""Every input becomes the same ``Drive``. The format is told from the content, never the name.

Tables that need no route are read by ``tables``, ``positions`` and ``measurements``.
"""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from gpspectrum.capture_file import looks_like_capture
from gpspectrum.errors import InputError
from postproc.drive import Drive, LevelSpool
from postproc.read_options import ReadOptions
from postproc.readers.builder import DriveBuilder
from postproc.readers.capture import read_capture
from postproc.readers.iq_text import looks_like_iq_text, read_iq_text
from postproc.readers.joining import Assembly
from postproc.readers.opening import PARQUET_MAGIC, ZIP_MAGIC, open_input, start_of
from postproc.readers.sweep_text import looks_like_sweep_text, read_sweep_text
from postproc.readers.tracks import looks_like_gpx

_SWEEP_READERS = {"capture": read_capture, "sweep text": read_sweep_text}


@contextmanager
def open_drive(path: Path, reading: ReadOptions, needs_positions: bool = True) -> Iterator[Drive]:
    """Read a file once, from start to end. Positions that are not needed may be NaN."""
    kind = _recognise(path, reading)
    with closing(LevelSpool()) as levels:
        assembly = Assembly(path, kind, reading, levels, needs_positions)
        if kind in _SWEEP_READERS:
            yield _read_sweeps(path, kind, reading, levels)
        elif kind == "table":
            from postproc.readers.table_drive import read_table_drive

            yield read_table_drive(assembly)
        else:
            yield read_iq_text(assembly)


def is_table(path: Path, reading: ReadOptions | None = None) -> bool:
    """Whether the file's start shows a table, rather than a capture, sweep text or I/Q text."""
    return _recognise(path, reading or ReadOptions()) == "table"


def _read_sweeps(path: Path, kind: str, reading: ReadOptions, levels: LevelSpool) -> Drive:
    builder = DriveBuilder(path, levels)
    with open_input(path) as stream:
        _SWEEP_READERS[kind](stream, builder)
    if reading.track or reading.clock_offset_s:
        builder.log.warnings.append(
            "--track and --clock-offset are not used, because the file has its own GPS fixes."
        )
    return builder.finish(kind, reading.first_day())


def _recognise(path: Path, reading: ReadOptions) -> str:
    start = start_of(path)
    if start.startswith((PARQUET_MAGIC, ZIP_MAGIC)):
        return "table"
    if looks_like_capture(start):  # it quotes its GPS sentences, so it comes before sweep text
        return "capture"
    if looks_like_sweep_text(start) and not reading.columns:
        return "sweep text"
    if looks_like_iq_text(start):
        return "I/Q text"
    if looks_like_gpx(start):
        raise InputError(f"{path} is a GPX track, with no levels. Give it with --track.")

    from postproc.readers.cmp import looks_like_cmp
    from postproc.readers.delimited import layout_of

    if looks_like_cmp(start):
        return "table"
    layout = layout_of(start, reading.roles().values())
    is_wide = layout is not None and len(layout.headers) > 1
    if looks_like_sweep_text(start) and not (layout and is_wide and layout.evidence[1] > 1):
        return "sweep text"
    if is_wide:
        return "table"
    problem = "is neither a capture nor sweep text, I/Q text or a table"
    raise InputError(
        f"{path} {problem if start.strip() else 'is empty'}. Give a file made by `gpspectrum "
        "capture`, text in which each Garmin, RMC or GGA sentence is followed by its levels in "
        "dBm, or CSV, xlsx or Parquet with columns such as lat, lon and power_dbm."
    )
