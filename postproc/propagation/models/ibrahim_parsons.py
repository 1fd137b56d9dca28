"""Two fits to measurements in London. Ibrahim and Parsons, IEE Proc. F 130, 1983."""

from postproc.core.arrays import Floats
from postproc.propagation.formulas import by_area, formula, log10, outside_towns
from postproc.propagation.links import Links
from postproc.propagation.model import Model
from postproc.propagation.models.rays import plane_earth_db


@formula
def empirical_db(links: Links) -> Floats:
    """The regression on every variable."""
    f, town = links.frequency_mhz, links.environment
    g = log10((f + 100) / 156)
    return (
        (40 + 14.15 * g) * log10(1000 * links.distance_km)
        - 20 * log10(0.7 * links.base_height_m)
        - 8 * log10(links.mobile_height_m)
        + (f / 40 + 26 * log10(f / 40) - 86 * g)
        + 0.265 * town.building_percent
        - 0.37 * _rise_m(links)
        + by_area(links, dense_urban=0.087 * town.tall_building_percent - 5.5)
    )


@formula
def semi_empirical_db(links: Links) -> Floats:
    """Plane earth plus a clutter factor."""
    town = links.environment
    return (
        plane_earth_db(links)
        + (20 + links.frequency_mhz / 40)
        + 0.18 * town.building_percent
        - 0.34 * _rise_m(links)
        + by_area(links, dense_urban=0.094 * town.tall_building_percent - 5.9)
    )


def _rise_m(links: Links) -> Floats | float:
    """The mobile's ground above the base's. The paper takes the means of 500 m squares."""
    if (given_m := links.environment.ground_rise_m) is not None:
        return given_m
    return links.paths.mobile_ground_m - links.paths.base_ground_m if links.paths else 0.0


MODELS = tuple(
    Model(
        name=name,
        title=f"Ibrahim-Parsons, {form}",
        loss_db=loss_db,
        valid={"frequency_mhz": (168, 900), "distance_km": (0, 10), "mobile_height_m": (0, 3)},
        cautions={"not in a town": outside_towns},
        needs=frozenset({"heights"}),
        parameters=("area", "building_percent", "tall_building_percent", "ground_rise_m"),
    )
    for name, form, loss_db in (
        ("ibrahim-parsons", "empirical", empirical_db),
        ("ibrahim-parsons-semi", "semi-empirical", semi_empirical_db),
    )
)
