"""The public functions take each flag as a keyword. Inside, the keywords travel as records."""

from collections.abc import Mapping
from dataclasses import fields
from os import PathLike
from typing import Any

from postproc.options import OptionKeywords, Options
from postproc.read_options import ReadKeywords, ReadOptions

FileName = str | PathLike[str]


class DriveKeywords(OptionKeywords, ReadKeywords):
    """How to read a drive, and how to take its local mean."""


def drive_records(keywords: Mapping[str, Any]) -> tuple[Options, ReadOptions]:
    """Raises ``TypeError`` for a keyword that neither record has."""
    own, rest = split_keywords(Options, keywords)
    if unknown := split_keywords(ReadOptions, rest)[1]:
        raise TypeError(f"got an unexpected keyword argument {next(iter(unknown))!r}")
    return Options(**own), ReadOptions(**rest)


def split_keywords(
    record: Any, keywords: Mapping[str, Any]
) -> tuple[dict[str, Any], dict[str, Any]]:
    """Those that are fields of the dataclass ``record``, and the others."""
    rest = dict(keywords)
    return {each.name: rest.pop(each.name) for each in fields(record) if each.name in rest}, rest
