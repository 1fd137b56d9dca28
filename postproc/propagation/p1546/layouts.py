"""The three layouts of the tables: a table, the reference software's source, and our own copy."""

import contextlib
import json
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np

from gpspectrum.errors import InputError
from postproc.core.arrays import Floats
from postproc.files.input import open_input
from postproc.propagation.p1546.curves import (
    DISTANCES_KM,
    FIGURES,
    HEIGHTS_M,
    SHAPE,
    Curves,
    TablesError,
    check_fields,
    damaged,
)

MAX_BYTES = 8_000_000
STORED_FORMAT, STORED_VERSION = "gpspectrum-p1546-tables", 1

_NUMBER_COLUMNS = ("f_mhz", "t_pct", "d_km", *(f"e_h{height:g}" for height in HEIGHTS_M))
_MATRICES_START = re.compile(r"exceltables\s*=\s*(?:\.\.\.\s*)?\{")

_Row = tuple[str, Sequence[float]]
"""The kind of path, then the values of ``_NUMBER_COLUMNS``."""


def read_curves(path: Path, name: str | None = None) -> Curves:
    """Checked tables from a file in any of the layouts. ``name`` is what messages call it."""
    name = name or str(path)
    with open_input(path) as stream:
        content = stream.read(MAX_BYTES + 1)
    if len(content) > MAX_BYTES:
        raise damaged(name, f"it is over {MAX_BYTES // 10**6} MB")
    text = content.decode("utf-8-sig", errors="replace")
    if text.lstrip().startswith("{"):
        return _from_stored(text, name)
    if start := _MATRICES_START.search(text):
        fields_dbuvm = _from_matrices(text[start.end() :], name)
    else:
        fields_dbuvm = _from_rows(_plain_rows(text) or _saved_rows(path, name), name)
    check_fields(fields_dbuvm, name)
    return Curves(fields_dbuvm, name)


def stored_text(curves: Curves) -> str:
    return json.dumps(
        {
            "format": STORED_FORMAT,
            "version": STORED_VERSION,
            "source": curves.source,
            "digest": curves.digest,
            "fields_dbuvm": curves.fields_dbuvm.tolist(),
        }
    )


def _from_stored(text: str, name: str) -> Curves:
    try:
        stored = json.loads(text)
        if stored["format"] == STORED_FORMAT and stored["version"] > STORED_VERSION:
            raise TablesError(
                f"{name} was written by a newer GPSpectrum. Upgrade, or replace it with: "
                "postproc tables install"
            )
        curves = Curves(np.array(stored["fields_dbuvm"], float), str(stored["source"]))
        digest = stored["digest"]
    except (ValueError, KeyError, TypeError, OverflowError, RecursionError):
        raise damaged(name, "it is cut short, or is some other file") from None
    check_fields(curves.fields_dbuvm, name)
    if curves.digest != digest:
        raise damaged(name, "its values have changed since it was installed")
    return curves


def _from_matrices(text: str, name: str) -> Floats:
    """The text is only ever split and read as numbers."""
    body, closed, _ = re.sub(r"%.*|\.\.\.", "", text).partition("}")
    matrices = re.findall(r"\[([^\[\]]*)\]", body)
    if not closed:
        raise damaged(name, "it is cut short")
    if len(matrices) != len(FIGURES):
        raise damaged(name, f"it has {len(matrices)} figures, not {len(FIGURES)}")
    return np.array([_matrix(each, figure, name) for figure, each in enumerate(matrices, 1)])


def _matrix(text: str, figure: int, name: str) -> Floats:
    try:
        rows = [[float(cell) for cell in row.split(",")] for row in text.split(";") if row.strip()]
    except ValueError:
        raise damaged(name, f"figure {figure} holds something that is not a number") from None
    if [len(row) for row in rows] != [len(HEIGHTS_M) + 2] * (len(DISTANCES_KM) + 1):
        raise damaged(name, f"figure {figure} is not a header and 78 rows, of 10 values each")
    matrix = np.array(rows)
    if tuple(matrix[0, 1:-1]) != HEIGHTS_M or tuple(matrix[1:, 0]) != DISTANCES_KM:
        raise damaged(name, f"figure {figure} has other heights or distances than P.1546")
    return matrix[1:, 1:-1]


def _plain_rows(text: str) -> list[_Row]:
    """The rows of an untouched CSV file, without the time that importing Arrow takes."""
    with contextlib.suppress(ValueError):
        header, *rows = (line.split(",") for line in text.splitlines())
        path, *numbers = map(header.index, ("path", *_NUMBER_COLUMNS))
        if all(len(row) == len(header) for row in rows):
            return [(row[path], [float(row[at]) for at in numbers]) for row in rows]
    return []


def _saved_rows(path: Path, name: str) -> Iterator[_Row]:
    from postproc.tables.formats import read_table

    wanted = ("path", *_NUMBER_COLUMNS)
    try:
        table = read_table(path, expected=wanted)
        headers = [header for column in wanted if (header := table.header_like(column))]
        if len(headers) == len(wanted):
            numbers = np.column_stack([table.numbers(header) for header in headers[1:]])
            return zip(table.text(headers[0]), numbers.tolist(), strict=True)
    except InputError as error:
        raise damaged(
            name, str(error).replace(str(path), name).split(". ")[0].rstrip(".")
        ) from None
    raise damaged(name, f"it has neither 'exceltables' nor the columns {', '.join(wanted)}")


def _from_rows(rows: Iterable[_Row], name: str) -> Floats:
    """Rows may come in any order."""
    found: dict[tuple[float, str, float, float], list[float]] = {}
    for path, (frequency_mhz, time_percent, distance_km, *fields_dbuvm) in rows:
        key = (frequency_mhz, path.strip().lower(), time_percent, distance_km)
        if found.setdefault(key, fields_dbuvm) != fields_dbuvm:
            raise damaged(name, f"it has two different rows for {_described(*key)}")
    wanted = [(*figure, distance_km) for figure in FIGURES for distance_km in DISTANCES_KM]
    if missing := [key for key in wanted if key not in found]:
        raise damaged(name, f"it has no row for {_described(*missing[0])}")
    return np.array([found[key] for key in wanted]).reshape(SHAPE)


def _described(frequency_mhz: float, path: str, time_percent: float, distance_km: float) -> str:
    return f"{frequency_mhz:g} MHz, {path[:20]}, {time_percent:g} % and {distance_km:g} km"
