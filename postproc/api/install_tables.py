"""Putting a checked copy of the tables in the user's data folder."""

import hashlib
import tempfile
from dataclasses import asdict, dataclass
from os import PathLike, fspath
from pathlib import Path
from typing import Any

from gpspectrum.errors import StorageError, os_reason
from postproc.core.text import headed_lines
from postproc.files.output import atomic_output
from postproc.propagation.p1546.curves import Curves
from postproc.propagation.p1546.download import DownloadError, download
from postproc.propagation.p1546.layouts import MAX_BYTES, read_curves, stored_text
from postproc.propagation.p1546.store import VARIABLE, installed_path, load_curves, named_path

DEFAULT_URL = (
    "https://raw.githubusercontent.com/eeveetza/p1546/"
    "0e4263999ce055100f42257c2aafbac96ac630af/matlab/P1546FieldStrMixed.m"
)
DEFAULT_SHA256 = "a327182423a061571345db976e841488de77dfd1ee91826c855e2b908a18da3b"
DOWNLOAD_LIMIT_S = 120.0


@dataclass(frozen=True, slots=True, kw_only=True)
class InstalledTables:
    """The result of ``install_tables``. The fields are the keys of ``postproc tables --json``."""

    path: Path
    source: str
    """The file or address that the values were read from."""
    digest: str
    """SHA-256 of the values, which is the same in every layout."""
    is_reference: bool
    """Whether every value is that of the ITU-R reference software."""
    warnings: tuple[str, ...]

    def as_dict(self) -> dict[str, Any]:
        return asdict(self) | {"path": str(self.path)}

    def __str__(self) -> str:
        same = "Every value is that of the ITU-R reference software." if self.is_reference else ""
        return headed_lines({"P.1546 tables": str(self.path), "Source": self.source, "Check": same})


def install_tables(source: str | PathLike[str] | None = None) -> InstalledTables:
    """Check the P.1546 tables in a file or at a URL, and keep their values for later use.

    With no ``source``, the ITU-R reference software's file is downloaded, and must have the
    expected SHA-256. If anything fails, the tables that were installed before stay as they are.
    """
    name = DEFAULT_URL if source is None else fspath(source)
    curves = _downloaded(name) if "://" in name else read_curves(Path(name).absolute())
    path, named = installed_path(), named_path()
    with atomic_output(path) as partial:
        partial.write_text(stored_text(curves), encoding="utf-8")
    if named and named != path:
        return _described(curves, path, f"{VARIABLE} is set, so {named} is used instead.")
    return _described(curves, path)


def tables_in_use() -> InstalledTables:
    """The tables that the models would use now, checked. It is an error if there are none."""
    return _described(load_curves(), named_path() or installed_path())


def _downloaded(url: str) -> Curves:
    content = download(url, MAX_BYTES, DOWNLOAD_LIMIT_S)
    if url == DEFAULT_URL and (found := hashlib.sha256(content).hexdigest()) != DEFAULT_SHA256:
        raise DownloadError(url, f"what came has the SHA-256 {found}, not {DEFAULT_SHA256}")
    try:
        with tempfile.TemporaryDirectory() as folder:
            copy = Path(folder) / "download"
            copy.write_bytes(content)
            return read_curves(copy, url)
    except OSError as error:
        raise StorageError(f"Cannot write a temporary file: {os_reason(error)}.") from None


def _described(curves: Curves, path: Path, *warnings: str) -> InstalledTables:
    if not curves.is_reference:
        warnings += (
            "These values are plausible, but not all are those of the ITU-R reference software. "
            "To get those, run: postproc tables install",
        )
    return InstalledTables(
        path=path,
        source=curves.source,
        digest=curves.digest,
        is_reference=curves.is_reference,
        warnings=warnings,
    )
