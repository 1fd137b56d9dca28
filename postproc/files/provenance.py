"""The record of what made an output: inputs, settings and version. Imports nothing heavy."""

import hashlib
import json
import os
from collections.abc import Iterable, Mapping
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

from gpspectrum import __version__

if TYPE_CHECKING:
    from gpspectrum.config import Campaign

RECORD_VERSION = 1
SIDECAR_SUFFIX = ".provenance.json"

_WHOLE_HASH_BYTES = 8 << 20
_PIECES, _PIECE_BYTES = 16, 1 << 16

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


def named_files(options: Any) -> dict[str, Path]:
    """The fields of a dataclass of options that name a file, such as a track."""
    values = {field.name: getattr(options, field.name) for field in fields(options)}
    return {
        name: Path(value)
        for name, value in values.items()
        if isinstance(value, os.PathLike) or (isinstance(value, str) and os.path.isfile(value))  # noqa: PTH113
    }


def campaign_files(campaign: "Campaign") -> list[Path]:
    """Its maps and antenna patterns."""
    ground, patterns = campaign.environment, (each.pattern for each in campaign.transmitters)
    return existing_files(ground.terrain, ground.clutter, ground.sea, *patterns)


def existing_files(*named: object) -> list[Path]:
    """Each argument that names a file or a folder, once. A model's name, say, does not."""
    paths = dict.fromkeys(Path(each) for each in named if isinstance(each, str | os.PathLike))
    return list(filter(os.path.exists, paths))


def sidecar_of(path: Path) -> Path:
    return path.with_name(path.name + SIDECAR_SUFFIX)


def _plain(value: object) -> object:
    if isinstance(value, Mapping):
        return dict(value)
    return value.tolist() if hasattr(value, "tolist") else str(value)
