"""Any table to a file, in the format that the extension names."""

import json
from collections.abc import Iterable, Iterator
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Any

from gpspectrum.errors import InputError
from postproc.core.rows import Labels, Rows, from_frame
from postproc.files.output import atomic_output
from postproc.files.provenance import Provenance, sidecar_of
from postproc.files.provenance import provenance as new_provenance
from postproc.writers.shapes import Polygons

if TYPE_CHECKING:
    import pandas as pd

TABLE_SUFFIXES = (".csv", ".parquet", ".geojson", ".kmz")
_LEVEL_COLUMNS = ("local_mean_dbm", "predicted_dbm", "power_dbm")


def write_table(
    table: "Iterable[Rows] | Rows | pd.DataFrame",
    path: Path,
    provenance: Provenance | None = None,
    *,
    colour_by: str | None = None,
    polygons: Polygons | None = None,
) -> list[str]:
    """Write a DataFrame, one block of rows or a stream of at least one. Returns any warnings.

    A map needs ``lat`` and ``lon``, and is coloured by ``colour_by`` or else by the level. With no
    ``provenance``, only the version is recorded.
    """
    check_table_format(path)
    suffix, blocks, record = path.suffix.lower(), _blocks(table), provenance or new_provenance()
    with atomic_output(path) as partial:
        if suffix == ".parquet":
            from postproc.writers.parquet import write_parquet

            write_parquet(blocks, partial, record)
        elif suffix == ".csv":
            from postproc.writers.csv import write_csv

            write_csv(blocks, partial)
            with atomic_output(sidecar_of(path)) as sidecar:
                sidecar.write_text(json.dumps(record, indent=2) + "\n", encoding="utf-8")
        elif polygons and colour_by:
            from postproc.writers.geojson import write_geojson_polygons
            from postproc.writers.kmz import write_kmz_polygons

            write_polygons = write_kmz_polygons if suffix == ".kmz" else write_geojson_polygons
            write_polygons(next(blocks), partial, record, colour_by, polygons)
        else:
            from postproc.writers.geojson import write_geojson
            from postproc.writers.kmz import write_kmz

            first = next(blocks)
            column = _column_to_colour(first, colour_by, path)
            write_map = write_kmz if suffix == ".kmz" else write_geojson
            return write_map(chain([first], blocks), partial, record, column)
    return []


def check_table_format(path: Path) -> None:
    if path.suffix.lower() not in TABLE_SUFFIXES:
        raise InputError(
            f"Cannot tell what to write to {path}. "
            "End it in .csv or .parquet for a table, or .geojson or .kmz for a map."
        )


def _blocks(table: Any) -> Iterator[Rows]:
    if hasattr(table, "columns"):
        return iter([from_frame(table)])
    return iter([table] if isinstance(table, dict) else table)


def _column_to_colour(rows: Rows, wanted: str | None, path: Path) -> str:
    column = wanted or next((name for name in _LEVEL_COLUMNS if name in rows), "power_dbm")
    for name in ("lat", "lon", column):
        if name not in rows or isinstance(rows[name], Labels):
            raise InputError(
                f"{path} would be a map, but this table has no numbers under {name}. "
                "End the name in .csv or .parquet."
            )
    return column
