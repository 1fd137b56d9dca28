"""What the analyst says about a file that it cannot say itself. Imports nothing heavy."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from os import PathLike
from typing import TypedDict

from gpspectrum.errors import InputError


class ReadKeywords(TypedDict, total=False):
    """The keywords of every function that reads measurements: the fields of ``ReadOptions``."""

    track: str | PathLike[str] | None
    clock_offset_s: float | None
    columns: Mapping[str, str] | Sequence[str] | None
    date: datetime.date | str | None


@dataclass(frozen=True, slots=True, kw_only=True)
class ReadOptions:
    track: str | PathLike[str] | None = None
    clock_offset_s: float | None = None
    columns: Mapping[str, str] | Sequence[str] | None = None
    date: datetime.date | str | None = None

    def __post_init__(self) -> None:
        self.first_day()

    def first_day(self) -> datetime.date | None:
        day = self.date
        if isinstance(day, datetime.datetime):
            return day.date()
        try:
            return datetime.date.fromisoformat(day) if isinstance(day, str) else day
        except ValueError:
            raise InputError(f"--date should be like 2014-08-09, not {day!r}.") from None
