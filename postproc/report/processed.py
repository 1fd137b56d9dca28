"""Reading back the rows of a table that ``process`` wrote, to draw them as they stand."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from postproc.core.rows import Rows, numbers
from postproc.options import ReadOptions
from postproc.report.plot_data import COLUMNS, WITH_TRANSMITTER
from postproc.tables import cells
from postproc.tables.formats import table_blocks
from postproc.tables.times import Clock


class OutOfOrderError(Exception):
    """The rows have been sorted or joined since they were written."""


def processed_headers(path: Path, reading: ReadOptions) -> list[str] | None:
    """None for a table without the columns of ``process``, or one to be read in another way."""
    if reading.columns or reading.clock_offset_s:
        return None
    first = next(table_blocks(path, reading, []), None)
    whole = first is not None and all(first.headers.count(name) == 1 for name in COLUMNS)
    return first.headers if first is not None and whole else None


def processed_rows(path: Path, reading: ReadOptions) -> Iterator[Rows]:
    clock, reached_m = Clock(reading.date_order), -np.inf
    for table in table_blocks(path, reading, []):
        rows: Rows = {}
        for name in {*COLUMNS, *WITH_TRANSMITTER} & {*table.headers} - {"time_utc", "flags"}:
            values = cells.floats(table.arrow[name])
            missing = ~np.isfinite(values) | np.isin(values, reading.missing or ())
            rows[name] = np.where(missing, np.nan, values)
        distance_m = np.r_[reached_m, numbers(rows, "distance_m")]
        if (distance_m < np.fmax.accumulate(distance_m)).any():
            raise OutOfOrderError
        reached_m = np.nanmax(distance_m)
        time_us = clock.read(table, table.columns({}))
        assert time_us is not None
        yield rows | {
            "time_utc": time_us.astype("M8[us]"),
            "flags": cells.as_labels(table.arrow["flags"]),
        }
