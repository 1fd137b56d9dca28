"""Reading back a table that ``process`` wrote, and the settings that it was written with."""

import contextlib
import json
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from postproc.core.rows import Labels, Rows, numbers
from postproc.files.input import PARQUET_MAGIC, start_of
from postproc.files.provenance import sidecar_of
from postproc.options import ReadOptions
from postproc.report.plot_data import COLUMNS, WITH_TRANSMITTER
from postproc.tables import cells
from postproc.tables.formats import table_blocks
from postproc.tables.table import Table
from postproc.tables.times import Clock


class OutOfOrderError(Exception):
    """The rows have been sorted or joined since they were written."""


@dataclass(frozen=True, slots=True)
class ProcessedTable:
    path: Path
    reading: ReadOptions
    binned: bool
    settings: dict[str, Any]
    """From its provenance; empty if that is lost."""

    def rows(self) -> Iterator[Rows]:
        clock, reached_m = Clock(self.reading.date_order), -np.inf
        for table in table_blocks(self.path, self.reading, []):
            rows = self._rows(table, clock)
            distance_m = np.r_[reached_m, numbers(rows, "distance_m")]
            if (distance_m < np.fmax.accumulate(distance_m)).any():
                raise OutOfOrderError
            reached_m = np.nanmax(distance_m)
            yield rows

    def _rows(self, table: Table, clock: Clock) -> Rows:
        rows: Rows = {}
        for name in {*COLUMNS, *WITH_TRANSMITTER} & {*table.headers} - {"time_utc", "flags"}:
            values = cells.floats(table.arrow[name])
            missing = ~np.isfinite(values) | np.isin(values, self.reading.missing or ())
            rows[name] = np.where(missing, np.nan, values)
        time_us = clock.read(table, table.columns({}))
        assert time_us is not None
        rows["time_utc"] = time_us.astype("M8[us]")
        codes: dict[str, int] = {}
        flags = cells.each_distinct(
            table.arrow["flags"], lambda text: codes.setdefault(text, len(codes)), np.int64
        )
        return rows | {"flags": Labels(flags, list(codes))}


def open_processed(path: Path, reading: ReadOptions) -> ProcessedTable | None:
    """None for a table without the columns of ``process``, or one to be read in another way."""
    if reading.columns or reading.clock_offset_s:
        return None
    first = next(table_blocks(path, reading, []), None)
    if first is None or any(first.headers.count(name) != 1 for name in COLUMNS):
        return None
    return ProcessedTable(path, reading, "length_m" in first.headers, _stored_settings(path))


def _stored_settings(path: Path) -> dict[str, Any]:
    from pyarrow.parquet import read_schema

    with contextlib.suppress(OSError, ValueError, KeyError, TypeError):
        if start_of(path).startswith(PARQUET_MAGIC):
            text = read_schema(path).metadata[b"gpspectrum"]
        else:
            text = sidecar_of(path).read_bytes()
        return dict(json.loads(text)["settings"])
    return {}
