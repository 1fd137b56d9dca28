"""Every byte to and from the instruments, as timed lines that a person can read."""

import contextlib
import re
import threading
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path
from typing import TextIO

from gpspectrum.analyzers.link import Link
from gpspectrum.clock import host_clock_s
from gpspectrum.errors import InputError, InstrumentError, os_reason
from gpspectrum.version import __version__

_BANNER = "# GPSpectrum transcript, version 1"
_LONGEST_LINE_BYTES = 200


class Transcript:
    """Each line is flushed as it is written, so a hang or a kill loses nothing."""

    def __init__(self, file: TextIO | None = None) -> None:
        self.write_error: str | None = None
        self._file = file
        self._started_s = host_clock_s()
        self._lock = threading.Lock()

    def add(
        self, device: str, direction: str, content: bytes | str, at_s: float | None = None
    ) -> None:
        elapsed_s = (at_s or host_clock_s()) - self._started_s
        data = content if isinstance(content, bytes) else content.encode(errors="replace")
        text = data.decode("latin-1").encode("unicode_escape").decode("ascii")
        self.write(f"{elapsed_s:9.4f} {device:8} {direction} {text}")

    def write(self, line: str) -> None:
        with self._lock:
            try:
                if self._file is not None:
                    print(line, file=self._file, flush=True)
            except OSError as error:
                self.write_error = os_reason(error)

    def close(self) -> None:
        with self._lock, contextlib.suppress(OSError):
            file, self._file = self._file, None
            if file is not None:
                file.close()


def open_transcript(path: Path | None) -> Transcript:
    """It may replace an earlier transcript, but no other file."""
    if path is None:
        return Transcript()
    try:
        if path.is_file():
            with path.open("rb") as earlier:
                if earlier.read(len(_BANNER)) not in (b"", _BANNER.encode()):
                    raise InputError(f"{path} exists and is not a transcript. Choose another name.")
        path.parent.mkdir(parents=True, exist_ok=True)
        transcript = Transcript(path.open("w", encoding="ascii"))
    except OSError as error:
        raise InputError(f"Cannot write the transcript {path}: {os_reason(error)}.") from None
    transcript.write(f"{_BANNER}, by release {__version__} at {datetime.now(UTC):%Y-%m-%d %H:%M}Z")
    transcript.write("# Seconds, device, then > sent, < received, ! failed or - noted.")
    return transcript


class TranscribedStream:
    """Gathers bytes that trickle in into lines, each timed by its first byte."""

    def __init__(self, transcript: Transcript) -> None:
        self._transcript = transcript
        self._device = ""
        self._line = b""
        self._since_s = 0.0

    def take(self, device: str, data: bytes) -> None:
        """An empty read is a pause, which also ends a line."""
        if not data or device != self._device:
            self.flush()
        self._device = device
        for piece in re.findall(rb"[^\n]*\n|[^\n]+", data):
            self._since_s = self._since_s if self._line else host_clock_s()
            self._line += piece
            if piece.endswith(b"\n") or len(self._line) >= _LONGEST_LINE_BYTES:
                self.flush()

    def flush(self) -> None:
        line, self._line = self._line, b""
        if line:
            self._transcript.add(self._device, "<", line, self._since_s)


class TranscribedLink:
    def __init__(self, link: Link, transcript: Transcript) -> None:
        self._link = link
        self._transcript = transcript

    def open(self) -> None:
        with self._noting("-", "open"):
            self._link.open()

    def close(self) -> None:
        with self._noting("-", "close"):
            self._link.close()

    def go_to_local(self) -> None:
        with self._noting("-", "go to local"):
            self._link.go_to_local()

    def write(self, message: str) -> None:
        with self._noting(">", message):
            self._link.write(message)

    def read(self, timeout_s: float, *, block: bool = False) -> bytes:
        with self._noting_failure():
            reply = self._link.read(timeout_s, block=block)
        self._transcript.add("analyzer", "<", reply)
        return reply

    def _noting(self, direction: str, text: str) -> contextlib.AbstractContextManager[None]:
        self._transcript.add("analyzer", direction, text)
        return self._noting_failure()

    @contextlib.contextmanager
    def _noting_failure(self) -> Iterator[None]:
        try:
            yield
        except InstrumentError as error:
            self._transcript.add("analyzer", "!", str(error))
            raise
