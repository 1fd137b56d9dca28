"""ITU-R P.1546 and LEMOM. The compiler and the tables are loaded when a model is first used."""

from functools import partial

from postproc.core.arrays import Floats
from postproc.propagation.links import Links
from postproc.propagation.model import Model
from postproc.propagation.p1546 import EDITIONS

_VALID = {
    "frequency_mhz": (30.0, 4000.0),
    "distance_km": (0.0, 1000.0),
    "base_height_m": (0.0, 3000.0),
    "mobile_height_m": (1.0, 3000.0),
}
_VALID_BEFORE = _VALID | {"frequency_mhz": (30.0, 3000.0), "distance_km": (1.0, 1000.0)}
_READS = ("area", "time_percent", "location_percent", "sea_type", "clutter_height_m")


def _p1546_db(edition: int, links: Links) -> Floats:
    from postproc.propagation.p1546.link_loss import p1546_loss_db

    return p1546_loss_db(links, edition)


def _lemom_db(links: Links) -> Floats:
    from postproc.propagation.p1546.link_loss import lemom_loss_db

    return lemom_loss_db(links)


MODELS = (
    *(
        Model(
            name=name,
            title=f"ITU-R P.1546-{edition}",
            loss_db=partial(_p1546_db, edition),
            valid=_VALID if edition == 6 else _VALID_BEFORE,
            needs=frozenset({"heights", "horizons"}),
            parameters=(*_READS, "transmitter_clutter_height_m") if edition == 6 else _READS,
        )
        for name, edition in EDITIONS.items()
    ),
    Model(
        name="lemom",
        title="LEMOM: P.1546-2 with a height from the terrain's clearance",
        loss_db=_lemom_db,
        valid=_VALID_BEFORE,
        needs=frozenset({"heights", "horizons", "lemom"}),
        requires_terrain=True,
        parameters=(*_READS, "lemom_alpha", "lemom_beta", "lemom_eta"),
    ),
)
