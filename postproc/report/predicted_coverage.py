"""The sections that look beyond the drives: a model's coverage, and where to drive next."""

from os import PathLike
from pathlib import Path

import numpy as np

from gpspectrum.config import Campaign
from gpspectrum.errors import InputError
from gpspectrum.geo.geodesy import ground_range_m
from gpspectrum.waves import level_unit
from postproc.calibration.next_drive import Area, areas_to_drive, coverage_edge
from postproc.calibration.places import with_enough
from postproc.calibration.preparation import prepare
from postproc.core.arrays import Floats
from postproc.core.text import signed
from postproc.coverage.area_map import map_of
from postproc.coverage.site import required_transmitter
from postproc.measurements.record import Measurements
from postproc.options import Terms
from postproc.propagation.calibrated.model_file import held_out_rmse_db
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
    declared: Campaign,
    route: tuple[Floats, Floats],
    model: str | PathLike[str],
    terms: Terms,
) -> list[Section]:
    """The map of ``model`` and, if it has one, of its uncertainty."""
    if measured.campaign.transmitter is None:
        raise InputError("--model needs a [transmitter] in the campaign file.")
    parts = measured.sites or (measured,)
    sites = [required_transmitter(part.campaign) for part in parts]
    farthest_km = max(
        float(ground_range_m(part.lat, part.lon, site.lat, site.lon).max()) / 1e3
        for part, site in zip(parts, sites, strict=True)
    )
    campaign = _mapped_campaign(measured, declared)
    lat, lon = np.array([(site.lat, site.lon) for site in sites]).T
    span_km = float(ground_range_m(lat, lon, lat[0], lon[0]).max()) / 1e3
    radius_km = terms.radius_km or max(_REACH * farthest_km, _LEAST_RADIUS_KM)
    resolved = resolve_model(model, campaign.environment)
    cell_m = float(f"{1e3 * min((radius_km + span_km / 2) / _CELLS_IN_RADIUS, radius_km / 2):.2g}")
    coverage = map_of(campaign, resolved, radius_km, cell_m)
    held_out = held_out_rmse_db(Path(model)) if resolved.fitted else {}
    ground = coverage._ground
    relief, threshold_dbm = ground.terrain if ground else None, terms.threshold_dbm
    # A model that was fitted to levels of unknown power predicts in the unit of those levels.
    is_relative = resolved.fitted and resolved.fitted.assumed_eirp_dbm is not None
    unit = level_unit(measured.in_dbfs and bool(is_relative))
    masts = campaign.transmitters
    sections = [
        power_section(coverage, resolved, masts, route, relief, held_out, threshold_dbm, unit)
    ]
    if "uncertainty_db" in coverage.bands:
        to_drive, remark = _to_drive(measured, resolved, threshold_dbm)
        sections.append(uncertainty_section(coverage, masts, route, to_drive, remark, unit))
    return sections


def _mapped_campaign(measured: Measurements, declared: Campaign) -> Campaign:
    """With each transmitter on its own carrier, which for a measured one may come from its rows."""
    if measured.sites:
        first, *later = (
            required_transmitter(part.campaign).model_copy(
                update={"frequency_mhz": part.campaign.frequency_mhz}
            )
            for part in measured.sites
        )
        keys = {"transmitter": first, "later_transmitters": tuple(later)}
        return measured.campaign.model_copy(update=keys)
    if not any(each.frequency_mhz for each in declared.transmitters):
        return measured.campaign
    usual_mhz = declared.frequency_mhz or measured.campaign.frequency_mhz
    return declared.model_copy(update={"frequency_mhz": usual_mhz})


def _to_drive(
    measured: Measurements, model: Model, threshold_dbm: float | None
) -> tuple[tuple[Area, ...], str]:
    try:
        places = prepare(measured, model)
        places = with_enough(places.without(~places.on_map(), "off_map"))
        threshold_dbm, edges_db = coverage_edge(places, threshold_dbm)
        areas = areas_to_drive(model, places.means, edges_db)
    except InputError as error:
        return (), f"There is no suggestion of where to drive next. {error}"
    edge = f"a loss of {edges_db[0]:.0f} dB"
    if threshold_dbm is not None:
        edge = f"{signed(threshold_dbm, 'g')} {level_unit(measured.in_dbfs)}"
    if not areas:
        return (), f"Near the drive, the edge of coverage at {edge} needs no more measurements."
    return areas, f"Drive these squares next, to locate the edge of coverage at {edge}."
