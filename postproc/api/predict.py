"""Predicting the analyzer's reading over a map, or at given points."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from gpspectrum.config import Campaign
from gpspectrum.errors import InputError
from gpspectrum.geo.geodesy import FARTHEST_RANGE_M, bounds_of, ground_range_m
from postproc.core.arrays import Floats
from postproc.core.parallel import in_threads, slices
from postproc.coverage.area_map import map_of
from postproc.coverage.levels import CHUNK_POINTS, Tally, levels_at
from postproc.coverage.result import (
    Coverage,
    PredictedPoints,
    summarise_prediction,
)
from postproc.coverage.site import open_sites, required_transmitter
from postproc.files.output import check_output
from postproc.files.provenance import Provenance, input_files, provenance
from postproc.options import FileName, ReadOptions, campaign_from
from postproc.options.groups import Options
from postproc.propagation.model import Model, ModelLike
from postproc.propagation.registry import resolve_model
from postproc.terrain import Bounds
from postproc.writers.rasters import PAGE_SUFFIXES, RASTER_SUFFIXES, write_raster
from postproc.writers.tables import check_table_format, write_table

if TYPE_CHECKING:
    import pandas as pd


def predict(
    config: FileName | Campaign,
    model: ModelLike,
    output: FileName | None = None,
    *,
    radius_km: float,
    cell_m: float | None = None,
    frequency_mhz: float | None = None,
    progress: bool = False,
) -> Coverage:
    """Map ``power_dbm`` within ``radius_km`` of each transmitter, in the local UTM zone.

    ``output`` may end in .tif, .asc, .kmz or .html. By default there are 200 to 500 cells in a
    radius. Raises ``InputError`` for whatever cannot be used.
    """
    job = _Job.of(config, model, output, frequency_mhz)
    if job.output and job.output.suffix.lower() not in (*RASTER_SUFFIXES, *PAGE_SUFFIXES):
        raise InputError(
            f"Cannot tell what map to write to {job.output}. End it in .tif, .asc, .kmz or .html; "
            "for a table, give --at."
        )
    coverage = map_of(job.campaign, job.model, radius_km, cell_m, progress)
    if job.output is None:
        return coverage
    grid, summary = coverage.grid, replace(coverage.summary, output=str(job.output))
    if job.output.suffix.lower() in PAGE_SUFFIXES:
        _write_page(coverage, job.campaign, job.output)
    else:
        record = job.provenance(radius_km=radius_km, cell_m=grid.cell_m)
        summary = summary.warned(write_raster(grid, coverage.bands, job.output, record))
    return replace(coverage, summary=summary)


def predict_at(
    config: FileName | Campaign,
    model: ModelLike,
    points: "FileName | pd.DataFrame",
    output: FileName | None = None,
    *,
    frequency_mhz: float | None = None,
    columns: Mapping[str, str] | Sequence[str] | None = None,
    sheet: str | None = None,
    progress: bool = False,
) -> PredictedPoints:
    """Add ``predicted_dbm`` to each row of a table that has a latitude and a longitude.

    ``output`` may end in .csv, .parquet, .geojson or .kmz. Raises ``InputError`` for whatever
    cannot be used.
    """
    from postproc.coverage.points import added_rows, points_table, rows_of
    from postproc.surveys.positions import read_positions

    source = [Path(points)] if isinstance(points, str | PathLike) else []
    job = _Job.of(config, model, output, frequency_mhz, source)
    if job.output:
        check_table_format(job.output)
    reading, first = ReadOptions(columns=columns, sheet=sheet), job.campaign.transmitters[0]
    table = points_table(points, reading)
    guesses: list[str] = []
    lat, lon = read_positions(table, reading, (first.lat, first.lon), guesses)
    campaign, assumed = job.model.completed(job.campaign)
    sites = open_sites(campaign, campaign.transmitters, _bounds_within_reach(lat, lon, campaign))

    def work(rows: slice) -> tuple[dict[str, Floats], Tally]:
        return levels_at(sites, job.model, lat[rows], lon[rows])

    parts, tallies = zip(*in_threads(work, slices(len(lat), CHUNK_POINTS), progress), strict=True)
    layers = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    added = added_rows(layers, [site.name for site in sites])
    summary = summarise_prediction(sites, job.model, layers, sum(tallies, Tally()))
    rows = rows_of(table, typed=True)
    replaced = [f"The table's own {name} was replaced." for name in added if name in rows]
    summary = replace(summary, layers=tuple(added)).warned([*guesses, *assumed, *replaced])
    if job.output:
        suffix = job.output.suffix.lower()
        written = (rows_of(table, typed=False) if suffix == ".csv" else rows) | added
        if suffix in (".geojson", ".kmz"):
            written |= {"lat": lat, "lon": lon}
        warnings = write_table(written, job.output, job.provenance(), colour_by="predicted_dbm")
        summary = replace(summary, output=str(job.output)).warned(warnings)
    return PredictedPoints(rows | added, summary)


@dataclass(frozen=True, slots=True)
class _Job:
    campaign: Campaign
    model: Model
    output: Path | None
    inputs: list[Path]

    @classmethod
    def of(
        cls,
        config: FileName | Campaign,
        model: ModelLike,
        output: FileName | None,
        frequency_mhz: float | None,
        sources: Sequence[Path] = (),
    ) -> "_Job":
        campaign = campaign_from(config, Options(frequency_mhz=frequency_mhz).frequency_mhz)
        required_transmitter(campaign)
        inputs = input_files(config, model, *sources, campaign)
        if output is not None:
            check_output(Path(output), inputs)
        resolved = resolve_model(model, campaign.environment)
        return cls(campaign, resolved, None if output is None else Path(output), inputs)

    def provenance(self, **settings: Any) -> Provenance:
        settings |= {
            "model": self.model.name,
            "campaign": self.model.completed(self.campaign)[0].given(),
        }
        return provenance("predict", self.inputs, settings)


def _bounds_within_reach(lat: Floats, lon: Floats, campaign: Campaign) -> Bounds:
    """No terrain is sought for a stray row. It is then counted among those off the map."""
    ranges_m = [ground_range_m(lat, lon, each.lat, each.lon) for each in campaign.transmitters]
    near = np.min(ranges_m, axis=0) <= FARTHEST_RANGE_M
    return bounds_of(lat[near], lon[near]) if near.any() else bounds_of(lat, lon)


def _write_page(coverage: Coverage, campaign: Campaign, path: Path) -> None:
    from postproc.report.coverage_page import write_coverage_page

    summary, ground = coverage.summary, coverage._ground
    write_coverage_page(
        coverage.grid,
        coverage.bands,
        path,
        title=path.stem,
        relief=ground.terrain if ground else None,
        transmitters=campaign.transmitters,
        facts=summary.facts(),
        notes=summary.warnings,
    )
