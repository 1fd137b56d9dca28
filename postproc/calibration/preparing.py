"""From measured to the places that are fitted, with an account of what had to be assumed."""

from dataclasses import dataclass

import numpy as np

from gpspectrum.config import Transmitter
from gpspectrum.errors import InputError
from postproc.calibration.places import Losses, Places, gather
from postproc.coverage.site import Site, open_site, required_transmitter
from postproc.geo.geodesy import bounds_of
from postproc.measurements.noise_floor import pile_up
from postproc.measurements.record import Measurements

LEAST_PLACES = 10
_ASSUMED_HEIGHT_M, _ASSUMED_EIRP_DBM = 30.0, 0.0


@dataclass(frozen=True, slots=True, eq=False)
class Prepared:
    site: Site
    places: Places
    at_floor: int
    assumed_eirp_dbm: float | None
    warnings: list[str]


def prepare(measured: Measurements) -> Prepared:
    transmitter, assumed_eirp_dbm, warnings = _transmitter(measured)
    lat, lon = measured.lat, measured.lon
    site = open_site(measured.campaign, transmitter, bounds_of(lat, lon))
    signal_db, censored = measured.signal_db()
    if measured.level_dbm is not None:
        loss_db = site.budget.path_loss_db(signal_db, site.eirp_dbm())
    else:
        loss_db = -signal_db
        if site.campaign.receiver.noise_floor_dbm is not None:
            warnings.append("Without eirp_dbm, the noise floor cannot be found in path losses.")
    places = gather(Losses(site, lat, lon, loss_db, censored))
    warnings += [*site.warnings, *_pile_up_warnings(places)]
    return Prepared(site, places, int(np.count_nonzero(censored)), assumed_eirp_dbm, warnings)


def require_enough(places: Places) -> None:
    heard = int(np.count_nonzero(~places.probes.censored & ~places.means.censored))
    if heard >= LEAST_PLACES:
        return
    if len(places) >= LEAST_PLACES:
        raise InputError(
            f"Only {heard} of the {len(places):,} places are above the noise floor, and a fit "
            f"takes at least {LEAST_PLACES}. Check noise_floor_dbm, or measure nearer the site."
        )
    raise InputError(
        f"Too few measurements to calibrate: they cover {len(places)} of the {places.bin_m:g} m "
        f"squares, and a fit takes at least {LEAST_PLACES}. Measure over a wider area."
    )


def _transmitter(measured: Measurements) -> tuple[Transmitter, float | None, list[str]]:
    """The fitted intercept takes up an unknown power, and most of an unknown height."""
    transmitter, warnings = required_transmitter(measured.campaign), []
    if transmitter.height_m is None:
        transmitter = transmitter.model_copy(update={"height_m": _ASSUMED_HEIGHT_M})
        warnings.append(f"The transmitter has no height_m, so {_ASSUMED_HEIGHT_M:g} m is assumed.")
    if measured.level_dbm is None or transmitter.radiated_dbm is not None:
        return transmitter, None, warnings
    warnings.append(
        f"The transmitter's power is not known, so losses are reckoned from {_ASSUMED_EIRP_DBM:g} "
        "dBm. The model predicts this site's levels, and its losses are only relative."
    )
    transmitter = transmitter.model_copy(update={"eirp_dbm": _ASSUMED_EIRP_DBM})
    return transmitter, _ASSUMED_EIRP_DBM, warnings


def _pile_up_warnings(places: Places) -> list[str]:
    probes, site = places.probes, places.probes.site
    if probes.censored.mean() > 0.02 or not (found := pile_up(-probes.beam_loss_db)):
        return []
    loss_db, share = -found[0], found[1]
    where, remedy = f"a loss of {loss_db:.0f} dB", "give eirp_dbm and [receiver] noise_floor_dbm"
    if (eirp_dbm := site.antenna.eirp_dbm) is not None:
        level_dbm = float(site.budget.reading_dbm(np.array(loss_db), eirp_dbm))
        where, remedy = f"{level_dbm:.0f} dBm", "set [receiver] noise_floor_dbm to it"
    return [
        f"{100 * share:.0f} % of the levels pile up near {where}. If that is the noise floor, "
        f"{remedy}: taken as signal, they flatten the fitted slope."
    ]
