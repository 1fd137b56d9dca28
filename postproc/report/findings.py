"""The sections that judge a drive: against the models, on a coverage map, and by tiles."""

from os import PathLike
from pathlib import Path

import pandas as pd

from gpspectrum.config import Campaign
from gpspectrum.errors import InputError
from postproc.coverage.predicting import predict
from postproc.evaluation.acceptance.accepting import accept_observations
from postproc.evaluation.acceptance.terms import Terms
from postproc.evaluation.calibration.calibrating import coverage_edge
from postproc.evaluation.calibration.model_file import read_model_file
from postproc.evaluation.calibration.next_drive import Area, areas_to_drive
from postproc.evaluation.calibration.preparing import prepare, require_enough
from postproc.evaluation.comparison import compare_observations
from postproc.evaluation.filters import Filters
from postproc.evaluation.observations import Observations, pool
from postproc.evaluation.recordings import Recording
from postproc.link_budget import main_beam_eirp_dbm
from postproc.propagation.model import Model
from postproc.propagation.registry import all_models, resolve_model
from postproc.report.page import Section
from postproc.report.sections.loss import loss_section
from postproc.report.sections.prediction import power_section, uncertainty_section
from postproc.report.sections.ranking import ranking_section
from postproc.report.sections.residuals import residuals_section
from postproc.report.sections.tiles import tiles_section
from postproc.route.geodesy import ground_range_m
from postproc.table import from_frame

_REACH = 1.4
"""Of the farthest measurement, which takes in every square that is suggested for driving."""
_CELLS_IN_RADIUS = 120
_LEAST_RADIUS_KM = 0.2


def findings_of(
    table: pd.DataFrame, campaign: Campaign, model: str | None, terms: Terms
) -> tuple[list[Section], list[str]]:
    """The sections that the rows of ``process`` allow, and any warnings.

    What was asked for raises ``InputError`` if it cannot be made. The ranking comes unasked, so a
    want of terrain or of usable rows only leaves it out, with a warning.
    """
    asked = bool(model) or terms.threshold_dbm is not None
    if not asked and campaign.transmitter is None:
        return [], []
    sections: list[Section] = []
    warnings: list[str] = []
    try:
        observations = _observations(table, campaign, terms.transmitter)
    except InputError as error:
        if asked:
            raise
        return [], [f"The models are not ranked. {error}"]
    assert campaign.frequency_mhz is not None
    try:
        if (
            main_beam_eirp_dbm(observations.campaign.transmitter, campaign.frequency_mhz)
            is not None
        ):
            sections += comparison_sections(observations, model)
    except InputError as error:
        warnings.append(f"The models are not ranked. {error}")
    if model:
        sections += coverage_sections(observations, model, terms)
    if terms.threshold_dbm is not None:
        sections.append(acceptance_section(observations, terms))
    return sections, warnings


def comparison_sections(observations: Observations, model: str | None) -> list[Section]:
    """Every model that applies is ranked, and ``model`` with them."""
    models = [*all_models(), *([model] if model else [])]
    comparison = compare_observations(observations, models=models)
    cells = {str(name): column.to_numpy() for name, column in comparison.table.items()}
    names, measured_db = [each.model for each in comparison.ranking], cells["path_loss_db"]
    predicted_db = {name: measured_db + cells[f"error_db_{name}"] for name in names}
    site = observations.campaign.transmitter
    assert site is not None
    residuals = residuals_section(names[0], cells["lat"], cells["lon"], cells["error_db"], site)
    loss = loss_section(cells["range_m"], measured_db, predicted_db)
    return [loss, ranking_section(comparison), *([residuals] if residuals else [])]


def coverage_sections(
    observations: Observations, model: str | PathLike[str], terms: Terms
) -> list[Section]:
    """The map of ``model`` and, if it has one, of its uncertainty."""
    campaign, route = observations.campaign, (observations.lat, observations.lon)
    if (site := campaign.transmitter) is None:
        raise InputError("--model needs a [transmitter] in the campaign file.")
    farthest_km = float(ground_range_m(*route, site.lat, site.lon).max()) / 1e3
    radius_km = terms.radius_km or max(_REACH * farthest_km, _LEAST_RADIUS_KM)
    resolved = resolve_model(model, campaign.environment)
    cell_m = float(f"{1e3 * radius_km / _CELLS_IN_RADIUS:.2g}")
    coverage = predict(campaign, resolved, radius_km=radius_km, cell_m=cell_m)
    held_out = read_model_file(Path(model)).held_out if resolved.fitted else {}
    sections = [power_section(coverage, campaign.transmitters, route, held_out)]
    if "uncertainty_db" in coverage.bands:
        to_drive, remark = _to_drive(observations, resolved, terms.threshold_dbm)
        sections.append(
            uncertainty_section(coverage, campaign.transmitters, route, to_drive, remark)
        )
    return sections


def acceptance_section(observations: Observations, terms: Terms) -> Section:
    return tiles_section(
        accept_observations(observations, terms), observations.campaign.transmitter
    )


def _observations(table: pd.DataFrame, campaign: Campaign, transmitter: str | None) -> Observations:
    known = table[["lat", "lon", "local_mean_dbm", "flags"]].dropna()
    rows = from_frame(known.rename(columns={"local_mean_dbm": "value"}))
    drive = Recording(Path(), rows, False, campaign, len(table) - len(known), ())
    return pool([drive], campaign, Filters(transmitter=transmitter))


def _to_drive(
    observations: Observations, model: Model, threshold_dbm: float | None
) -> tuple[tuple[Area, ...], str]:
    try:
        places = prepare(observations).places
        places = places.only(places.on_map())
        require_enough(places)
        threshold_dbm, edge_db = coverage_edge(places, threshold_dbm)
        areas = areas_to_drive(model, places.means, edge_db)
    except InputError as error:
        return (), f"There is no suggestion of where to drive next. {error}"
    edge = f"a loss of {edge_db:.0f} dB" if threshold_dbm is None else f"{threshold_dbm:g} dBm"
    if not areas:
        return (), f"No area near the drive is in doubt at {edge}."
    return areas, f"These squares would do most to settle the edge of coverage at {edge}."
