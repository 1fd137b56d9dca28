"""The record of what made an output: inputs, settings and version. Imports nothing heavy."""

import contextlib
import hashlib
import json
import os
import re
import zipfile
import zlib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from gpspectrum.version import __version__
from postproc.files.recordings import pair_of
from postproc.options.declaration import OptionGroup

RECORD_VERSION = 1
SIDECAR_SUFFIX = ".provenance.json"

_WHOLE_HASH_BYTES = 8 << 20
_MOST_RECORD_BYTES = 16 << 20
_PIECES, _PIECE_BYTES = 16, 1 << 16
_ZIP_ERRORS = (zipfile.BadZipFile, zlib.error)

Provenance = Mapping[str, Any]


def provenance(
    command: str | None = None,
    inputs: Iterable[Path] = (),
    settings: Mapping[str, Any] | None = None,
) -> Provenance:
    """Plain JSON values. It holds no time of writing, so the same work gives the same record."""
    return {
        "provenance_version": RECORD_VERSION,
        "software": "GPSpectrum",
        "version": __version__,
        "command": command,
        "inputs": [{"path": str(path), **fingerprint(path)} for path in inputs],
        "settings": json.loads(json.dumps(dict(settings or {}), default=_plain)),
    }


def fingerprint(path: Path) -> dict[str, Any]:
    """Size and hash; empty if the file cannot be read, which is for its reader to report.

    Hashing a large file would take as long as processing it, so that is known by evenly spaced
    pieces and its time of modification.
    """
    try:
        if not path.is_file():
            return {}
        with path.open("rb") as file:
            status = os.fstat(file.fileno())
            size = status.st_size
            if size <= _WHOLE_HASH_BYTES:
                return {"bytes": size, "sha256": hashlib.sha256(file.read()).hexdigest()}
            digest = hashlib.sha256()
            for piece in range(_PIECES):
                file.seek(piece * (size - _PIECE_BYTES) // (_PIECES - 1))
                digest.update(file.read(_PIECE_BYTES))
    except OSError:
        return {}
    return {"bytes": size, "sampled_sha256": digest.hexdigest(), "modified_ns": status.st_mtime_ns}


def input_files(*given: Any) -> list[Path]:
    """Every file that a run reads, once: no output may replace one, and a provenance lists all.

    Each of ``given`` is a path, a campaign or a group of options. Anything else, such as a
    model's name, is passed over. A table's own provenance is read with it, and so is an input too,
    as is the other file of a SigMF pair.
    """
    paths: list[Path] = []
    for each in given:
        if isinstance(each, str | os.PathLike):
            paths += [Path(each), sidecar_of(Path(each).absolute())] if Path(each).name else []
            paths += pair_of(Path(each))
        elif isinstance(each, OptionGroup):
            paths += each.files.values()
        else:
            paths += getattr(each, "files", ())
    named = {Path(each) for each in given if isinstance(each, str | os.PathLike)}
    distinct: dict[str, Path] = {}
    for path in filter(os.path.exists, paths):
        # A record gets passed around, so it names the analyst's folders no more than they did.
        nearby = path not in named and path.is_relative_to(Path.cwd())
        distinct.setdefault(
            os.path.realpath(path), path.relative_to(Path.cwd()) if nearby else path
        )
    return list(distinct.values())


def read_provenance(path: Path) -> Provenance:
    """That of a table or a map of points which this program wrote, or else an empty one."""
    with contextlib.suppress(OSError, ValueError, KeyError, EOFError, RuntimeError, *_ZIP_ERRORS):
        if (suffix := path.suffix.lower()) == ".kmz":
            with zipfile.ZipFile(path) as archive, archive.open("provenance.json") as member:
                text = member.read(_MOST_RECORD_BYTES).decode()
        elif suffix == ".geojson":
            text = _geojson_member(path)
        elif suffix == ".parquet":
            text = _parquet_footer(path).decode(errors="replace")
            text = text[text.index('{"provenance_version"') :]
        else:
            with sidecar_of(path).open("rb") as file:
                text = file.read(_MOST_RECORD_BYTES).decode("utf-8-sig").lstrip()
        record = json.JSONDecoder().raw_decode(text)[0]
        if isinstance(record, dict) and "provenance_version" in record:
            return record
    return {}


def _geojson_member(path: Path) -> str:
    """The text from the value of ``gpspectrum`` on. It is written before the features."""
    with path.open("rb") as file:
        if not (found := re.search(rb'"gpspectrum"\s*:\s*', file.read(_PIECE_BYTES))):
            return ""
        file.seek(found.end())
        return file.read(_MOST_RECORD_BYTES).decode(errors="replace")


def _parquet_footer(path: Path) -> bytes:
    """Its metadata are plain text there, so Arrow need not be imported."""
    with path.open("rb") as file:
        file.seek(-8, os.SEEK_END)
        length = int.from_bytes(file.read(4), "little")
        file.seek(-8 - min(length, _MOST_RECORD_BYTES), os.SEEK_END)
        return file.read()


def sidecar_of(path: Path) -> Path:
    return path.with_name(path.name + SIDECAR_SUFFIX)


def _plain(value: object) -> object:
    if isinstance(value, Mapping):
        return dict(value)
    return value.tolist() if hasattr(value, "tolist") else str(value)
