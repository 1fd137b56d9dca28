"""The sections that judge the drives: against the models, on a coverage map, and by tiles."""

from collections.abc import Sequence
from os import PathLike

from gpspectrum.errors import InputError
from postproc.acceptance.verdict import acceptance_of
from postproc.comparison.ranking import rank
from postproc.core.arrays import Floats
from postproc.measurements.pool import pool
from postproc.measurements.record import Measurements
from postproc.options import Filters, Terms
from postproc.options.groups import CompareOptions
from postproc.propagation.registry import resolve_model
from postproc.report.page import Section
from postproc.report.sections.acceptance import tiles_section
from postproc.report.sections.loss_curves import loss_section
from postproc.report.sections.ranking import ranking_section
from postproc.report.sections.residuals import residuals_section


def judge(
    parts: Sequence[Measurements],
    route: tuple[Floats, Floats],
    model: str | PathLike[str] | None,
    terms: Terms,
) -> tuple[list[Section], list[str]]:
    """The sections that the measurements allow, and any warnings.

    What was asked for raises ``InputError`` if it cannot be made. The ranking comes unasked, so a
    want of terrain or of usable rows only leaves it out, with a warning.
    """
    asked = bool(model) or terms.threshold_dbm is not None
    if not asked and not any(part.campaign.transmitter for part in parts):
        return [], []
    try:
        measured = pool(parts, Filters(transmitter=terms.transmitter))
    except InputError as error:
        if asked:
            raise
        return [], [f"The models are not ranked. {error}"]
    sections: list[Section] = []
    warnings: list[str] = []
    site = measured.campaign.transmitter
    if site and (site.radiated_dbm is not None or measured.path_loss_db is not None):
        try:
            sections += _comparison_sections(measured, model)
        except InputError as error:
            warnings.append(f"The models are not ranked. {error}")
    if model:
        from postproc.report.predicted_coverage import (
            coverage_sections,  # its imports take a second
        )

        sections += coverage_sections(measured, route, model, terms)
    if terms.threshold_dbm is not None:
        sections.append(tiles_section(acceptance_of(measured, terms), site))
    return sections, warnings


def _comparison_sections(
    measured: Measurements, model: str | PathLike[str] | None
) -> list[Section]:
    """Every model that applies is ranked, and ``model`` with them."""
    comparison = rank(
        measured, CompareOptions(models=["all", *([model] if model else [])])
    ).comparison
    given = resolve_model(model) if model else None
    fitted = given.name if given and given.fitted else None
    cells = {str(name): column.to_numpy() for name, column in comparison.table.items()}
    names, measured_db = [each.model for each in comparison.ranking], cells["path_loss_db"]
    predicted_db = {name: measured_db + cells[f"error_db_{name}"] for name in names}
    site = measured.campaign.transmitter
    assert site is not None
    residuals = residuals_section(names[0], cells["lat"], cells["lon"], cells["error_db"], site)
    loss = loss_section(cells["range_m"], measured_db, predicted_db)
    return [loss, ranking_section(comparison, fitted), *([residuals] if residuals else [])]
