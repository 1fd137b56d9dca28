"""The sections that judge the drives: against the models, on a coverage map, and by tiles."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path

from gpspectrum.config import Transmitter
from gpspectrum.errors import InputError
from postproc.acceptance.verdict import acceptance_of
from postproc.comparison.ranking import rank
from postproc.core.arrays import Floats
from postproc.measurements.pool import pool
from postproc.measurements.record import Measurements
from postproc.options import Filters, Terms
from postproc.options.groups import CompareOptions
from postproc.propagation.calibrated.model_file import held_out_rmse_db
from postproc.propagation.registry import resolve_model
from postproc.report.names import ModelTitles
from postproc.report.page import Section
from postproc.report.sections.acceptance import tiles_section
from postproc.report.sections.loss_curves import loss_section
from postproc.report.sections.ranking import ranking_section, sites_section
from postproc.report.sections.residuals import residuals_section


def judge(
    parts: Sequence[Measurements],
    route: tuple[Floats, Floats],
    model: str | PathLike[str] | None,
    terms: Terms,
    flag_mhz: float | None = None,
) -> tuple[list[Section], list[str]]:
    """The sections that the measurements allow, and any warnings.

    What was asked for raises ``InputError`` if it cannot be made. The ranking comes unasked, so if
    it lacks terrain or usable rows it is only left out, with a warning.
    """
    filters = Filters(transmitter=terms.transmitter)
    sections: list[Section] = []
    warnings: list[str] = []
    if model or any(part.campaign.transmitter for part in parts):
        measured = None
        try:
            measured = pool(parts, filters, flag_mhz=flag_mhz)
            if _can_be_ranked(measured):
                sections += _comparison_sections(measured, model)
        except InputError as error:
            if model and measured is None:
                raise
            warnings.append(f"The models are not ranked. {error}")
        if model and measured:
            # Its imports take a second.
            from postproc.report.predicted_coverage import coverage_sections

            sections += coverage_sections(measured, parts[0].campaign, route, model, terms)
    if terms.threshold_dbm is not None:
        served = pool(parts, filters, best_server=True, flag_mhz=flag_mhz)
        sections.append(tiles_section(acceptance_of(served, terms), _transmitters(served)))
    return sections, warnings


def _transmitters(measured: Measurements) -> list[Transmitter]:
    """Those that were measured."""
    parts = measured.sites or (measured,)
    return [part.campaign.transmitter for part in parts if part.campaign.transmitter]


def _can_be_ranked(measured: Measurements) -> bool:
    are_losses = measured.path_loss_db is not None
    return any(are_losses or each.radiated_dbm is not None for each in _transmitters(measured))


def _comparison_sections(
    measured: Measurements, model: str | PathLike[str] | None
) -> list[Section]:
    """Every model that applies is ranked, and ``model`` with them."""
    comparison = rank(
        measured, CompareOptions(models=["all", *([model] if model else [])])
    ).comparison
    given = resolve_model(model) if model else None
    titles = ModelTitles(given)
    cells = {str(name): column.to_numpy() for name, column in comparison.table.items()}
    names, measured_db = [each.model for each in comparison.ranking], cells["path_loss_db"]
    predicted_db = {titles.of(name): measured_db + cells[f"error_db_{name}"] for name in names}
    residuals = residuals_section(titles.of(names[0]), cells, _transmitters(measured))
    loss = loss_section(cells["range_m"], measured_db, predicted_db)
    held_out = held_out_rmse_db(Path(model)) if model and given and given.fitted else {}
    ranking = ranking_section(comparison, titles, held_out)
    return list(filter(None, [loss, ranking, sites_section(comparison, titles), residuals]))
