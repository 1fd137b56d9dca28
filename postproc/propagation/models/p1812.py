"""ITU-R P.1812. The compiler is loaded when the model is first used."""

import numpy as np

from postproc.core.arrays import Floats, Mask
from postproc.propagation.links import Links
from postproc.propagation.model import Model
from postproc.propagation.p1812 import ANTENNA_M, FARTHEST_LAT, SQUARE_M, USUAL_LAT, USUAL_N0

_CLUTTER_KEYS = ("clutter_height_m", "transmitter_clutter_height_m", "path_clutter_height_m")


def _loss_db(links: Links) -> Floats:
    from postproc.propagation.p1812.link_loss import p1812_loss_db

    return p1812_loss_db(links)


def _is_polar(links: Links) -> Mask:
    return np.asarray(links.lat is not None and np.abs(links.lat) > FARTHEST_LAT)


def _lacks_terrain(links: Links) -> Mask:
    """On a map, where the user may take the ground to be known."""
    return np.asarray(links.lat is not None and links.paths is None)


def _lacks_clutter(links: Links) -> Mask:
    environment = links.environment
    mapped = environment.clutter is not None and links.paths is not None
    return np.asarray(not mapped and all(getattr(environment, k) is None for k in _CLUTTER_KEYS))


def _leaves_clutter_map(links: Links) -> Mask:
    if links.environment.clutter is None or links.environment.path_clutter_height_m is not None:
        return np.asarray(False)
    from postproc.propagation.p1812.link_loss import leaves_clutter_map

    return leaves_clutter_map(links)


def _lacks_latitude(links: Links) -> Mask:
    nowhere = links.lat is None and links.paths is None
    return np.asarray(nowhere and links.environment.time_percent < 50)


def _lacks_spread(links: Links) -> Mask:
    environment = links.environment
    return np.asarray(environment.location_percent != 50 and environment.location_spread_db is None)


MODELS = (
    Model(
        name="p1812",
        title="ITU-R P.1812-8",
        loss_db=_loss_db,
        valid={
            "frequency_mhz": (30.0, 6000.0),
            "distance_km": (0.25, 3000.0),
            "base_height_m": ANTENNA_M,
            "mobile_height_m": ANTENNA_M,
        },
        needs=frozenset({"profiles"}),
        cautions={f"a latitude beyond {FARTHEST_LAT:g}°": _is_polar},
        parameters=(
            *("time_percent", "location_percent", "location_spread_db"),
            *("polarization", "delta_n", "n0"),
            *(*_CLUTTER_KEYS, "area_clutter_heights_m", "clutter_distance_m"),
        ),
        defaults={"n0": USUAL_N0, "polarization": "vertical"},
        remarks={
            "ground that is taken to be flat, without [environment] terrain": _lacks_terrain,
            "ground that is taken to have no buildings or trees, without clutter_height_m or a "
            "clutter map over terrain": _lacks_clutter,
            "a path over land that has no class in the clutter map, and is taken to be bare "
            "without path_clutter_height_m": _leaves_clutter_map,
            f"a latitude that is taken to be {USUAL_LAT:g}°": _lacks_latitude,
            f"a spread over locations that is taken from a square of {SQUARE_M:g} m, without "
            "location_spread_db": _lacks_spread,
        },
        domain="a distance above zero, and antennas from 1 to 3,000 m above the ground",
    ),
)
