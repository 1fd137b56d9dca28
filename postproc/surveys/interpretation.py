"""What was chosen for the analyst in reading a table, so that every guess can be shown."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from numpy.typing import NDArray

Arrays = dict[str, NDArray[Any]]

_UNITS = {"dbm": "dBm", "dbuv": "dBµV", "dbuv/m": "dBµV/m", "dbw": "dBW", "dbfs": "dBFS"}
_UNITS |= {"rxlev": "RxLev codes", "negated": "dBm without its sign"}


@dataclass(frozen=True, slots=True, eq=False)
class Choice:
    """The columns that won a role, once the values of all their rivals have been seen."""

    arrays: Arrays
    """An element a row, with NaN where a row has none."""
    columns: dict[str, str]
    """The header, by role."""
    rivals: dict[str, list[str]] = field(default_factory=dict)
    """By role, the other headers that might have played it."""
    warnings: list[str] = field(default_factory=list)


@dataclass(frozen=True, slots=True, kw_only=True)
class Interpretation:
    """How one table was understood."""

    columns: dict[str, str]
    """The header, by role."""
    level_unit: str
    rivals: dict[str, list[str]]
    signal_columns: list[str]
    """Those that tell its signals apart."""
    where: dict[str, list[str]]


def table_facts(tables: Sequence[Interpretation]) -> dict[str, str]:
    """The lines of a summary that say how its tables were understood."""
    lines: dict[str, list[str]] = {"Columns": [], "Not used": [], "Only rows": []}
    for table in tables:
        used = (
            f"{role} = {header}" + (f" in {_UNITS[table.level_unit]}" if role == "level" else "")
            for role, header in table.columns.items()
        )
        lines["Columns"].append(", ".join(used))
        lines["Not used"] += [
            f"{', '.join(headers)} for {role}" for role, headers in table.rivals.items() if headers
        ]
        lines["Only rows"] += [
            f"{name} = {' or '.join(each)}" for name, each in table.where.items()
        ]
    return {heading: "; ".join(dict.fromkeys(texts)) for heading, texts in lines.items()}
