"""Which files are recorded I/Q, and which belong together. Imports nothing heavy.

Bare samples have nothing in them to tell by, so this format alone is told from the name.
"""

import contextlib
import json
import os
import re
from pathlib import Path

META, DATA = ".sigmf-meta", ".sigmf-data"
MAX_META_BYTES = 50_000_000

_ARCHIVE = re.compile(r"\.sigmf(\.tar)?(\.(gz|xz|zip))?$", re.IGNORECASE)
_RAW = re.compile(r"\.cu8(\.gz)?$", re.IGNORECASE)
_DATASET = re.compile(rb'"core:dataset"\s*:\s*("(?:[^"\\]|\\.){1,1000}")')


def is_archive(path: Path) -> bool:
    return _ARCHIVE.search(path.name) is not None


def is_sigmf(path: Path) -> bool:
    return is_archive(path) or metadata_of(path) is not None


def recording_format(path: Path) -> str | None:
    """The ``format`` of a summary, if the file is a recording."""
    return "SigMF" if is_sigmf(path) else "raw I/Q" if _RAW.search(path.name) else None


def metadata_of(path: Path) -> Path | None:
    """The metadata of the SigMF pair that the file is one of, even if that is missing."""
    if path.name.lower().endswith(META):
        return path
    if path.name.lower().endswith(DATA):
        return path.with_name(other_name(path.name))
    if path.name and dataset_of(meta := path.with_name(path.stem + META)) == path:
        return meta
    return None


def other_name(name: str) -> str:
    """From one of a pair to the other. Some cards keep their names in capitals."""
    ending = name[-len(META) :]
    other = DATA if ending.lower() == META else META
    return name[: -len(META)] + (other.upper() if ending.isupper() else other)


def dataset_of(meta: Path) -> Path:
    """The file of samples. Metadata never lead to a file outside their own folder."""
    with contextlib.suppress(OSError, ValueError):
        if meta.is_file():
            with meta.open("rb") as file:
                found = _DATASET.search(file.read(MAX_META_BYTES))
            if found and is_bare_name(name := json.loads(found[1])):
                return meta.with_name(name)
    return meta.with_name(other_name(meta.name))


def is_bare_name(name: str) -> bool:
    return name not in ("", ".", "..") and not re.search(r"[/\\\0]|^\w:", name)


def pair_of(path: Path) -> list[Path]:
    """The metadata and the samples, if the file is either; else nothing."""
    meta = metadata_of(path)
    return [meta, dataset_of(meta)] if meta else []


def without_datasets(paths: list[Path]) -> list[Path]:
    """Less the samples whose metadata are among them, so that a pair counts once."""
    metas = (path for path in paths if path.name.lower().endswith(META))
    datasets = {os.path.realpath(dataset_of(meta)) for meta in metas}
    return [
        path
        for path in paths
        if path.name.lower().endswith(META) or os.path.realpath(path) not in datasets
    ]
