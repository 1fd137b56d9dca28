"""P.1546 and LEMOM for ``Links``."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from gpspectrum.config.environment import AREAS
from gpspectrum.errors import InputError
from postproc.core.arrays import Floats
from postproc.propagation.links import Links
from postproc.propagation.p1546.editions import basic_loss_db, field_dbuvm
from postproc.propagation.p1546.inputs import Inputs
from postproc.propagation.ranges import require_itu_percentages

_SQUARE_M = 500.0


def p1546_loss_db(links: Links, edition: int) -> Floats:
    return _loss_db(_inputs_of(links), edition)


def lemom_loss_db(links: Links) -> Floats:
    """Edition 2, with the curves read at ``lemom_height_m``."""
    height_m = lemom_height_m(links)
    inputs = replace(_inputs_of(links), effective_height_m=height_m, short_path_height_m=height_m)
    return _loss_db(inputs, 2)


def lemom_height_m(links: Links) -> Floats:
    """The mast plus μ^α where the line between the antennas is clear, or else less η·δ."""
    paths, environment = links.paths, links.environment
    if paths is None or paths.clearance_m is None or paths.obstruction_m is None:
        raise InputError("LEMOM needs terrain. Set terrain in [environment].")
    raised_m = np.maximum(paths.clearance_m, 0) ** environment.lemom_alpha
    lowered_m = environment.lemom_eta * paths.obstruction_m
    return links.base_height_m + np.where(np.isnan(paths.clearance_m), -lowered_m, raised_m)


def _loss_db(inputs: Inputs, edition: int) -> Floats:
    return basic_loss_db(field_dbuvm(inputs, edition), inputs.frequency_mhz, edition)


def _inputs_of(links: Links) -> Inputs:
    """Without terrain, the path is level land and there are no horizons."""
    environment, paths, mast_m = links.environment, links.paths, _shared(links.base_height_m)
    require_itu_percentages(environment, "P.1546")
    known = paths is not None and paths.effective_height_m is not None
    effective_m = _shared(paths.effective_height_m) if paths and known else mast_m
    mobile_horizon_deg = _shared(paths.mobile_horizon_deg if paths else None)
    return Inputs(
        distance_km=np.asarray(links.distance_km, float),
        frequency_mhz=_shared(links.frequency_mhz),
        time_percent=_shared(environment.time_percent),
        location_percent=_shared(environment.location_percent),
        sea_share=_shared(paths.sea_share if paths else 0),
        warm_sea=np.array([environment.sea_type == "warm"]),
        terrain_known=np.array([known]),
        area=np.array([AREAS.index(environment.area)]) if links.area is None else links.area,
        effective_height_m=effective_m,
        short_path_height_m=effective_m,
        base_height_m=mast_m,
        mobile_height_m=_shared(links.mobile_height_m),
        base_clutter_m=_shared(environment.transmitter_clutter_height_m),
        mobile_clutter_m=_shared(environment.clutter_height_m),
        clearance_angle_deg=mobile_horizon_deg,
        base_horizon_deg=_shared(paths.base_horizon_deg if paths else None),
        mobile_horizon_deg=mobile_horizon_deg,
        ground_drop_m=_shared(paths.base_ground_m - paths.mobile_ground_m if paths else 0),
        square_m=_shared(_SQUARE_M),
    )


def _shared(values: ArrayLike | None) -> Floats:
    """One element if all are equal, so that what depends on it alone is worked out once."""
    array = np.array(np.nan if values is None else values, float, copy=None, ndmin=1)
    return array[:1] if len(array) > 1 and (array == array[0]).all() else array
