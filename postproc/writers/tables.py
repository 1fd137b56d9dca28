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


def _write_parquet(blocks: Iterator[Rows], path: Path) -> None:
    from pyarrow.parquet import ParquetWriter

    batches = (_batch({name: _arrow(column) for name, column in rows.items()}) for rows in blocks)
    first = next(batches)
    # A dictionary of values that never repeat costs much time and saves nothing.
    repetitive = [field.name for field in first.schema if field.type in (pa.int64(), pa.string())]
    with ParquetWriter(str(path), first.schema, use_dictionary=repetitive) as writer:
        for batch in chain([first], batches):
            writer.write_batch(batch)


def _write_csv(blocks: Iterator[Rows], path: Path) -> None:
    from pyarrow.csv import WriteOptions, write_csv

    options = WriteOptions(include_header=False, quoting_style="none")
    first = next(blocks)
    with path.open("wb") as file:
        file.write(",".join(first).encode() + b"\n")
        for rows in chain([first], blocks):
            columns = {name: _for_csv(name, column) for name, column in rows.items()}
            write_csv(_batch(columns), file, options)


def _for_csv(name: str, column: Column) -> Any:
    import pyarrow.compute as pc

    if isinstance(column, Labels):
        return _arrow(column)
    if column.dtype.kind == "M":
        # Without a zone, the cast needs no time-zone database, which Windows lacks.
        text = _arrow(column).view(pa.timestamp("us")).cast(pa.string())
        return pc.binary_replace_slice(pc.binary_replace_slice(text, 10, 11, "T"), 26, 26, "Z")
    if column.dtype == np.float64:
        return _arrow(column.round(_CSV_DECIMALS.get(name, _CSV_DECIMALS_OF_DB)) + 0.0)
    return _arrow(column)


def _batch(columns: dict[str, Any]) -> Any:
    return pa.RecordBatch.from_arrays(list(columns.values()), names=list(columns))


def _arrow(column: Column) -> Any:
    """Built from buffers, because ``pa.array`` imports pandas."""
    if isinstance(column, Labels):
        names = [name.encode() for name in column.names]
        offsets = np.cumsum([0, *map(len, names)], dtype=np.int32)
        buffers = [None, pa.py_buffer(offsets), pa.py_buffer(b"".join(names))]
        return pa.Array.from_buffers(pa.string(), len(names), buffers).take(_arrow(column.codes))
    is_time = column.dtype.kind == "M"
    kind = pa.timestamp("us", "UTC") if is_time else pa.from_numpy_dtype(column.dtype)
    data = pa.py_buffer(np.ascontiguousarray(column).view(np.uint8))
    return pa.Array.from_buffers(kind, len(column), [None, data])


_WRITERS: dict[str, Callable[[Iterator[Rows], Path], None]] = {
    ".csv": _write_csv,
    ".parquet": _write_parquet,
}
