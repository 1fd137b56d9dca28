"""Predicting the analyzer's reading over a map, or at given points."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from gpspectrum.config import Campaign, Receiver, Transmitter
from gpspectrum.geo.geodesy import FARTHEST_RANGE_M, bounds_of, ground_range_m
from postproc.api.map_output import check_map_format, covered_of, write_map
from postproc.core.arrays import Floats
from postproc.core.parallel import in_threads, slices
from postproc.core.text import share_text
from postproc.coverage.area_map import map_of
from postproc.coverage.levels import CHUNK_POINTS, Tally, levels_at
from postproc.coverage.result import (
    Coverage,
    PredictedPoints,
    summarise_prediction,
)
from postproc.coverage.site import completed_by, open_sites, required_transmitter
from postproc.files.output import check_output
from postproc.files.provenance import Provenance, input_files, provenance
from postproc.options import FileName, ReadOptions, campaign_from
from postproc.options.colouring import Colouring
from postproc.options.groups import Options
from postproc.propagation.link_budget import main_beam_eirp_dbm
from postproc.propagation.model import Model, ModelLike
from postproc.propagation.registry import resolve_model
from postproc.terrain import Bounds
from postproc.terrain.tiles import refuse_to_replace_tile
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
    threshold_dbm: float | None = None,
    scale_dbm: tuple[float, float] | None = None,
    progress: bool = False,
) -> Coverage:
    """Map ``power_dbm`` within ``radius_km`` of each transmitter, in the local UTM zone.

    ``output`` may end in .tif, .asc, .kmz, .html, .png, .svg or .pdf. By default there are 200 to
    500 cells in a radius. Ground under ``threshold_dbm`` is left uncoloured, and ``scale_dbm``
    fixes the ends of the colour scale. Raises ``InputError`` for whatever cannot be used.
    """
    colouring = Colouring.among(locals())
    job = _Job.of(config, model, output, frequency_mhz)
    check_map_format(job.output, "; for a table, give --at")
    coverage = map_of(job.campaign, job.model, radius_km, cell_m, progress)
    grid, ground = coverage.grid, coverage._ground
    summary = replace(coverage.summary, covered=covered_of(grid, coverage.bands, colouring))
    if job.output:
        campaign = completed_by(job.model, job.campaign, ground)[0]
        outside = share_text(summary.outside_range_percent, 100)
        shown_name = job.model.short_title if job.model.fitted else summary.model
        warnings = write_map(
            grid,
            coverage.bands,
            job.output,
            job.provenance(radius_km=radius_km, cell_m=grid.cell_m, **asdict(colouring)),
            colouring,
            summary,
            subject=replace(summary, model=shown_name).facts()["Model"],
            conditions=_conditions(campaign, job.model, summary.frequency_mhz),
            caution=f"Outside the model's range: {outside} of the links"
            if summary.outside_range_percent
            else "",
            ground=ground,
            transmitters=campaign.transmitters,
        )
        summary = replace(summary, output=str(job.output)).warned(warnings)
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
    campaign, assumed = completed_by(job.model, job.campaign)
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
            refuse_to_replace_tile(Path(output), inputs)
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


def _conditions(campaign: Campaign, model: Model, frequency_mhz: float) -> list[str]:
    """What the reader of a picture must know, who never sees the summary."""
    environment, (first, *others) = campaign.environment, campaign.transmitters
    conditions = [f"Receiver {_height_text(campaign.receiver)}"]
    if not others:
        conditions.append(f"Transmitter {_height_text(first)}")
        eirp_dbm = main_beam_eirp_dbm(first, frequency_mhz)
        if eirp_dbm is not None and not (
            model.fitted and model.fitted.assumed_eirp_dbm is not None
        ):
            conditions.append(f"EIRP {eirp_dbm:.1f} dBm")
    for key, noun in (("time_percent", "the time"), ("location_percent", "locations")):
        if key in model.parameters:
            conditions.append(f"{getattr(environment, key):g} % of {noun}")
    if not environment.terrain:
        conditions.append("No terrain")
    elif not (model.needs or model.fitted):
        conditions.append("The model ignores the hills")
    return conditions


def _height_text(antenna: Receiver | Transmitter) -> str:
    if antenna.altitude_m is not None:
        return f"{antenna.altitude_m:g} m above sea level"
    return f"{antenna.height_m:g} m high"
