"""Feeding a reader of positions or times in blocks, as the table reader does."""

from pathlib import Path

import numpy as np

from postproc.tables.table import from_rows


def table_of(text, start=0, stop=None):
    """Cells are parted by bars."""
    header, *rows = (line.split("|") for line in text.split("\n"))
    return from_rows(Path("log.csv"), header, list(enumerate(rows, 2))[start:stop], "line")


def chosen(new_reader, text, reading, block_rows):
    reader = new_reader(Path("log.csv"))
    starts = range(0, text.count("\n"), block_rows)
    tables = [table_of(text, start, start + block_rows) for start in starts]
    parts = [reader.read(table, table.columns(reading.roles())) for table in tables]
    assert all(part.keys() == parts[0].keys() for part in parts)
    return reader.choose({key: np.concatenate([part[key] for part in parts]) for key in parts[0]})
