"""Diffraction over even rows of buildings, and down into the mobile's street."""

import numpy as np

from postproc.core.arrays import Floats
from postproc.propagation.formulas import formula, friis_db, in_large_city, log10, outside_towns
from postproc.propagation.links import Links
from postproc.propagation.model import Model


@formula
def walfisch_ikegami_db(links: Links) -> Floats:
    """COST 231 final report, 1999, chapter 4. Undefined unless the mobile is below the roofs."""
    lg_f, log10_d = log10(links.frequency_mhz), log10(links.distance_km)
    if links.environment.street_canyon:
        return 42.6 + 26 * log10_d + 20 * lg_f
    excess_db = np.maximum(0, _roof_to_street_db(links) + _rows_db(links))
    return 32.4 + 20 * log10_d + 20 * lg_f + excess_db


@formula
def walfisch_bertoni_db(links: Links) -> Floats:
    """Walfisch and Bertoni, IEEE Trans. Antennas Propag. 36, 1988.

    It needs the base above the roofs, and the mobile below them and short of the horizon.
    """
    f, d, spacing_m = links.frequency_mhz, links.distance_km, links.environment.building_spacing_m
    above_m, below_m = links.base_height_m - links.environment.roof_height_m, _below_roofs_m(links)
    buildings_db = (
        5 * log10((spacing_m / 2) ** 2 + below_m**2)
        - 9 * log10(spacing_m)
        + 20 * log10(np.arctan(2 * below_m / spacing_m))
    )
    grazing_db = 18 * (log10(d) - log10(above_m) - log10(1 - d**2 / (17 * above_m)))
    return friis_db(f, d) + 57.1 + buildings_db + log10(f) + grazing_db


def _below_roofs_m(links: Links) -> Floats:
    depth_m = links.environment.roof_height_m - links.mobile_height_m
    return np.where(depth_m > 0, depth_m, np.nan)


def _roof_to_street_db(links: Links) -> Floats:
    town = links.environment
    width_m = town.street_width_m or town.building_spacing_m / 2
    street_db = -16.9 + _orientation_db(town.street_angle_deg)
    return street_db + 10 * log10(links.frequency_mhz / width_m) + 20 * log10(_below_roofs_m(links))


def _orientation_db(angle_deg: float) -> float:
    if angle_deg < 35:
        return -10 + 0.354 * angle_deg
    if angle_deg < 55:
        return 2.5 + 0.075 * (angle_deg - 35)
    return 4.0 - 0.114 * (angle_deg - 55)


def _rows_db(links: Links) -> Floats:
    """The multiple-screen loss. The names ka, kd and kf are the report's."""
    f, d, town = links.frequency_mhz, links.distance_km, links.environment
    above_m = np.maximum(links.base_height_m - town.roof_height_m, 0)
    below_m = np.maximum(town.roof_height_m - links.base_height_m, 0)
    ka: Floats = 54 + 0.8 * below_m * np.minimum(1, d / 0.5)
    kd: Floats = 18 + 15 * below_m / town.roof_height_m
    kf: Floats = -4 + np.where(in_large_city(links), 1.5, 0.7) * (f / 925 - 1)
    return (
        ka
        + kd * log10(d)
        + kf * log10(f)
        - 18 * log10(1 + above_m)
        - 9 * log10(town.building_spacing_m)
    )


MODELS = (
    Model(
        name="walfisch-ikegami",
        title="COST 231 Walfisch-Ikegami",
        loss_db=walfisch_ikegami_db,
        domain="a distance above zero, and the mobile below roof_height_m",
        valid={
            "frequency_mhz": (800, 2000),
            "distance_km": (0.02, 5),
            "base_height_m": (4, 50),
            "mobile_height_m": (1, 3),
        },
        cautions={"not in a town": outside_towns},
        parameters=(
            "area",
            "city_size",
            "roof_height_m",
            "building_spacing_m",
            "street_width_m",
            "street_angle_deg",
            "street_canyon",
        ),
        variants={
            "los": {"street_canyon": True},
            "nlos_medium": {"street_canyon": False, "city_size": "medium"},
            "nlos_metropolitan": {"street_canyon": False, "city_size": "large"},
        },
    ),
    Model(
        name="walfisch-bertoni",
        title="Walfisch-Bertoni",
        loss_db=walfisch_bertoni_db,
        domain="roof_height_m between the two antennas, and a distance short of the horizon",
        valid={"frequency_mhz": (300, 3000), "distance_km": (1, 20)},
        cautions={"not in a town": outside_towns},
        parameters=("roof_height_m", "building_spacing_m"),
    ),
)
