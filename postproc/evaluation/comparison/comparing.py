"""From measurements to a ranking of models."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from os import PathLike
from pathlib import Path

import numpy as np
import pandas as pd

from gpspectrum.config import Campaign
from gpspectrum.errors import InputError
from postproc.arrays import Floats
from postproc.campaigns.inputs import Sources
from postproc.coverage.grid import Grid
from postproc.coverage.site import Site, on_map, subset
from postproc.evaluation.areas import Area, read_areas
from postproc.evaluation.comparison.cells import Cells, find_spots
from postproc.evaluation.comparison.groups import groups_of
from postproc.evaluation.comparison.result import Comparison
from postproc.evaluation.comparison.scores import rank
from postproc.evaluation.filters import Filters
from postproc.evaluation.observations import Observations, load_observations
from postproc.options import Options
from postproc.propagation.links import Links, Need
from postproc.propagation.model import Model
from postproc.propagation.registry import all_models, outside_range, resolve_model
from postproc.provenance import named_files, provenance
from postproc.read_options import ReadOptions
from postproc.writers.atomic import check_output
from postproc.writers.cmp import write_cmp
from postproc.writers.tables import TABLE_SUFFIXES, write_table

FileName = str | PathLike[str]
DEFAULT_CELL_M = 200.0

_SUFFIXES = (*TABLE_SUFFIXES, ".cmp")
_FEW_CELLS = 20


def compare(
    sources: Sources,
    config: FileName | Campaign | None = None,
    output: FileName | None = None,
    *,
    models: Sequence[FileName | Model] | None = None,
    cell_m: float = DEFAULT_CELL_M,
    areas: FileName | None = None,
    options: Options | None = None,
    reading: ReadOptions | None = None,
    filters: Filters | None = None,
) -> Comparison:
    """Rank ``models``, or all that apply, against drives or tables averaged in square cells.

    ``areas`` is a GeoJSON file of polygons to rank in. The residuals go to ``output``, as .csv,
    .parquet, .geojson, .kmz or .cmp. Raises ``InputError`` for whatever cannot be used.
    """
    if not 1 <= cell_m <= 100_000:
        raise InputError(f"--cell-m should be from 1 to 100,000, not {cell_m:g}.")
    path = None if output is None else Path(output)
    if path and path.suffix.lower() not in _SUFFIXES:
        raise InputError(f"Cannot tell what to write to {path}. End it in {', '.join(_SUFFIXES)}.")
    models = [models] if isinstance(models, str | PathLike | Model) else models
    polygons = read_areas(areas) if areas else []
    options, reading, filters = options or Options(), reading or ReadOptions(), filters or Filters()
    observations = load_observations(sources, config, options, reading, filters)
    done = compare_observations(observations, models=models, cell_m=cell_m, areas=polygons)
    if path is None:
        return done

    given = (config, areas, *(models or ()))
    named = (Path(each) for each in given if isinstance(each, str | PathLike))
    inputs = [*observations.inputs, *named_files(reading).values(), *filter(Path.is_file, named)]
    check_output(path, inputs)
    settings = {
        "best_model": done.ranking[0].model,
        "cell_m": cell_m,
        "campaign": observations.campaign.given(),
        **{"options": asdict(options), "reading": asdict(reading), "filters": asdict(filters)},
    }
    record, notes = provenance("compare", inputs, settings), []
    if path.suffix.lower() == ".cmp":
        write_cmp(done.table, done.table.attrs["epsg"] % 100, cell_m, path, record)
    else:
        notes = write_table(done.table, path, record, colour_by="error_db")
    return replace(done, output=str(path), warnings=(*done.warnings, *notes))


def compare_observations(
    observations: Observations,
    *,
    models: Sequence[FileName | Model] | None = None,
    cell_m: float = DEFAULT_CELL_M,
    areas: Sequence[Area] = (),
) -> Comparison:
    """Models run where the readings were taken, and are averaged in each cell just as they are."""
    site = observations.site()
    grid = Grid.around(site.transmitter.lat, site.transmitter.lon, cell_m, cell_m)
    chosen = _resolved(models, site)
    needs: set[Need] = {"bullington", *(need for model in chosen for need in model.needs)}
    loss_db = _measured_loss_db(observations, site)
    spots = find_spots(grid, observations.lat, observations.lon, loss_db, observations.at_floor)
    links = site.links(spots.lat, spots.lon, needs)
    if not (mapped := on_map(links)).any():
        raise InputError("No measurement is on the terrain. Check its extent, and lat and lon.")
    links, cells = subset(links, mapped), Cells.of(spots.square[mapped], spots.readings[mapped])
    loss_db, at_floor = spots.loss_db[mapped], spots.at_floor[mapped]

    predicted_db, skipped = _run(chosen, site, links)
    for each_db in predicted_db.values():  # any loss beyond a reading at the floor agrees with it
        np.minimum(each_db, loss_db, out=each_db, where=at_floor)
    predicted_db = {name: cells.mean(each_db) for name, each_db in predicted_db.items()}
    measured_db = cells.mean(loss_db)
    ranking = rank(measured_db, predicted_db, np.ones(len(measured_db), bool))
    skipped |= {
        model.name: f"It has no value in any cell. It needs {model.domain or 'other inputs'}."
        for model in chosen
        if model.name in predicted_db and np.isnan(predicted_db[model.name]).all()
    }
    if not ranking:
        raise InputError(" ".join(["No model can be run.", *dict.fromkeys(skipped.values())]))

    errors_db = {each.model: predicted_db[each.model] - measured_db for each in ranking}
    table = _table(site, grid, links, cells, measured_db, errors_db)
    off_map = int(spots.readings[~mapped].sum())
    return Comparison(
        inputs=tuple(map(str, observations.inputs)),
        measurements=int(cells.readings.sum()),
        removed=observations.removed | ({"terrain": off_map} if off_map else {}),
        cell_m=cell_m,
        cells=len(table),
        ranking=ranking,
        outside_range_percent={
            model.name: 100 * outside_range(model, links).share
            for model in chosen
            if model.name in errors_db
        },
        breakdown={
            kind: {name: rank(measured_db, predicted_db, which) for name, which in groups.items()}
            for kind, groups in groups_of(table, areas).items()
        },
        skipped=skipped,
        warnings=(*observations.warnings, *site.warnings, *_cautions(observations, chosen, table)),
        table=table,
    )


def _resolved(models: Sequence[FileName | Model] | None, site: Site) -> list[Model]:
    """Each once, and with a name of its own."""
    by_name: dict[str, Model] = {}
    for each in dict.fromkeys(models or all_models()):
        model = resolve_model(each, site.campaign.environment)
        name = model.name if model.name not in by_name else f"{model.name} ({len(by_name) + 1})"
        by_name[name] = replace(model, name=name)
    return list(by_name.values())


def _measured_loss_db(observations: Observations, site: Site) -> Floats:
    if observations.level_dbm is not None:
        return site.budget.path_loss_db(observations.level_dbm, site.eirp_dbm())
    assert observations.path_loss_db is not None
    return observations.path_loss_db


def _run(models: list[Model], site: Site, links: Links) -> tuple[dict[str, Floats], dict[str, str]]:
    """Each model's loss from the main beam's EIRP, and what the others lack."""
    gain_db, predicted_db, skipped = site.gain_db(links), {}, {}
    for model in models:
        try:
            predicted_db[model.name] = site.loss_db(model, links) - gain_db
        except InputError as error:
            skipped[model.name] = str(error)
    return predicted_db, skipped


def _table(
    site: Site,
    grid: Grid,
    links: Links,
    cells: Cells,
    measured_db: Floats,
    errors_db: dict[str, Floats],
) -> pd.DataFrame:
    assert links.lat is not None
    assert links.lon is not None
    best_db = next(iter(errors_db.values()))
    table = pd.DataFrame({"lat": cells.mean(links.lat), "lon": cells.mean_lon(links.lon)})
    table[["easting_m", "northing_m"]] = (cells.square + 0.5) * grid.cell_m
    table["range_m"] = 1000 * cells.mean(links.distance_km)
    table["samples"] = cells.readings.astype(np.int64)
    if links.paths and links.paths.line_of_sight is not None:
        table["line_of_sight"] = cells.mean(links.paths.line_of_sight) >= 0.5
    table["path_loss_db"] = measured_db
    if (eirp_dbm := site.antenna.eirp_dbm) is not None:
        table["power_dbm"] = site.budget.reading_dbm(measured_db, eirp_dbm)
        table["predicted_dbm"] = table["power_dbm"] - best_db
    table = table.assign(error_db=best_db, **{f"error_db_{n}": db for n, db in errors_db.items()})
    table.attrs["epsg"] = grid.epsg
    return table


def _cautions(observations: Observations, models: list[Model], table: pd.DataFrame) -> list[str]:
    cautions = [
        f"If {model.name} was calibrated on these measurements, its score here flatters it. "
        "`calibrate` gives a held-out one."
        for model in models
        if model.uncertainty_db
    ]
    if share := observations.at_floor.mean():
        cautions.append(
            f"{share:.1%} of the measurements are at the noise floor. A model that predicts less "
            "than one of those is counted as right there."
        )
    if len(table) < _FEW_CELLS:
        cautions.append(f"{len(table)} cells are few to rank by. Try a smaller --cell-m.")
    return cautions
