"""Finding the tables. They are the ITU's, so each user installs a copy."""

import os
from functools import lru_cache
from pathlib import Path

from platformdirs import user_data_path

from gpspectrum.errors import os_reason
from postproc.propagation.p1546.curves import Curves, TablesError
from postproc.propagation.p1546.layouts import read_curves

VARIABLE = "POSTPROC_P1546_TABLES"


class MissingTablesError(TablesError):
    """No tables have been installed."""


def installed_path() -> Path:
    return user_data_path("gpspectrum", appauthor=False) / "p1546-tables.json"


def named_path() -> Path | None:
    """The file that the environment names in place of the installed one."""
    named = os.environ.get(VARIABLE, "").strip()
    return Path(os.path.expanduser(named)) if named else None  # noqa: PTH111 (never raises)


def load_curves() -> Curves:
    """The tables in use. They are read again only when their file changes."""
    named = named_path()
    path = named or installed_path()
    try:
        status = path.stat()
    except OSError as error:
        if named:
            raise TablesError(
                f"{VARIABLE} names {path}, which cannot be read: {os_reason(error)}. Correct it, "
                "or unset it and run: postproc tables install"
            ) from None
        raise MissingTablesError(
            "P.1546 and LEMOM need the ITU's tables, which are not installed. Run: "
            "postproc tables install"
        ) from None
    return _cached(path, (status.st_ino, status.st_size, status.st_mtime_ns))


@lru_cache(maxsize=2)
def _cached(path: Path, _stamp: tuple[int, int, int]) -> Curves:
    return read_curves(path)
