"""CSV and Parquet, written a block at a time."""

from collections.abc import Callable, Iterable, Iterator
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from gpspectrum.errors import InputError
from postproc.table import Column, Labels, Rows
from postproc.writers.atomic import atomic_output
from postproc.writers.parquet import to_arrow, to_batch, write_parquet

_CSV_DECIMALS = {"lat": 8, "lon": 8, "distance_m": 6, "range_m": 3}
_CSV_DECIMALS_OF_DB = 4


def write_table(blocks: Iterable[Rows], path: Path) -> None:
    """Write at least one block, in the format that the extension names."""
    check_table_format(path)
    with atomic_output(path) as partial:
        _WRITERS[path.suffix.lower()](iter(blocks), partial)


def check_table_format(path: Path) -> None:
    if path.suffix.lower() not in _WRITERS:
        raise InputError(f"Cannot tell what to write to {path}. End it in {' or '.join(_WRITERS)}.")


def _write_csv(blocks: Iterator[Rows], path: Path) -> None:
    from pyarrow.csv import WriteOptions, write_csv

    options = WriteOptions(include_header=False, quoting_style="none")
    first = next(blocks)
    with path.open("wb") as file:
        file.write(",".join(first).encode() + b"\n")
        for rows in chain([first], blocks):
            columns = {name: _for_csv(name, column) for name, column in rows.items()}
            write_csv(to_batch(columns), file, options)


def _for_csv(name: str, column: Column) -> Any:
    import pyarrow.compute as pc

    if isinstance(column, Labels):
        return to_arrow(column)
    if column.dtype.kind == "M":
        # Without a zone, the cast needs no time-zone database, which Windows lacks.
        text = to_arrow(column).view(pa.timestamp("us")).cast(pa.string())
        return pc.binary_replace_slice(pc.binary_replace_slice(text, 10, 11, "T"), 26, 26, "Z")
    if column.dtype == np.float64:
        return to_arrow(column.round(_CSV_DECIMALS.get(name, _CSV_DECIMALS_OF_DB)) + 0.0)
    return to_arrow(column)


_WRITERS: dict[str, Callable[[Iterator[Rows], Path], None]] = {
    ".csv": _write_csv,
    ".parquet": lambda blocks, path: write_parquet(blocks, path, {}),
}
