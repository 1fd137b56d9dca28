"""Reading a capture: whole, cut short, damaged or still growing."""

import contextlib
import re
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from os import PathLike
from pathlib import Path
from typing import IO, TypeVar

from gpspectrum.capture_file.codec import FORMAT_NAME, LINE_START, decode
from gpspectrum.capture_file.records import DamagedLine, Record
from gpspectrum.errors import InputError, os_reason

MAX_LINE_BYTES = 8_000_000
SNIFF_BYTES = 1 << 20

_Decoded = TypeVar("_Decoded")
_HEADER_START = LINE_START + b'header","format":"%s"' % FORMAT_NAME.encode()
_RECORD_BOUNDARY = re.compile(rb'\{"type":"|,"crc":"[0-9a-f]{8}"\}')
_ANY_RECORD = re.compile(rb'\{"type":"(header|fix|sweep|event)",')


def looks_like_capture(start: bytes) -> bool:
    """Whether a file that starts with these bytes is a capture, even one with a ruined header."""
    cut_in_header = bool(start) and _HEADER_START.startswith(start)
    return (
        cut_in_header
        or bool(_ANY_RECORD.search(start) and b'"crc":"' in start)
        or (_HEADER_START in start)
    )


def read_capture(path: str | PathLike[str]) -> Iterator[Record | DamagedLine]:
    """Each record of a capture file in turn, with a ``DamagedLine`` for any that fails its CRC.

    Memory does not grow with the file. Raises ``InputError`` if it is no capture.
    """
    try:
        with Path(path).open("rb") as file:
            start = file.read(SNIFF_BYTES)
            if not looks_like_capture(start):
                problem = "is not a GPSpectrum capture" if start else "is empty"
                raise InputError(f"{path} {problem}. Give a file made by `gpspectrum capture`.")
            file.seek(0)
            yield from read_records(file)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {os_reason(error)}.") from None


def read_records(stream: IO[bytes]) -> Iterator[Record | DamagedLine]:
    """The records of an open capture."""
    number = 1
    for chunk in iter(partial(stream.readline, MAX_LINE_BYTES), b""):
        yield from decoded_line(chunk, number, decode)
        number += chunk.endswith(b"\n")


def decoded_line(
    chunk: bytes, number: int, decoder: Callable[[bytes], _Decoded | None]
) -> Iterable[_Decoded | DamagedLine]:
    """What ``decoder`` makes of a line, or of a part of one that is too long."""
    record = decoder(chunk.strip())
    return [record] if record else _salvage(chunk, number, decoder)


class Follower:
    """Reads a capture as it grows. The file need not exist yet, and is never locked."""

    def __init__(self, path: Path) -> None:
        self.read_bytes = 0
        self._path = path
        self._number = 1
        self._unread: deque[Record | DamagedLine] = deque()

    def new_records(self) -> Iterator[Record | DamagedLine]:
        """Those not yet given. An unfinished last line waits for its end, or for a resume."""
        with contextlib.suppress(FileNotFoundError), self._path.open("rb") as file:
            file.seek(self.read_bytes)
            while True:
                while self._unread:
                    yield self._unread.popleft()
                chunk = file.readline(MAX_LINE_BYTES)
                if not chunk.endswith(b"\n") and len(chunk) < MAX_LINE_BYTES:
                    return
                self._unread.extend(decoded_line(chunk, self._number, decode))
                self.read_bytes += len(chunk)
                self._number += chunk.endswith(b"\n")


def _salvage(
    chunk: bytes, number: int, decoder: Callable[[bytes], _Decoded | None]
) -> Iterator[_Decoded | DamagedLine]:
    """Whole records can share a line with zeros or a torn neighbour when a line end is lost."""
    line = chunk.strip().removeprefix(b"\xef\xbb\xbf")
    start, recovered_bytes = 0, 0
    for boundary in _RECORD_BOUNDARY.finditer(line):
        if boundary[0] != LINE_START and (record := decoder(line[start : boundary.end()])):
            recovered_bytes += boundary.end() - start
            yield record
        start = boundary.start() if boundary[0] == LINE_START else boundary.end()
    if recovered_bytes < len(line):
        yield DamagedLine(number)
