"""The metadata and samples of a SigMF pair or archive. Nothing is unpacked to disk."""

import lzma
import os
import posixpath
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import IO, cast

from gpspectrum.errors import InputError
from postproc.files.input import ZIP_MAGIC
from postproc.files.recordings import MAX_META_BYTES, META, metadata_of

READ_ERRORS = (OSError, EOFError, zlib.error, lzma.LZMAError, tarfile.TarError, zipfile.BadZipFile)
MAX_MEMBERS = 10_000

Opened = tuple[IO[bytes], int]
"""A stream and its size."""


@dataclass(frozen=True, slots=True)
class Stored:
    """One recording."""

    label: str
    """What messages call it."""
    name: str
    """That of its metadata, without a folder."""
    metadata: bytes
    beside: Callable[[str], Opened | None]
    """Opens the file of that name in the same folder."""


def stored_in(path: Path, stack: ExitStack) -> Iterator[Stored]:
    """What is opened stays open as long as ``stack``."""
    if (meta := metadata_of(path)) is None:
        yield from _archived(path, stack)
        return
    if not (opened := open_file(meta, stack)):
        if meta == path or not path.exists():
            raise InputError(f"Cannot read {path}: there is no such file.")
        raise InputError(f"{path} is bare samples. Put its {meta.name} in the same folder.")
    text = _metadata(opened, str(meta))
    yield Stored(str(meta), meta.name, text, lambda name: open_file(meta.with_name(name), stack))


def open_file(path: Path, stack: ExitStack) -> Opened | None:
    if not path.is_file():
        return None
    file = stack.enter_context(path.open("rb"))
    return file, os.fstat(file.fileno()).st_size


def _metadata(opened: Opened, label: str) -> bytes:
    if opened[1] > MAX_META_BYTES:
        raise InputError(
            f"{label} is over {MAX_META_BYTES // 10**6} MB. Remove its annotations, or split it."
        )
    return opened[0].read(MAX_META_BYTES)


def _archived(path: Path, stack: ExitStack) -> Iterator[Stored]:
    if not (opened := open_file(path, stack)):
        raise InputError(f"Cannot read {path}: there is no such file.")
    file = opened[0]
    is_zip = file.read(len(ZIP_MAGIC)) == ZIP_MAGIC
    file.seek(0)
    members: dict[str, Callable[[], Opened]] = {}
    try:
        for count, (name, opener) in enumerate((_zipped if is_zip else _tarred)(file, stack)):
            if count >= MAX_MEMBERS:
                raise InputError(f"{path} has over {MAX_MEMBERS:,} members. Split the archive.")
            if opener:
                members[posixpath.normpath(name)] = opener
    except (tarfile.TarError, zipfile.BadZipFile):
        raise InputError(
            f"{path} is not a whole tar or zip archive, as a SigMF archive is. Copy it again."
        ) from None

    def beside(folder: str, name: str) -> Opened | None:
        opener = members.get(posixpath.join(folder, name))
        return opener() if opener else None

    metas = [posixpath.split(name) for name in sorted(members) if name.lower().endswith(META)]
    if not (metas := [each for each in metas if not each[1].startswith("._")]):  # macOS adds them
        raise InputError(f"{path} holds no {META} file. If it was cut short, copy it again.")
    for folder, name in metas:
        label = f"{path} ({name!r})" if len(metas) > 1 else str(path)
        text = _metadata(members[posixpath.join(folder, name)](), label)
        yield Stored(label, name, text, partial(beside, folder))


_Members = Iterator[tuple[str, Callable[[], Opened] | None]]


def _zipped(file: IO[bytes], stack: ExitStack) -> _Members:
    archive = stack.enter_context(zipfile.ZipFile(file))

    def opened(member: zipfile.ZipInfo) -> Opened:
        try:
            return stack.enter_context(archive.open(member)), member.file_size
        except RuntimeError:
            raise OSError("it is encrypted, or packed in an unusual way; unpack it") from None

    for member in archive.infolist():
        yield member.filename, None if member.is_dir() else partial(opened, member)


def _tarred(file: IO[bytes], stack: ExitStack) -> _Members:
    """Links are not followed. Of an archive that is cut short, the members before the cut."""
    archive = stack.enter_context(tarfile.open(fileobj=file))  # noqa: SIM115

    def opened(member: tarfile.TarInfo) -> Opened:
        return cast(IO[bytes], archive.extractfile(member)), member.size

    try:
        for member in archive:
            yield member.name, partial(opened, member) if member.isfile() else None
    except READ_ERRORS:
        file.seek(0)  # a decompressor that has failed cannot be wound back
        archive = stack.enter_context(tarfile.open(fileobj=file))  # noqa: SIM115
