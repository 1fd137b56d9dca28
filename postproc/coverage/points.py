"""A table of points, passed on with its predictions beside it."""

import re
from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa

from gpspectrum.errors import InputError
from postproc.core.arrays import Floats
from postproc.core.rows import Column, Labels, Rows, from_frame, unused_name
from postproc.options import ReadOptions
from postproc.propagation.model import DEVIATIONS_IN_90_PERCENT
from postproc.tables.formats import read_table
from postproc.tables.table import Table
from postproc.writers.parquet import to_arrow, to_batch

if TYPE_CHECKING:
    import pandas as pd

# Leading zeros and very long runs of digits mark an identifier, which a number would spoil.
_INTEGER = re.compile(r"-?(0|[1-9][0-9]{0,14})")
_DECIMAL = re.compile(_INTEGER.pattern + r"(\.[0-9]+)?([eE][-+]?[0-9]{1,2})?")


def points_table(points: "str | PathLike[str] | pd.DataFrame", reading: ReadOptions) -> Table:
    if isinstance(points, str | PathLike):
        return read_table(Path(points), reading)
    if points.empty:
        raise InputError("The table of points has no rows.")
    arrow = to_batch({name: to_arrow(each) for name, each in from_frame(points).items()})
    lines = 1 + np.arange(len(points))
    return Table(Path("the table of points"), pa.Table.from_batches([arrow]), lines, "row")


def rows_of(table: Table, typed: bool) -> Rows:
    """Every column. Text stays as written unless ``typed`` and it is all plain numbers."""
    rows: Rows = {}
    for header, column in zip(table.headers, table.arrow.columns, strict=True):
        name = unused_name(header, rows)
        if pa.types.is_string(column.type):
            rows[name] = _text(column, typed)
        else:
            (values,) = from_frame(column.to_pandas().to_frame()).values()
            rows[name] = values
    return rows


def added_rows(layers: Mapping[str, Floats], names: Sequence[str]) -> Rows:
    """The layers as columns, with the best server by name and any 90 % interval."""
    rows: Rows = {name.replace("power_dbm", "predicted_dbm"): each for name, each in layers.items()}
    if "uncertainty_db" in layers:
        reach_db = DEVIATIONS_IN_90_PERCENT * layers["uncertainty_db"]
        rows["predicted_low_dbm"] = layers["power_dbm"] - reach_db
        rows["predicted_high_dbm"] = layers["power_dbm"] + reach_db
    if "best_server" in layers:
        rows["best_server"] = Labels(
            np.nan_to_num(layers["best_server"]).astype(np.int64), ["", *names]
        )
    return rows


def _text(column: pa.ChunkedArray, typed: bool) -> Column:
    encoded = column.fill_null("").combine_chunks().dictionary_encode()
    codes, texts = np.asarray(encoded.indices, np.int64), encoded.dictionary.to_pylist()
    if typed and any(texts):
        if all(map(_INTEGER.fullmatch, texts)):
            return np.array(list(map(int, texts)), np.int64)[codes]
        if all(_DECIMAL.fullmatch(text) for text in texts if text):
            return np.array([float(text or "nan") for text in texts])[codes]
    return Labels(codes, texts)
