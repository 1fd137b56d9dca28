"""``compare``: from files to a ranking and its residuals."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Unpack

from gpspectrum.config import Campaign
from gpspectrum.errors import InputError
from gpspectrum.geo.polygons import read_areas
from postproc.comparison.ranking import Ranked, rank
from postproc.comparison.result import Comparison
from postproc.files.output import check_output
from postproc.files.provenance import input_files, provenance
from postproc.files.search import Sources
from postproc.measurements.loader import load
from postproc.measurements.record import Measurements
from postproc.options import FileName
from postproc.options.groups import CompareOptions
from postproc.options.keywords import MeasurementKeywords, measurement_options
from postproc.propagation.model import ModelLike
from postproc.writers.cmp import write_cmp
from postproc.writers.tables import TABLE_SUFFIXES, write_table


def compare(
    sources: Sources,
    config: FileName | Campaign | None = None,
    output: FileName | None = None,
    *,
    models: ModelLike | Sequence[ModelLike] | None = None,
    cell_m: float = CompareOptions.cell_m,
    split_km: Sequence[float] = CompareOptions.split_km,
    areas: FileName | None = None,
    **keywords: Unpack[MeasurementKeywords],
) -> Comparison:
    """Rank path-loss models against drives or tables of levels, averaged in cells of ``cell_m``.

    Where ``[[transmitter]] match`` ties rows to several sites, each is ranked and so are all.
    ``models`` are names, files from ``calibrate`` or ``Model`` objects; by default, all that
    apply. They are also ranked between the distances ``split_km``, and in each polygon of the
    GeoJSON file ``areas``. ``output`` (.csv, .parquet, .geojson, .kmz or .cmp) receives the
    residuals. The other keywords are the flags that read and filter measurements. Raises
    ``InputError`` for whatever cannot be used.
    """
    wanted, groups = CompareOptions.among(locals()), measurement_options(keywords)
    path = None if output is None else Path(output)
    if path and path.suffix.lower() not in (*TABLE_SUFFIXES, ".cmp"):
        raise InputError(
            f"Cannot tell what to write to {path}. "
            "End it in .csv, .parquet or .cmp for a table, or .geojson or .kmz for a map."
        )
    polygons = read_areas(areas) if areas else []
    measured = load(sources, config, *groups)
    inputs = input_files(measured, wanted, *wanted.model_list)
    if path:
        check_output(path, inputs)
    if path and path.suffix.lower() == ".cmp" and measured.sites:
        raise InputError(
            "A .cmp file has no column for the site, so it cannot hold a network. "
            "Write a .csv file, or choose one site with --transmitter."
        )
    ranked = rank(measured, wanted, polygons)
    done = ranked.comparison
    if path is None:
        return done
    if path.suffix.lower() == ".cmp":
        warnings = _write_cmp(ranked, measured, path)
    else:
        settings = {"cell_m": cell_m, "best": done.best.model}
        record = provenance("compare", inputs, {**settings, **measured.settings})
        warnings = write_table(done._rows, path, record, colour_by="error_db")
    return replace(done, output=str(path), warnings=(*done.warnings, *warnings))


def _write_cmp(ranked: Ranked, measured: Measurements, path: Path) -> list[str]:
    if measured.level_dbm is None:
        raise InputError(
            "A .cmp file holds levels, and the measurements are path losses. "
            "Give [transmitter] eirp_dbm, or write a .csv file."
        )
    done, readings = ranked.comparison, (measured.lat, measured.lon, measured.level_dbm)
    write_cmp(path, done.cell_m, readings, ranked.places, ranked.predicted_dbm)
    if len(ranked.places) == done.measurements:
        return []
    return [f"{path} holds {len(ranked.places):,} of the readings, spread over every cell."]
