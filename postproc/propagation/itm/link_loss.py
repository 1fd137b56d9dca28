"""Longley-Rice for ``Links``."""

from collections.abc import Callable

import numpy as np

from gpspectrum.config.environment import CLIMATES, SITINGS
from gpspectrum.errors import InputError
from postproc.core.arrays import Floats, Mask
from postproc.propagation.formulas import ground_constants
from postproc.propagation.itm.geometry import Geometry, area_geometry, profile_geometry
from postproc.propagation.itm.inputs import Inputs
from postproc.propagation.itm.loss import basic_loss_db
from postproc.propagation.itm.variability import BROADCAST, SINGLE_MESSAGE
from postproc.propagation.links import Links
from postproc.propagation.profiles import profile_batches, remembered

DEFAULTS = {"n0": 301.0, "polarization": "vertical", "ground_type": "average"}

Layout = Callable[[Links], tuple[Inputs, Geometry]]


def on_profiles(links: Links) -> tuple[Inputs, Geometry]:
    inputs = inputs_of(links)
    return inputs, remembered(
        links, ("itm", inputs.n0[0]), lambda: profile_geometry(inputs, profile_batches(links))
    )


def in_area(links: Links) -> tuple[Inputs, Geometry]:
    inputs, environment = inputs_of(links), links.environment
    sitings = [
        [SITINGS.index(each)] for each in (environment.base_siting, environment.mobile_siting)
    ]
    return inputs, area_geometry(inputs, np.array([environment.delta_h_m]), np.array(sitings))


@np.errstate(all="ignore")
def loss_db(layout: Layout, links: Links) -> Floats:
    """Raises ``InputError`` if an input that all the links share is refused."""
    inputs, geometry = layout(links)
    for name, beyond, rule in inputs.faults():
        values = getattr(links, name, np.zeros(1))
        if name != "distance_km" and beyond.size and beyond.all() and np.ptp(values) == 0:
            raise InputError(f"For Longley-Rice, {name} should be {rule}.")
    return basic_loss_db(inputs, geometry)


@np.errstate(all="ignore")
def remark(test: Callable[[Inputs, Geometry], Mask], layout: Layout, links: Links) -> Mask:
    return test(*layout(links))


def ignores_a_percentage(links: Links) -> Mask:
    environment = links.environment
    time = environment.time_percent != 50 and environment.mdvar % 10 == SINGLE_MESSAGE
    places = environment.location_percent != 50 and environment.mdvar % 20 != BROADCAST
    return np.array(time or places)


def inputs_of(links: Links) -> Inputs:
    environment = links.environment
    permittivity, conductivity_s_m = ground_constants(environment)
    return Inputs(
        frequency_mhz=np.asarray(links.frequency_mhz, float),
        distance_m=1000.0 * links.distance_km,
        heights_m=np.array([links.base_height_m, links.mobile_height_m], float),
        vertical=np.array([environment.polarization != "horizontal"]),
        permittivity=np.array([permittivity]),
        conductivity_s_m=np.array([conductivity_s_m]),
        n0=np.array([environment.n0 or DEFAULTS["n0"]]),
        climate=np.array([CLIMATES.index(environment.climate)]),
        mdvar=np.array([environment.mdvar]),
        time_percent=np.array([environment.time_percent]),
        location_percent=np.array([environment.location_percent]),
        situation_percent=np.array([environment.situation_percent]),
    )
