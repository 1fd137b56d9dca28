"""Opening a file as people save it, so that readers see only UTF-8 or ASCII bytes."""

import codecs
import gzip
import io
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, Any, cast

from gpspectrum.errors import InputError, os_reason

PARQUET_MAGIC = b"PAR1"
ZIP_MAGIC = b"PK\x03\x04"
OLD_EXCEL_MAGIC = b"\xd0\xcf\x11\xe0"

_GZIP_MAGIC = b"\x1f\x8b"
_PEEK_BYTES = 1 << 16


@contextmanager
def open_input(path: Path) -> Iterator[IO[bytes]]:
    """Undo gzip, UTF-16, UTF-32 and bare carriage returns, where the file has them."""
    try:
        with _opened(path) as stream:
            yield stream
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"Cannot read {path}: {os_reason(error)}.") from None


@contextmanager
def _opened(path: Path) -> Iterator[IO[bytes]]:
    if path.exists() and not path.is_file():
        raise InputError(f"{path} is not a file. Name the files to read.")
    with ExitStack() as stack:
        stream: IO[bytes] = stack.enter_context(path.open("rb", buffering=1 << 20))
        if _peek(stream).startswith(_GZIP_MAGIC):
            stream = cast(IO[bytes], stack.enter_context(gzip.GzipFile(fileobj=stream)))
        if encoding := _awkward_encoding(_peek(stream)):
            text = stack.enter_context(io.TextIOWrapper(stream, encoding, errors="replace"))
            stream = stack.enter_context(io.BufferedReader(_AsUtf8(text)))
        yield stream


def _peek(stream: IO[bytes]) -> bytes:
    start = stream.read(_PEEK_BYTES)
    stream.seek(0)
    return start


def _awkward_encoding(start: bytes) -> str | None:
    if start.startswith((PARQUET_MAGIC, ZIP_MAGIC, OLD_EXCEL_MAGIC)):
        return None
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    even, odd = start[0:32:2], start[1:32:2]
    if all(even) and odd and not any(odd):
        return "utf-16-le"
    if all(odd) and odd and not any(even):
        return "utf-16-be"
    return "utf-8" if b"\r" in start and b"\n" not in start else None


class _AsUtf8(io.RawIOBase):
    def __init__(self, text: IO[str]) -> None:
        self._text = text
        self._pending = b""

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        self._pending = self._pending or self._text.read(len(buffer)).encode()
        count = min(len(buffer), len(self._pending))
        buffer[:count], self._pending = self._pending[:count], self._pending[count:]
        return count
