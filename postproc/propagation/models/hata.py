"""Hata's formula for Okumura's curves, and its descendants."""

import numpy as np

from postproc.core.arrays import Floats
from postproc.propagation.formulas import by_area, formula, in_large_city, log10, outside_towns
from postproc.propagation.links import Links
from postproc.propagation.model import Model

_LARGE_CITY_SWITCH_MHZ = 300
"""Hata leaves a large city undefined from 200 to 400 MHz; practice is to switch halfway."""


@formula
def hata_db(links: Links) -> Floats:
    """Hata, IEEE Trans. Veh. Technol. 29, 1980."""
    f, hm = links.frequency_mhz, links.mobile_height_m
    large_db = np.where(f <= _LARGE_CITY_SWITCH_MHZ, _large_vhf_db(hm), _large_uhf_db(hm))
    mobile_db = np.where(in_large_city(links), large_db, _medium_city_db(f, hm))
    return _urban_db(links) - mobile_db - _area_gain_db(links)


@formula
def cost231_hata_db(links: Links) -> Floats:
    """COST 231 final report, 1999, chapter 4. It has no correction for suburbs or open land."""
    f = links.frequency_mhz
    mobile_db = _medium_city_db(f, links.mobile_height_m)
    return (
        46.3 + 33.9 * log10(f) + _mast_and_range_db(links) - mobile_db + 3.0 * in_large_city(links)
    )


@formula
def modified_hata_db(links: Links) -> Floats:
    """Hata to 100 km and 3 GHz, with terms for the Earth's curve and the share of built ground.

    The source is unconfirmed. It may be Siwiak, Radiowave Propagation and Antennas for Personal
    Communications.
    """
    f, hm = links.frequency_mhz, links.mobile_height_m
    uhf_share = f**4 / (f**4 + _LARGE_CITY_SWITCH_MHZ**4)
    large_db = (1 - uhf_share) * _large_vhf_db(hm) + uhf_share * _large_uhf_db(hm)
    mobile_db = np.where(in_large_city(links), large_db, _medium_city_db(f, hm))
    horizon_km2 = 17 * (links.base_height_m + 20)
    curvature_db = (27 + f / 230) * log10(1 + links.distance_km**2 / horizon_km2)
    curvature_db += np.abs(f - 55) / 750 - 1.3
    buildings_db = 25 * log10(links.environment.building_percent) - 30
    return _urban_db(links) - mobile_db - _area_gain_db(links) + curvature_db + buildings_db


@formula
def ericsson_db(links: Links) -> Floats:
    """Ericsson 9999, as papers quote it. Untuned, it is close to Hata's open area."""
    tuned = links.environment
    lg_f, log10_d, log10_hb = (
        log10(links.frequency_mhz),
        log10(links.distance_km),
        log10(links.base_height_m),
    )
    return (
        tuned.ericsson_a0
        + tuned.ericsson_a1 * log10_d
        + tuned.ericsson_a2 * log10_hb
        + tuned.ericsson_a3 * log10_hb * log10_d
        - 3.2 * log10(11.75 * links.mobile_height_m) ** 2
        + 44.49 * lg_f
        - 4.78 * lg_f**2
    )


def _urban_db(links: Links) -> Floats:
    return 69.55 + 26.16 * log10(links.frequency_mhz) + _mast_and_range_db(links)


def _mast_and_range_db(links: Links) -> Floats:
    log10_hb = log10(links.base_height_m)
    return (44.9 - 6.55 * log10_hb) * log10(links.distance_km) - 13.82 * log10_hb


def _medium_city_db(f: Floats, hm: Floats) -> Floats:
    return (1.1 * log10(f) - 0.7) * hm - (1.56 * log10(f) - 0.8)


def _large_vhf_db(hm: Floats) -> Floats:
    return 8.29 * log10(1.54 * hm) ** 2 - 1.1


def _large_uhf_db(hm: Floats) -> Floats:
    return 3.2 * log10(11.75 * hm) ** 2 - 4.97


def _area_gain_db(links: Links) -> Floats:
    f = links.frequency_mhz
    suburban_db = 2 * log10(f / 28) ** 2 + 5.4
    open_db = 4.78 * log10(f) ** 2 - 18.33 * log10(f) + 40.94
    return np.where(outside_towns(links), open_db, by_area(links, suburban=1) * suburban_db)


_GEOMETRY = {"distance_km": (1, 20), "base_height_m": (30, 200), "mobile_height_m": (1, 10)}

MODELS = (
    Model(
        name="hata",
        title="Okumura-Hata",
        loss_db=hata_db,
        valid={"frequency_mhz": (150, 1500), **_GEOMETRY},
        parameters=("area", "city_size"),
        variants={
            "urban_small_medium": {"area": "urban", "city_size": "medium"},
            "urban_large": {"area": "urban", "city_size": "large"},
            "open_large_city_a": {"area": "open", "city_size": "large"},
        },
    ),
    Model(
        name="cost231-hata",
        title="COST 231-Hata",
        loss_db=cost231_hata_db,
        valid={"frequency_mhz": (1500, 2000), **_GEOMETRY},
        cautions={"not in a town": outside_towns},
        parameters=("area", "city_size"),
        variants={"medium": {"city_size": "medium"}, "metropolitan": {"city_size": "large"}},
    ),
    Model(
        name="modified-hata",
        title="Modified Hata",
        loss_db=modified_hata_db,
        domain="a distance, heights and building_percent above zero",
        valid={
            "frequency_mhz": (100, 3000),
            "distance_km": (1, 100),
            "base_height_m": (30, 300),
            "mobile_height_m": (1, 10),
            "building_percent": (3, 50),
        },
        parameters=("area", "city_size", "building_percent"),
    ),
    Model(
        name="ericsson",
        title="Ericsson 9999",
        loss_db=ericsson_db,
        valid={"frequency_mhz": (150, 1900), **_GEOMETRY},
        parameters=("ericsson_a0", "ericsson_a1", "ericsson_a2", "ericsson_a3"),
        variants={
            "urban": {"ericsson_a0": 36.2, "ericsson_a1": 30.2},
            "suburban": {"ericsson_a0": 43.2, "ericsson_a1": 68.93},
            "rural": {"ericsson_a0": 45.95, "ericsson_a1": 100.6},
        },
    ),
)
