"""Replacing a file in one step, and never one that cannot be made again."""

import contextlib
import os
import secrets
import zlib
from collections.abc import Iterable, Iterator
from os import PathLike
from pathlib import Path

from gpspectrum.capture_file import looks_like_capture
from gpspectrum.errors import InputError, StorageError, os_reason
from postproc.files.recordings import recording_format

_SNIFF_BYTES = 1 << 16


@contextlib.contextmanager
def atomic_output(path: str | PathLike[str]) -> Iterator[Path]:
    """Yield a temporary path to write to. It becomes ``path`` only if the block succeeds."""
    path = Path(path)
    check_output(path)
    partial = path.with_name(f"{_partial_prefix(path)}{secrets.token_hex(4)}.partial{path.suffix}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield partial
        with partial.open("rb+") as file:
            os.fsync(file.fileno())
        partial.replace(path)
    except OSError as error:
        raise StorageError(f"Cannot write {path}: {os_reason(error)}.") from None
    finally:
        with contextlib.suppress(OSError):
            partial.unlink()


def remove_partials(path: Path) -> None:
    """Clear away what a process left when it was killed while writing ``path``."""
    with contextlib.suppress(OSError):
        for partial in path.parent.glob(f"{_partial_prefix(path)}*.partial.*"):
            partial.unlink()


def _partial_prefix(path: Path) -> str:
    return f".{zlib.crc32(os.fsencode(path.name)):08x}"


def check_output(path: Path, inputs: Iterable[Path] = ()) -> None:
    """Refuse an output that is a folder, one of ``inputs`` under any name, or any capture."""
    with contextlib.suppress(OSError):  # what cannot be examined fails when it is written
        if path.is_dir():
            raise InputError(f"{path} is a folder. Give the output file a name.")
        if not path.is_file():
            return
        if any(source.exists() and path.samefile(source) for source in inputs):
            raise InputError(f"{path} is an input, and is never overwritten. Choose another name.")
        if recording_format(path):
            raise InputError(
                f"{path} is a recording, and is never overwritten. Choose another name."
            )
        with path.open("rb") as file:
            if looks_like_capture(file.read(_SNIFF_BYTES)):
                raise InputError(
                    f"{path} is a capture, and is never overwritten. Choose another name."
                )
