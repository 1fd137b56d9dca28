"""Longley-Rice, on a profile or from one figure for the terrain."""

from functools import partial

from postproc.propagation.itm import link_loss
from postproc.propagation.itm.loss import REMARKS
from postproc.propagation.model import Model

_READS = (
    *("polarization", "ground_type", "ground_permittivity", "ground_conductivity_s_m"),
    *("climate", "n0", "mdvar", "time_percent", "location_percent", "situation_percent"),
)


def _model(name: str, title: str, layout: link_loss.Layout, *parameters: str) -> Model:
    return Model(
        name=name,
        title=title,
        loss_db=partial(link_loss.loss_db, layout),
        valid={
            "frequency_mhz": (40.0, 10_000.0),
            "distance_km": (1.0, 1000.0),
            "base_height_m": (1.0, 1000.0),
            "mobile_height_m": (1.0, 1000.0),
        },
        needs=frozenset({"profiles"} if layout is link_loss.on_profiles else ()),
        allows_for_hills=True,
        parameters=(*_READS, *parameters),
        defaults=link_loss.DEFAULTS,
        variants={
            mode: {"mdvar": number}
            for number, mode in enumerate(("single-message", "accidental", "mobile", "broadcast"))
        },
        remarks={
            **{words: partial(link_loss.remark, test, layout) for words, test in REMARKS.items()},
            "a percentage that this mdvar does not use": link_loss.ignores_a_percentage,
        },
        domain="a distance above zero, and a higher frequency or less conductive ground",
    )


MODELS = (
    _model("itm", "Longley-Rice (ITM 1.4), point to point", link_loss.on_profiles),
    _model(
        "itm-area",
        "Longley-Rice (ITM 1.4), area mode",
        link_loss.in_area,
        *("delta_h_m", "base_siting", "mobile_siting"),
    ),
)
