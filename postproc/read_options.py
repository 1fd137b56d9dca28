"""What the analyst says about a file that it cannot say itself. Imports nothing heavy."""

import datetime
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from os import PathLike
from typing import TypedDict

from gpspectrum.errors import InputError

ROLES = ("lat", "lon", "time", "date", "level", "path_loss")
DATE_ORDERS = ("dmy", "mdy", "ymd")
_ROLE_SPELLINGS = {
    "latitude": "lat",
    "longitude": "lon",
    "time_utc": "time",
    **dict.fromkeys(("power", "power_dbm", "level_dbm", "local_mean_dbm"), "level"),
    **dict.fromkeys(("loss", "loss_db", "path_loss_db"), "path_loss"),
}
_LARGEST_OFFSET_S = 4e9


class ReadKeywords(TypedDict, total=False):
    """The keywords of every function that reads measurements: the fields of ``ReadOptions``."""

    track: str | PathLike[str] | None
    clock_offset_s: float | None
    columns: Mapping[str, str] | Sequence[str] | None
    date: datetime.date | str | None
    date_order: str | None
    sheet: str | None
    missing: Sequence[float] | None


@dataclass(frozen=True, slots=True, kw_only=True)
class ReadOptions:
    track: str | PathLike[str] | None = None
    clock_offset_s: float | None = None
    columns: Mapping[str, str] | Sequence[str] | None = None
    date: datetime.date | str | None = None
    date_order: str | None = None
    sheet: str | None = None
    missing: Sequence[float] | None = None
    """The numbers that a table holds in place of a level or a coordinate."""

    def __post_init__(self) -> None:
        self.first_day()
        self.roles()
        offset_s = self.clock_offset_s or 0.0
        if not math.isfinite(offset_s) or abs(offset_s) > _LARGEST_OFFSET_S:
            raise InputError(f"--clock-offset should be seconds, such as -10800, not {offset_s}.")
        if self.date_order not in (None, *DATE_ORDERS):
            raise InputError(f"--date-order should be dmy, mdy or ymd, not {self.date_order!r}.")

    def roles(self) -> dict[str, str]:
        """The header that ``columns`` gives for each role."""
        given = [self.columns] if isinstance(self.columns, str) else self.columns or ()
        if isinstance(given, Mapping):
            given = [f"{role}={name}" for role, name in given.items()]
        roles: dict[str, str] = {}
        for pair in given:
            role, _, name = (part.strip() for part in pair.partition("="))
            role = _ROLE_SPELLINGS.get(role.lower(), role.lower())
            if role not in ROLES or not name:
                raise InputError(
                    f"--column should be ROLE=NAME, such as level=RSSI, not {pair!r}. "
                    f"The roles are {', '.join(ROLES)}."
                )
            if role in roles or name in roles.values():
                raise InputError(f"--column {pair} repeats a role or a column. Give each once.")
            roles[role] = name
        return roles

    def first_day(self) -> datetime.date | None:
        day = self.date
        if isinstance(day, datetime.datetime):
            return day.date()
        try:
            return datetime.date.fromisoformat(day) if isinstance(day, str) else day
        except ValueError:
            raise InputError(f"--date should be like 2014-08-09, not {day!r}.") from None
