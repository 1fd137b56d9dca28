"""``compare``: from files to a ranking and its residuals."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Unpack

from gpspectrum.config import Campaign
from gpspectrum.errors import InputError
from postproc.comparison.ranking import Ranked, rank
from postproc.comparison.result import Comparison
from postproc.files.output import check_output
from postproc.files.provenance import existing_files, provenance
from postproc.files.search import Sources
from postproc.geo.polygons import read_areas
from postproc.measurements.pool import Observations
from postproc.measurements.request import Request, RequestKeywords
from postproc.options import FileName
from postproc.propagation.model import ModelLike
from postproc.writers.cmp import write_cmp
from postproc.writers.tables import TABLE_SUFFIXES, write_table


def compare(
    sources: Sources,
    config: FileName | Campaign | None = None,
    output: FileName | None = None,
    *,
    models: ModelLike | Sequence[ModelLike] | None = None,
    cell_m: float = 200.0,
    split_km: Sequence[float] = (1.0,),
    areas: FileName | None = None,
    **keywords: Unpack[RequestKeywords],
) -> Comparison:
    """Rank path-loss models against drives or tables of levels, averaged in cells of ``cell_m``.

    ``models`` are names, files from ``calibrate`` or ``Model`` objects; by default, all that
    apply. They are also ranked between the distances ``split_km``, and in each polygon of the
    GeoJSON file ``areas``. ``output`` (.csv, .parquet, .geojson, .kmz or .cmp) receives the
    residuals. The other keywords are the flags that read and filter measurements. Raises
    ``InputError`` for whatever cannot be used.
    """
    path = None if output is None else Path(output)
    _check(cell_m, split_km, path)
    polygons = read_areas(areas) if areas else []
    request = Request.load(sources, config, keywords)
    observations, named = (
        request.observations,
        models if isinstance(models, list | tuple) else [models],
    )
    inputs = existing_files(*request.inputs, areas, *named)
    if path:
        check_output(path, inputs)

    ranked = rank(observations, models, cell_m, split_km, polygons)
    done = ranked.comparison
    if path is None:
        return done
    if path.suffix.lower() == ".cmp":
        warnings = _write_cmp(ranked, observations, path)
    else:
        settings = {"cell_m": cell_m, "best": done.best.model}
        record = provenance("compare", inputs, settings | request.settings)
        warnings = write_table(done._rows, path, record, colour_by="error_db")
    return replace(done, output=str(path), warnings=(*done.warnings, *warnings))


def compare_observations(
    observations: Observations,
    *,
    models: ModelLike | Sequence[ModelLike] | None = None,
    cell_m: float = 200.0,
    split_km: Sequence[float] = (1.0,),
) -> Comparison:
    """As ``compare``, for measurements that are loaded already. Writes nothing."""
    _check(cell_m, split_km, None)
    return rank(observations, models, cell_m, split_km, []).comparison


def _check(cell_m: float, split_km: Sequence[float], output: Path | None) -> None:
    if not 1 <= cell_m <= 100_000:
        raise InputError(f"--cell-m should be from 1 to 100000, not {cell_m:g}.")
    for distance_km in split_km:
        if not 0 < distance_km <= 1000:
            raise InputError(f"--split-km should be above 0 and at most 1000, not {distance_km:g}.")
    if output and output.suffix.lower() not in (*TABLE_SUFFIXES, ".cmp"):
        raise InputError(
            f"Cannot tell what to write to {output}. "
            "End it in .csv, .parquet or .cmp for a table, or .geojson or .kmz for a map."
        )


def _write_cmp(ranked: Ranked, observations: Observations, path: Path) -> list[str]:
    if ranked.level_dbm is None:
        raise InputError(
            "A .cmp file holds levels, and the measurements are path losses. "
            "Give [transmitter] eirp_dbm, or write a .csv file."
        )
    done, readings = ranked.comparison, (observations.lat, observations.lon, ranked.level_dbm)
    write_cmp(path, done.cell_m, readings, ranked.places, ranked.predicted_dbm)
    if len(ranked.places) == done.measurements:
        return []
    return [f"{path} holds {len(ranked.places):,} of the readings, spread over every cell."]
