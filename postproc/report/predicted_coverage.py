"""The sections that look beyond the drives: a model's coverage, and where to drive next."""

from os import PathLike
from pathlib import Path

from gpspectrum.errors import InputError
from postproc.calibration.next_drive import Area, areas_to_drive, coverage_edge
from postproc.calibration.places import prepare, require_enough
from postproc.core.arrays import Floats
from postproc.coverage.area_map import map_of
from postproc.geo.geodesy import ground_range_m
from postproc.measurements.record import Measurements
from postproc.options import Terms
from postproc.propagation.calibrated.model_file import read_model_file
from postproc.propagation.model import Model
from postproc.propagation.registry import resolve_model
from postproc.report.page import Section
from postproc.report.sections.prediction import power_section, uncertainty_section

_REACH = 1.4
"""Of the farthest measurement, which takes in every square that is suggested for driving."""
_CELLS_IN_RADIUS = 120
_LEAST_RADIUS_KM = 0.2


def coverage_sections(
    measured: Measurements,
    route: tuple[Floats, Floats],
    model: str | PathLike[str],
    terms: Terms,
) -> list[Section]:
    """The map of ``model`` and, if it has one, of its uncertainty."""
    campaign = measured.campaign
    if (site := campaign.transmitter) is None:
        raise InputError("--model needs a [transmitter] in the campaign file.")
    range_m = ground_range_m(measured.lat, measured.lon, site.lat, site.lon)
    farthest_km = float(range_m.max()) / 1e3
    radius_km = terms.radius_km or max(_REACH * farthest_km, _LEAST_RADIUS_KM)
    resolved = resolve_model(model, campaign.environment)
    cell_m = float(f"{1e3 * radius_km / _CELLS_IN_RADIUS:.2g}")
    coverage = map_of(campaign, resolved, radius_km, cell_m)
    held_out = read_model_file(Path(model)).held_out if resolved.fitted else {}
    ground = coverage._ground
    relief, threshold_dbm = ground.terrain if ground else None, terms.threshold_dbm
    sections = [
        power_section(coverage, campaign.transmitters, route, relief, held_out, threshold_dbm)
    ]
    if "uncertainty_db" in coverage.bands:
        to_drive, remark = _to_drive(measured, resolved, threshold_dbm)
        sections.append(
            uncertainty_section(coverage, campaign.transmitters, route, to_drive, remark)
        )
    return sections


def _to_drive(
    measured: Measurements, model: Model, threshold_dbm: float | None
) -> tuple[tuple[Area, ...], str]:
    try:
        places = prepare(measured).places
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
