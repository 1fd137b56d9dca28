"""Models made for fixed wireless access, from 2 to 4 GHz."""

import numpy as np

from postproc.core.arrays import Floats, Mask
from postproc.propagation.formulas import by_area, formula, friis_db, in_large_city, log10
from postproc.propagation.links import Links
from postproc.propagation.model import Model

_REFERENCE_KM = 0.1
_TERRAINS = ("a", "b", "c")
_COEFFICIENTS = np.array(
    [
        # a, b, c of the exponent; then SUI's gain for a decade of the mobile's height
        [4.6, 0.0075, 12.6, 10.8],  # A: hills, with moderate to dense trees
        [4.0, 0.0065, 17.1, 10.8],
        [3.6, 0.0050, 20.0, 20.0],  # C: flat, with few trees
    ]
)


@formula
def erceg_db(links: Links) -> Floats:
    """Erceg and others, IEEE JSAC 17, 1999. The median: no fade margin is added."""
    a, b, c, _ = _coefficients(links)
    exponent: Floats = a - b * links.base_height_m + c / links.base_height_m
    slope_db = 10 * exponent * log10(links.distance_km / _REFERENCE_KM)
    return friis_db(links.frequency_mhz, _REFERENCE_KM) + slope_db


@formula
def sui_db(links: Links) -> Floats:
    """IEEE 802.16.3c-01/29: Erceg, corrected for the frequency and the mobile's height."""
    height_gain_db: Floats = _coefficients(links)[3] * log10(links.mobile_height_m / 2)
    return erceg_db(links) + 6 * log10(links.frequency_mhz / 2000) - height_gain_db


@formula
def ecc33_db(links: Links) -> Floats:
    """CEPT ECC Report 33, 2003: Okumura extrapolated to 3.5 GHz, for cities."""
    lg_ghz, log10_d, hm = (
        log10(links.frequency_mhz / 1000),
        log10(links.distance_km),
        links.mobile_height_m,
    )
    free_space_db = 92.4 + 20 * log10_d + 20 * lg_ghz
    median_db = 20.41 + 9.83 * log10_d + 7.894 * lg_ghz + 9.56 * lg_ghz**2
    base_gain_db = log10(links.base_height_m / 200) * (13.958 + 5.8 * log10_d**2)
    medium_city_db = (42.57 + 13.7 * lg_ghz) * (log10(hm) - 0.585)
    mobile_gain_db = np.where(in_large_city(links), 0.759 * hm - 1.862, medium_city_db)
    return free_space_db + median_db - base_gain_db - mobile_gain_db


def _coefficients(links: Links) -> Floats:
    """Those of ``erceg_terrain``; without it, A in a city, B in a suburb and C elsewhere."""
    if terrain := links.environment.erceg_terrain:
        return np.asarray(_COEFFICIENTS[_TERRAINS.index(terrain)])
    return _COEFFICIENTS.T[:, by_area(links, suburban=1, rural=2, open=2, sea=2).astype(np.int64)]


def _outside_cities(links: Links) -> Mask:
    return by_area(links, urban=1, dense_urban=1) < 1


_GEOMETRY = {"distance_km": (0.1, 8), "base_height_m": (10, 80)}
_VARIANTS = {terrain: {"erceg_terrain": terrain} for terrain in _TERRAINS}

MODELS = (
    Model(
        name="erceg",
        title="Erceg",
        loss_db=erceg_db,
        # Measured at 1900 MHz and 2 m alone, so these two ranges are this project's judgement.
        valid={"frequency_mhz": (1800, 2000), **_GEOMETRY, "mobile_height_m": (1.5, 2.5)},
        parameters=("area", "erceg_terrain"),
        variants=_VARIANTS,
    ),
    Model(
        name="sui",
        title="Stanford University Interim",
        loss_db=sui_db,
        valid={"frequency_mhz": (1900, 3500), **_GEOMETRY, "mobile_height_m": (2, 10)},
        parameters=("area", "erceg_terrain"),
        variants=_VARIANTS,
    ),
    Model(
        name="ecc33",
        title="ECC Report 33",
        loss_db=ecc33_db,
        valid={"frequency_mhz": (700, 3800), "distance_km": (1, 10)},
        cautions={"not in a city": _outside_cities},
        parameters=("area", "city_size"),
        variants={"medium_city": {"city_size": "medium"}, "large_city": {"city_size": "large"}},
    ),
)
