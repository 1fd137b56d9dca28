"""From measurements to places: levels become losses, with whatever must be assumed for that."""

from dataclasses import replace

import numpy as np

from postproc.calibration.places import Losses, Places, gather
from postproc.coverage.site import completed_by, site_on, underground_warnings
from postproc.measurements.noise_floor import pile_up
from postproc.measurements.record import Measurements
from postproc.measurements.site_readings import (
    SITE_LEFT_OUT,
    SiteReadings,
    for_each_site,
    refusal_warnings,
    site_readings,
    sites_text,
)
from postproc.propagation.model import Model

_ASSUMED_HEIGHT_M, _ASSUMED_EIRP_DBM = 30.0, 0.0


def prepare(measured: Measurements, model: Model | None = None) -> Places:
    """What a calibrated ``model`` assumed of the sites is assumed again."""
    readings = site_readings(measured)
    if model:
        readings = [
            replace(each, campaign=completed_by(model, each.campaign, each.ground)[0])
            for each in readings
        ]
    losses, refused = for_each_site(readings, lambda each: _losses(each, bool(measured.sites)))
    used = [each for each in readings if each.name in losses]
    places = gather(list(losses.values()))
    warnings = refusal_warnings(refused)
    if unknown := [each.name for each in used if not each.transmitter.has_height]:
        lacks = f"There is no height_m for {sites_text(unknown)}"
        lacks = lacks if measured.sites else "The transmitter has no height_m"
        warnings.append(f"{lacks}, so {_ASSUMED_HEIGHT_M:g} m is assumed.")
    floor_dbm = measured.campaign.receiver.noise_floor_dbm
    if floor_dbm is not None and not all(each.are_levels for each in used):
        warnings.append("Without eirp_dbm, the noise floor cannot be found in path losses.")
    warnings += [warning for site in places.sites for warning in site.warnings]
    if measured.campaign.receiver.altitude_m is not None and len(places):
        warnings += underground_warnings(places.means.links_with((), None))
    left_out = sum(len(each.lat) for each in readings if each.name in refused)
    return replace(
        places,
        unknown_power=frozenset(losses[each.name].sites[0].name for each in used if _lacks(each)),
        removed={SITE_LEFT_OUT: left_out} if left_out else {},
        warnings=(*warnings, *_pile_up_warnings(places.probes)),
    )


def _lacks(readings: SiteReadings) -> bool:
    """Whether it needs a power, and has none."""
    return readings.are_levels and readings.transmitter.radiated_dbm is None


def _losses(readings: SiteReadings, in_network: bool) -> Losses:
    """The fitted intercept takes up an unknown power, and most of an unknown height."""
    transmitter = readings.transmitter
    if not transmitter.has_height:
        transmitter = transmitter.model_copy(update={"height_m": _ASSUMED_HEIGHT_M})
    if _lacks(readings):
        transmitter = transmitter.model_copy(update={"eirp_dbm": _ASSUMED_EIRP_DBM})
    site = site_on(readings.ground, readings.campaign, transmitter)
    if in_network:
        site = replace(site, name=readings.name)
    loss_db = -readings.signal_db
    if readings.are_levels:
        loss_db = site.budget.path_loss_db(readings.signal_db, site.eirp_dbm())
    index = np.zeros(len(loss_db), np.int64)
    return Losses((site,), index, readings.lat, readings.lon, loss_db, readings.censored)


def _pile_up_warnings(probes: Losses) -> list[str]:
    level_dbm = probes.level_dbm
    if probes.censored.mean() > 0.02:
        return []
    if not (found := pile_up(-probes.beam_loss_db if level_dbm is None else level_dbm)):
        return []
    where, remedy = f"{found[0]:.0f} dBm", "set [receiver] noise_floor_dbm to it"
    if level_dbm is None:
        where = f"a loss of {-found[0]:.0f} dB"
        remedy = "give eirp_dbm and [receiver] noise_floor_dbm"
    return [
        f"{100 * found[1]:.0f} % of the levels pile up near {where}. If that is the noise floor, "
        f"{remedy}. If noise is taken as signal, the fitted slope is too flat."
    ]
