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

_LOCKED_BYTE = 1 << 40  # Windows bars readers from a locked range, so lock one far past the end


class CaptureWriter:
    """Owns an open capture. Every call blocks, so keep it off the event loop."""

    def __init__(self, path: Path, file: FileIO) -> None:
        self.path = path
        self._file = file
        self._lead_in = b""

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
        _claim(file, path)
        return cls(path, file)

    @classmethod
    def resume(cls, path: Path) -> Self:
        """Add to a capture, or start it. A torn last line is closed off and left as it is."""
        if not path.exists():
            return cls.create(path)
        try:
            file = FileIO(path, "a+")
        except OSError as error:
            raise StorageError(f"Cannot add to {path}: {os_reason(error)}.") from None
        _claim(file, path)
        writer = cls(path, file)
        file.seek(max(0, file.seek(0, os.SEEK_END) - 1))
        writer._lead_in = b"" if file.read(1) in b"\n" else b"\n"
        return writer

    def append(self, records: Iterable[Record]) -> int:
        """Return the bytes written, and only once they are on the disk."""
        data = b"".join(encode(record) for record in records)
        self._write(self._lead_in + data)
        self._lead_in = b""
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
        raise InputError(
            f"{path} exists, and a capture is never overwritten. "
            "Choose another name, or add to it with --resume."
        )


def refuse_if_being_written(path: Path) -> None:
    """Asked before the analyzer is touched, since resetting it would spoil the other run."""
    with contextlib.suppress(OSError), FileIO(path) as file:
        _claim(file, path)


def _claim(file: FileIO, path: Path) -> None:
    """Lock out a second writer, but no reader. The lock goes when the process does."""
    try:
        if sys.platform == "win32":
            import msvcrt

            position = file.tell()
            file.seek(_LOCKED_BYTE)
            try:
                msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
            finally:
                file.seek(position)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        file.close()
        raise InputError(f"Another capture is writing to {path}. Stop it first.") from None
    except OSError:
        pass  # a file system with no locks is still a place to record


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
