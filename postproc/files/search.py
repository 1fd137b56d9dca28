"""Files, folders and patterns to a list of drives. Imports nothing heavy."""

import contextlib
import glob
import os
import re
import tomllib
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import TypeVar

from gpspectrum.errors import InputError
from postproc.files.input import start_of
from postproc.files.provenance import SIDECAR_SUFFIX, read_provenance
from postproc.files.recordings import is_archive, without_datasets

_OTHER_KINDS = re.compile(
    r"\.(toml|json|ya?ml|ini|md|rst|html?|pdf|docx?|odt|rtf|pptx?|png|jpe?g|svg|mp4|gpx|kml|kmz"
    r"|geojson|qgz|hgt|tiff?|msi|pln|py|ipynb|m|sh|bat|zip|db|bak|tmp)(\.gz)?$"
)
_MAPS = re.compile(r"\.(geojson|kml|kmz)(\.gz)?$")
_POINT = re.compile(rb'"(?:multi)?point"|<(?:\w+:)?point[\s>]')
# A name for a level and then a number, with only markup between. Sites have a power too.
_GAP = rb"""[^"<>:=\n]{0,12}(?:["\s:=>]|</?\w{1,9}>|&lt;/?\w{1,9}&gt;){1,40}+"""
_LEVEL = re.compile(
    rb"(?:rsrp|rssi|rscp|rxlev|path.?loss|db(?:u|\xc2\xb5|\xce\xbc)v)%b-?\d"
    rb"|(?:level|signal|power|dbm|rss)%b-\d\d|-\d\d[\d.]{0,9} ?dbm" % (_GAP, _GAP)
)
_NOTES = re.compile(r"(?<![a-z])(read_?me|notes?|licen[cs]e|copying|origin|sources?)(?![a-z])")
_LEAST_DIGITS_IN_DATA = 0.3
_PEEK_BYTES = 1 << 16

_Read = TypeVar("_Read")
Sources = str | PathLike[str] | Iterable[str | PathLike[str]]


@dataclass(frozen=True, slots=True)
class Found:
    drives: list[Path]
    warnings: list[str]
    named: list[Path]
    """The files, folders and patterns, as they were given."""

    def read_each(self, read: Callable[[Path], _Read]) -> tuple[list[_Read], dict[Path, str]]:
        """A named file must be usable. Any other that is not is left out, with the reason."""
        results, left_out = [], {}
        for path in self.drives:
            try:
                results.append(read(path))
            except InputError as error:
                if path in self.named:
                    raise
                left_out[path] = str(error) if str(path) in str(error) else f"{path}: {error}"
        if not results:
            raise InputError(f"None of the files can be used. {next(iter(left_out.values()))}")
        return results, left_out


def expand_inputs(
    sources: Sources, *, ignoring: Iterable[Path] = (), results: bool = False
) -> Found:
    """Each file once, in the order given, and by name within a folder or a pattern.

    A file that is named is always taken, even if it is missing. A folder, with those below it, or
    a pattern gives all but the files and folders in ``ignoring`` and what is plainly no drive. With
    ``results``, one that has no drives gives the tables that ``process`` wrote there instead.
    """
    ignored = {_real(path) for path in ignoring}
    drives: dict[Path, Path] = {}
    passed_over, warnings = [], []
    named = list(map(Path, [sources] if isinstance(sources, str | PathLike) else sources))
    for source in named:
        chosen = [source]
        if (files := _files_under(source, ignored)) is not None:
            chosen, others = _sort_out(files, results)
            passed_over += others
            if not chosen:
                warnings.append(f"There are no drives in {source}.")
        for path in chosen:
            drives.setdefault(_real(path), path)
    if names := [str(path) for path in passed_over if _real(path) not in drives]:
        more = f" and {len(names) - 5:,} more" if len(names) > 5 else ""
        warnings.append(f"Passed over, as not drives: {', '.join(names[:5])}{more}.")
    if not drives:
        raise InputError(" ".join([*warnings, "Name the files to read."]))
    return Found(without_datasets(list(drives.values())), warnings, named)


def _real(path: Path) -> Path:
    return Path(os.path.realpath(path))


def _files_under(source: Path, ignored: set[Path]) -> list[Path] | None:
    """None for the name of one file. Patterns arrive unexpanded from a Windows shell."""
    if os.path.isdir(source):  # noqa: PTH112 (Path's own tests raise on an unreadable name)
        return [path for path in _walk(source, ignored) if _real(path) not in ignored]
    if os.path.lexists(source) or not re.search(r"[*?[]", str(source)):
        return None
    matches = map(Path, sorted(glob.glob(str(source.expanduser()), recursive=True)))  # noqa: PTH207
    wanted = (match for match in matches if _real(match) not in ignored)
    return list(dict.fromkeys(path for match in wanted for path in _walk(match, ignored)))


def _walk(top: Path, ignored: set[Path]) -> Iterator[Path]:
    """A folder that cannot be listed is given as a file, so that reading it reports the fact."""
    try:
        children = sorted(top.iterdir())
    except OSError:
        yield top
        return
    for child in children:
        if child.name.startswith((".", "~$", "__MACOSX")) or _real(child) in ignored:
            continue
        if not _real(child.parent).is_relative_to(_real(child)):  # a link that leads back up
            yield from _walk(child, ignored)


def _sort_out(files: list[Path], results: bool) -> tuple[list[Path], list[Path]]:
    """The drives, and the other files that the analyst might have expected to be read."""
    in_campaigns = {path for file in files for path in _named_by_campaign_file(file)}
    drives, tables, others = [], [], []
    maps = [path for path in files if _MAPS.search(path.name.lower())]
    for path in without_datasets(files):
        name = path.name.lower()
        if is_archive(path):
            drives.append(path)
        elif name.endswith((".csv", ".parquet")) and (record := read_provenance(path)):
            tables += [path] if record.get("command") == "process" else []
        elif _OTHER_KINDS.search(name) or _real(path) in in_campaigns or _is_note(path):
            others += [] if name.endswith((SIDECAR_SUFFIX, ".toml")) else [path]
        else:
            drives.append(path)
    ours = {path: record for path in maps if (record := read_provenance(path))}
    foreign = [path for path in maps if path not in ours and _real(path) not in in_campaigns]
    drives += _unrepeated(filter(_holds_levels, foreign), drives)
    if not drives and results:
        processed = (path for path, record in ours.items() if record.get("command") == "process")
        drives = tables or _unrepeated(processed, [])
    chosen = set(drives)
    return [path for path in files if path in chosen], [p for p in others if p not in chosen]


def _unrepeated(maps: Iterable[Path], logs: list[Path]) -> list[Path]:
    """Less those named after a log or another map, as an export is: log.txt, log_rxlev.kml."""
    logged = {_stem(path) for path in logs}
    kept: dict[Path, Path] = {}
    for path in sorted(maps):
        stem = _stem(path)
        if not logged & {stem, stem.with_name(re.sub(r"(?<=.)[_-][a-z_]+$", "", stem.name))}:
            kept.setdefault(stem, path)
    return list(kept.values())


def _stem(path: Path) -> Path:
    return path.with_name(Path(path.name.lower().removesuffix(".gz")).stem)


def _holds_levels(path: Path) -> bool:
    """Whether a map starts with points that have levels, unlike a service area or a site list."""
    try:
        if path.suffix.lower() == ".kmz" and path.is_file():
            with zipfile.ZipFile(path) as archive:
                name = next(name for name in archive.namelist() if name.lower().endswith(".kml"))
                with archive.open(name) as document:
                    start = document.read(16 * _PEEK_BYTES).lower()
        else:
            start = start_of(path).lower()
    except (
        InputError,
        OSError,
        EOFError,
        RuntimeError,
        StopIteration,
        zipfile.BadZipFile,
        zlib.error,
    ):
        return False
    return bool(
        _POINT.search(start) and _LEVEL.search(start) and b"provenance_version" not in start
    )


def _is_note(path: Path) -> bool:
    """Named like one, and mostly words. A damaged drive must fail aloud, not pass as a note."""
    if not _NOTES.search(path.name.lower()) or path.suffix.lower() not in ("", ".txt"):
        return False
    text = _peek(path)
    return len(re.findall(rb"\d", text)) <= _LEAST_DIGITS_IN_DATA * len(text.replace(b"\0", b""))


def _named_by_campaign_file(path: Path) -> Iterator[Path]:
    """Its calibration tables, antenna pattern and terrain."""
    if path.suffix.lower() == ".toml":
        with contextlib.suppress(ValueError):
            keys = tomllib.loads(_peek(path).decode("utf-8-sig", errors="replace"))
            for name in ("receiver", "transmitter", "environment"):
                found = keys.get(name)
                tables = found if isinstance(found, list) else [found]
                values = (v for table in tables if isinstance(table, dict) for v in table.values())
                yield from (_real(path.parent / text) for text in values if isinstance(text, str))


def _peek(path: Path) -> bytes:
    with contextlib.suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                return file.read(_PEEK_BYTES)
    return b""
