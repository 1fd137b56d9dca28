"""The sections that judge the drives: against the models, on a coverage map, and by tiles."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path

from gpspectrum.config import Campaign
from gpspectrum.errors import InputError
from postproc.arrays import Floats
from postproc.coverage.predicting import predict
from postproc.coverage.terrain import open_ground
from postproc.evaluation.acceptance.accepting import accept_observations
from postproc.evaluation.acceptance.terms import Terms
from postproc.evaluation.calibration.calibrating import coverage_edge
from postproc.evaluation.calibration.model_file import read_model_file
from postproc.evaluation.calibration.next_drive import Area, areas_to_drive
from postproc.evaluation.calibration.preparing import prepare, require_enough
from postproc.evaluation.comparison import compare_observations
from postproc.evaluation.filters import Filters
from postproc.evaluation.observations import Observations, pool
from postproc.evaluation.recordings import Recording, shared_campaign
from postproc.propagation.model import Model
from postproc.propagation.registry import resolve_model
from postproc.report.page import Section
from postproc.report.sections.loss import loss_section
from postproc.report.sections.prediction import power_section, uncertainty_section
from postproc.report.sections.ranking import ranking_section
from postproc.report.sections.residuals import residuals_section
from postproc.report.sections.tiles import tiles_section
from postproc.route.geodesy import ground_range_m

_REACH = 1.4
"""Of the farthest measurement, which takes in every square that is suggested for driving."""
_CELLS_IN_RADIUS = 120
_LEAST_RADIUS_KM = 0.2


def judge(
    recordings: Sequence[Recording],
    config: Campaign,
    route: tuple[Floats, Floats],
    model: str | PathLike[str] | None,
    terms: Terms,
) -> tuple[list[Section], list[str]]:
    """The sections that the measurements allow, and any warnings.

    What was asked for raises ``InputError`` if it cannot be made. The ranking comes unasked, so a
    want of terrain or of usable rows only leaves it out, with a warning.
    """
    asked = bool(model) or terms.threshold_dbm is not None
    campaigns = [config, *(each.campaign for each in recordings if each.campaign)]
    if not asked and not any(each.transmitter for each in campaigns):
        return [], []
    try:
        campaign = shared_campaign(recordings, config)
        observations = pool(recordings, campaign, Filters(transmitter=terms.transmitter))
    except InputError as error:
        if asked:
            raise
        return [], [f"The models are not ranked. {error}"]
    sections: list[Section] = []
    warnings: list[str] = []
    site = observations.campaign.transmitter
    if site and (site.radiated_dbm is not None or observations.level_dbm is None):
        try:
            sections += _comparison_sections(observations, model)
        except InputError as error:
            warnings.append(f"The models are not ranked. {error}")
    if model:
        sections += _coverage_sections(observations, route, model, terms)
    if terms.threshold_dbm is not None:
        sections.append(tiles_section(accept_observations(observations, terms), site))
    return sections, warnings


def _comparison_sections(
    observations: Observations, model: str | PathLike[str] | None
) -> list[Section]:
    """Every model that applies is ranked, and ``model`` with them."""
    comparison = compare_observations(observations, models=["all", *([model] if model else [])])
    given = resolve_model(model) if model else None
    fitted = given.name if given and given.fitted else None
    cells = {str(name): column.to_numpy() for name, column in comparison.table.items()}
    names, measured_db = [each.model for each in comparison.ranking], cells["path_loss_db"]
    predicted_db = {name: measured_db + cells[f"error_db_{name}"] for name in names}
    site = observations.campaign.transmitter
    assert site is not None
    residuals = residuals_section(names[0], cells["lat"], cells["lon"], cells["error_db"], site)
    loss = loss_section(cells["range_m"], measured_db, predicted_db)
    return [loss, ranking_section(comparison, fitted), *([residuals] if residuals else [])]


def _coverage_sections(
    observations: Observations,
    route: tuple[Floats, Floats],
    model: str | PathLike[str],
    terms: Terms,
) -> list[Section]:
    """The map of ``model`` and, if it has one, of its uncertainty."""
    campaign = observations.campaign
    if (site := campaign.transmitter) is None:
        raise InputError("--model needs a [transmitter] in the campaign file.")
    range_m = ground_range_m(observations.lat, observations.lon, site.lat, site.lon)
    farthest_km = float(range_m.max()) / 1e3
    radius_km = terms.radius_km or max(_REACH * farthest_km, _LEAST_RADIUS_KM)
    resolved = resolve_model(model, campaign.environment)
    cell_m = float(f"{1e3 * radius_km / _CELLS_IN_RADIUS:.2g}")
    coverage = predict(campaign, resolved, radius_km=radius_km, cell_m=cell_m)
    held_out = read_model_file(Path(model)).held_out if resolved.fitted else {}
    ground = open_ground(campaign.environment, coverage.grid.bounds)
    relief, threshold_dbm = ground.terrain if ground else None, terms.threshold_dbm
    sections = [
        power_section(coverage, campaign.transmitters, route, relief, held_out, threshold_dbm)
    ]
    if "uncertainty_db" in coverage.bands:
        to_drive, remark = _to_drive(observations, resolved, threshold_dbm)
        sections.append(
            uncertainty_section(coverage, campaign.transmitters, route, to_drive, remark)
        )
    return sections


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
