"""Every input becomes the same ``Drive``. The format is told from the content, never the name."""

import zlib
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from gpspectrum.capture_file import looks_like_capture
from gpspectrum.errors import InputError, os_reason
from postproc.drive import Drive, LevelSpool
from postproc.read_options import ReadOptions
from postproc.readers.builder import DriveBuilder
from postproc.readers.capture import read_capture
from postproc.readers.opening import open_input
from postproc.readers.sweep_text import looks_like_sweep_text, read_sweep_text

_SNIFF_BYTES = 1 << 20


@dataclass(frozen=True, slots=True)
class _Format:
    name: str
    recognises: Callable[[bytes], bool]
    read: Callable[[IO[bytes], DriveBuilder], None]


# A capture quotes its GPS sentences, so it must be tried before sweep text.
_FORMATS = (
    _Format("capture", looks_like_capture, read_capture),
    _Format("sweep text", looks_like_sweep_text, read_sweep_text),
)


@contextmanager
def open_drive(path: Path, reading: ReadOptions) -> Iterator[Drive]:
    """Read a file once, from start to end."""
    with closing(LevelSpool()) as levels:
        builder = DriveBuilder(path, levels)
        try:
            with open_input(path) as stream:
                file_format = _recognise(path, stream.read(_SNIFF_BYTES))
            with open_input(path) as stream:
                file_format.read(stream, builder)
        except (OSError, EOFError, zlib.error) as error:
            raise InputError(f"Cannot read {path}: {os_reason(error)}.") from None
        yield builder.finish(file_format.name, reading.first_day())


def _recognise(path: Path, start: bytes) -> _Format:
    for file_format in _FORMATS:
        if file_format.recognises(start):
            return file_format
    problem = "is neither a capture nor sweep text" if start.strip() else "is empty"
    raise InputError(
        f"{path} {problem}. Give a file made by `gpspectrum capture`, or text in which each "
        "Garmin, RMC or GGA sentence is followed by its levels in dBm."
    )
