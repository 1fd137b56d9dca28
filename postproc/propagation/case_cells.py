"""Reading and checking a table whose columns are a model's own inputs."""

from collections.abc import Iterable

import numpy as np

from gpspectrum.errors import InputError
from postproc.core.arrays import Floats, Integers, Mask
from postproc.tables.headers import plain
from postproc.tables.table import Table

Fault = tuple[Mask, str]
"""The rows that cannot be used, and why."""


def refuse_repeated(table: Table, names: Iterable[str]) -> None:
    headers = [plain(header) for header in table.headers]
    if twice := [name for name in names if headers.count(plain(name)) > 1]:
        raise InputError(f"{table.path} has more than one column {twice[0]}. Keep one.")


def numbers(table: Table, name: str, empty: float = np.nan) -> Floats:
    """``empty`` stands in for an empty cell, and for an absent column."""
    header = table.header_like(name)
    values = table.numbers(header) if header else np.full(len(table), np.nan)
    return np.where(np.isnan(values), empty, values)


def choices(
    table: Table, name: str, words: tuple[str, ...], empty: int = -1, first: int | None = None
) -> Integers:
    """Each cell's index among ``words``. With ``first``, a cell may count them from that number."""
    indices = {plain(word): index for index, word in enumerate(words)}
    by_number = {} if first is None else {str(first + i): i for i in range(len(words))}

    def index_of(cell: str) -> int:
        whole = cell.removesuffix(".0").removesuffix(",0")
        return by_number.get(whole, indices.get(plain(cell), -1)) if cell else empty

    cells = _texts(table, name)
    known = {cell: index_of(cell) for cell in set(cells)}
    found = np.array([known[cell] for cell in cells], np.int64)
    named = words if first is None else [f"{word} ({i})" for i, word in enumerate(words, first)]
    wrong = cells[int(found.argmin())][:40]
    refuse_first(table, (found < 0, f"{name} should be one of {', '.join(named)}, not {wrong!r}"))
    return found


def series(table: Table, name: str) -> list[Floats]:
    """For a column whose cells each hold several numbers with spaces between. Some may be empty."""
    rows = []
    for row, cell in enumerate(_texts(table, name)):
        try:
            values = np.array(cell.replace(",", ".").split(), float)
        except ValueError:
            values = np.array([np.nan])
        if not np.isfinite(values).all():
            raise InputError(
                f"{table.place(row)}: {name} should hold numbers with spaces between, "
                f"not {cell[:40]!r}."
            )
        rows.append(values)
    return rows


def refuse_first(table: Table, *faults: Fault) -> None:
    if not (found := [(int(rows.argmax()), why) for rows, why in faults if rows.any()]):
        return
    row, why = min(found, key=lambda fault: fault[0])
    count = int(np.any([rows for rows, _ in faults], axis=0).sum())
    others = f" In all, {count:,} rows need correcting." if count > 1 else ""
    raise InputError(f"{table.place(row)}: {why}.{others}")


def _texts(table: Table, name: str) -> list[str]:
    header = table.header_like(name)
    return table.text(header) if header else [""] * len(table)
