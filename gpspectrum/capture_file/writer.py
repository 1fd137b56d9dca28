"""Appending records to a capture so that they survive a power cut."""

import contextlib
import os
import sys
from collections.abc import Iterable
from io import FileIO
from pathlib import Path
from typing import Self

from gpspectrum.capture_file.codec import encode
from gpspectrum.capture_file.records import Record
from gpspectrum.errors import InputError, StorageError, os_reason


class CaptureWriter:
    """Owns an open capture. Every call blocks, so keep it off the event loop."""

    def __init__(self, path: Path, file: FileIO) -> None:
        self.path = path
        self._file = file

    @classmethod
    def create(cls, path: Path) -> Self:
        """Start a new capture. The system itself refuses if the name is taken."""
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            file = FileIO(path, "x")
        except OSError as error:
            refuse_to_overwrite(path)
            raise StorageError(f"Cannot create {path}: {os_reason(error)}.") from None
        _sync_folder(path.parent)
        return cls(path, file)

    def append(self, records: Iterable[Record]) -> int:
        """Return the bytes written, and only once they are on the disk."""
        data = b"".join(encode(record) for record in records)
        self._write(data)
        return len(data)

    def close(self) -> None:
        with contextlib.suppress(OSError):  # everything reported as stored is already synced
            self._file.close()

    def _write(self, data: bytes) -> None:
        remaining = memoryview(data)
        try:
            while remaining:
                remaining = remaining[self._file.write(remaining) or 0 :]
            _sync(self._file.fileno())
        except OSError as error:
            raise StorageError(
                f"Cannot write to {self.path}: {os_reason(error)}. What was stored so far is safe."
            ) from None


def refuse_to_overwrite(path: Path) -> None:
    if os.path.lexists(path):
        raise InputError(f"{path} exists, and a capture is never overwritten. Choose another name.")


def _sync(descriptor: int) -> None:
    if sys.platform == "darwin":
        import fcntl

        # There, plain fsync leaves the data in the drive's cache.
        with contextlib.suppress(OSError):
            fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)
            return
    os.fsync(descriptor)


def _sync_folder(folder: Path) -> None:
    """Make the new name durable too. Windows cannot open a folder, and need not."""
    with contextlib.suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
