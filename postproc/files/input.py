"""Opening an input, and enough of its start to tell its format."""

from pathlib import Path

from gpspectrum.errors import InputError
from gpspectrum.input_file import OLD_EXCEL_MAGIC, PARQUET_MAGIC, ZIP_MAGIC, open_input

__all__ = ["PARQUET_MAGIC", "ZIP_MAGIC", "open_input", "start_of"]

_START_BYTES = 1 << 20


def start_of(path: Path) -> bytes:
    """Enough of the file to tell its format."""
    with open_input(path) as stream:
        start = stream.read(_START_BYTES)
    if start.startswith(OLD_EXCEL_MAGIC):
        raise InputError(f"{path} is an xls or encrypted workbook. Save it as plain xlsx or CSV.")
    return start
