"""What the closed-form models share."""

from collections.abc import Callable
from functools import wraps

import numpy as np

from gpspectrum.config import Environment
from gpspectrum.config.environment import AREAS
from gpspectrum.waves import LIGHT_MPS
from postproc.core.arrays import Floats, Mask
from postproc.propagation.links import Links

LIGHT_M_PER_US = LIGHT_MPS / 1e6
_GROUNDS = {
    "average": (15.0, 0.005),
    "good": (25.0, 0.02),
    "poor": (4.0, 0.001),
    "city": (5.0, 0.001),
    "mountain": (13.0, 0.002),
    "marsh": (12.0, 0.007),
    "fresh_water": (80.0, 0.01),
    "salt_water": (80.0, 5.0),
}
"""The relative permittivity, and the conductivity in S/m, as SPLAT! lists them."""


def log10(values: Floats | float) -> Floats:
    return np.asarray(np.log10(values), float)


def formula(loss_db: Callable[[Links], Floats]) -> Callable[[Links], Floats]:
    """Make a formula give NaN, with no warning, wherever it has no finite value."""

    @wraps(loss_db)
    def where_defined(links: Links) -> Floats:
        with np.errstate(all="ignore"):
            values = loss_db(links)
        return np.where(np.isfinite(values) & (links.distance_km > 0), values, np.nan)

    return where_defined


def wavelength_m(links: Links) -> Floats:
    return LIGHT_M_PER_US / links.frequency_mhz


def friis_db(frequency_mhz: Floats, distance_km: Floats | float) -> Floats:
    """Free-space loss, 20 log10(4πd/λ), in the far field. Friis, 1946."""
    return 20 * log10(4000 * np.pi / LIGHT_M_PER_US * distance_km * frequency_mhz)


def by_area(links: Links, **values: float) -> Floats:
    """For each link, the value given for the area around its mobile; 0 for an area not named."""
    table = np.array([values.get(area, 0) for area in AREAS], float)
    if links.area is None:
        return np.broadcast_to(table[AREAS.index(links.environment.area)], links.distance_km.shape)
    return table[links.area]


def in_large_city(links: Links) -> Mask:
    """As ``city_size`` says; without it, wherever the area is dense urban."""
    if size := links.environment.city_size:
        return np.full(links.distance_km.shape, size == "large")
    return by_area(links, dense_urban=1) > 0


def outside_towns(links: Links) -> Mask:
    return by_area(links, open=1, rural=1, sea=1) > 0


def ground_constants(environment: Environment) -> tuple[float, float]:
    """The permittivity and conductivity as given, or else those of ``ground_type``."""
    permittivity, conductivity_s_m = _GROUNDS[environment.ground_type or "average"]
    if environment.ground_conductivity_s_m is not None:
        conductivity_s_m = environment.ground_conductivity_s_m
    return environment.ground_permittivity or permittivity, conductivity_s_m
