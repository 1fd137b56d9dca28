"""Parquet, written a block at a time, and the Arrow arrays that it is made from."""

import json
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from postproc.core.arrays import running_total
from postproc.core.parallel import one_ahead
from postproc.core.rows import Column, Labels, Rows


def write_parquet(blocks: Iterator[Rows], path: Path, provenance: Mapping[str, Any]) -> None:
    """The provenance goes in the schema's metadata, as JSON under the key ``gpspectrum``."""
    from pyarrow.parquet import ParquetWriter

    batches = (to_batch({name: to_arrow(each) for name, each in rows.items()}) for rows in blocks)
    first = next(batches)
    schema = first.schema.with_metadata({"gpspectrum": json.dumps(provenance)})
    # A dictionary of values that never repeat costs much time and saves nothing.
    repetitive = [field.name for field in schema if field.type in (pa.int64(), pa.string())]
    # Nor do the digits of measured numbers compress.
    codecs = {field.name: "none" if field.type == pa.float64() else "snappy" for field in schema}
    with ParquetWriter(str(path), schema, use_dictionary=repetitive, compression=codecs) as writer:
        for batch in chain([first], one_ahead(batches)):
            writer.write_batch(batch)


def to_batch(columns: dict[str, Any]) -> Any:
    return pa.RecordBatch.from_arrays(list(columns.values()), names=list(columns))


def to_arrow(column: Column) -> Any:
    """Built from buffers, because ``pa.array`` imports pandas. NaT and NaN become null."""
    if isinstance(column, Labels):
        return strings(column.names).take(to_arrow(column.codes))
    if column.dtype.kind == "b":
        return pa.Array.from_buffers(pa.bool_(), len(column), [None, _bits(column)])
    is_time = column.dtype.kind == "M"
    kind = pa.timestamp("us", "UTC") if is_time else pa.from_numpy_dtype(column.dtype)
    valid = None
    if column.dtype.kind in "Mf" and (missing := np.isnan(column)).any():
        valid = _bits(~missing)
    data = pa.py_buffer(np.ascontiguousarray(column).view(np.uint8))
    return pa.Array.from_buffers(kind, len(column), [valid, data])


def strings(texts: Sequence[str]) -> Any:
    """An Arrow array. What is not valid Unicode, as in some file names, becomes ``?``."""
    whole = "".join(texts)
    encoded = texts if whole.isascii() else [text.encode(errors="replace") for text in texts]
    offsets = running_total(np.fromiter(map(len, encoded), np.int64, len(texts)))
    buffers = pa.py_buffer(offsets.astype(np.int32)), pa.py_buffer(whole.encode(errors="replace"))
    return pa.Array.from_buffers(pa.string(), len(texts), [None, *buffers])


def _bits(mask: Any) -> Any:
    return pa.py_buffer(np.packbits(mask, bitorder="little"))
