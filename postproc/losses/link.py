"""One link, with its budget."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from gpspectrum.config import Campaign
from gpspectrum.errors import InputError
from postproc.arrays import Floats
from postproc.facts import headed_lines
from postproc.keywords import FileName
from postproc.link_budget import LinkBudget
from postproc.losses import evaluating
from postproc.losses.evaluating import Settings
from postproc.propagation.formulas import friis_db
from postproc.propagation.model import MissingInputError, ModelLike
from postproc.propagation.ranges import outside_range
from postproc.propagation.registry import resolve_model

_BUDGET_LINES = (
    ("Path loss", "loss_db", "dB"),
    ("Free space", "free_space_db", "dB"),
    ("EIRP", "eirp_dbm", "dBm"),
    ("Receive gain", "receive_gain_db", "dB"),
    ("Level", "predicted_dbm", "dBm at the analyzer"),
    ("Field", "field_strength_dbuv_m", "dBµV/m"),
    ("Margin", "margin_db", "dB over the noise floor"),
)


@dataclass(frozen=True, slots=True, kw_only=True)
class LinkLoss:
    """The result of ``link_loss``. The fields are the keys of ``postproc loss --json``."""

    model: str
    frequency_mhz: float
    distance_km: float
    base_height_m: float | None
    mobile_height_m: float
    parameters: Mapping[str, Any]
    loss_db: float
    free_space_db: float
    within_range: bool
    eirp_dbm: float | None = None
    receive_gain_db: float | None = None
    predicted_dbm: float | None = None
    field_strength_dbuv_m: float | None = None
    margin_db: float | None = None
    warnings: tuple[str, ...] = ()

    def as_dict(self) -> dict[str, Any]:
        return asdict(self)

    def __str__(self) -> str:
        link = f"{self.frequency_mhz:.10g} MHz over {self.distance_km:g} km"
        if self.base_height_m is not None:
            link += f", antennas at {self.base_height_m:g} m and {self.mobile_height_m:g} m"
        lines = {"Model": self.model, "Link": link}
        if self.parameters:
            lines["Parameters"] = ", ".join(f"{key} = {v}" for key, v in self.parameters.items())
        for label, name, unit in _BUDGET_LINES:
            if (value := getattr(self, name)) is not None:
                lines[label] = f"{value:7.2f} {unit}"
        return headed_lines(lines)


def link_loss(
    model: ModelLike,
    *,
    distance_km: float | None,
    frequency_mhz: float | None = None,
    base_height_m: float | None = None,
    mobile_height_m: float | None = None,
    eirp_dbm: float | None = None,
    variant: str | None = None,
    environment: Settings | None = None,
    config: FileName | Campaign | None = None,
) -> LinkLoss:
    """The loss of one link without terrain and, if the EIRP is known, what the analyzer reads.

    What is not given comes from ``config``, whose first transmitter is taken on its main beam.
    """
    model, settings = resolve_model(model), environment or {}
    campaign, assumed = evaluating.campaign_for(model, config, eirp_dbm)
    surroundings = evaluating.environment_from(
        campaign, evaluating.variant_settings(model, variant), settings, source="The flags"
    )
    inputs = evaluating.link_inputs(
        campaign,
        frequency_mhz=frequency_mhz,
        distance_km=distance_km,
        base_height_m=base_height_m,
        mobile_height_m=mobile_height_m,
    )
    if missing := [name for name in evaluating.required_inputs(model) if math.isnan(inputs[name])]:
        flags = " and ".join(map(evaluating.flag, missing))
        raise MissingInputError(f"{model.name} needs {flags}; or --cases, for a table of links.")
    links = evaluating.links_from({name: np.array([v]) for name, v in inputs.items()}, surroundings)
    loss_db = evaluating.evaluate(model, links)
    if np.isnan(loss_db[0]) or not inputs["distance_km"]:
        raise InputError(
            f"{model.name} has no value for this link. It needs "
            f"{model.domain or 'a distance and heights above zero'}."
        )

    levels: dict[str, float] = {}
    eirp_dbm = evaluating.radiated_dbm(campaign, inputs["frequency_mhz"], eirp_dbm)
    if eirp_dbm is not None:
        levels = _levels(LinkBudget(campaign, inputs["frequency_mhz"]), loss_db, eirp_dbm)
    outside = outside_range(model, links)
    return LinkLoss(
        model=model.name,
        frequency_mhz=inputs["frequency_mhz"],
        distance_km=inputs["distance_km"],
        base_height_m=None if math.isnan(inputs["base_height_m"]) else inputs["base_height_m"],
        mobile_height_m=inputs["mobile_height_m"],
        parameters=evaluating.parameters_of(model, surroundings),
        loss_db=float(loss_db[0]),
        free_space_db=float(friis_db(links.frequency_mhz, links.distance_km)[0]),
        within_range=not outside.outside,
        warnings=(
            *assumed,
            *evaluating.setting_warnings(model, surroundings, settings),
            *outside.warnings(model.name),
        ),
        **levels,
    )


def _levels(budget: LinkBudget, loss_db: Floats, eirp_dbm: float) -> dict[str, float]:
    reading_dbm = budget.reading_dbm(loss_db, eirp_dbm)
    levels = {
        "eirp_dbm": eirp_dbm,
        "receive_gain_db": budget.receive_gain_db,
        "predicted_dbm": float(reading_dbm[0]),
        "field_strength_dbuv_m": float(budget.field_strength_dbuv_m(reading_dbm)[0]),
    }
    if (floor_dbm := budget.campaign.receiver.noise_floor_dbm) is not None:
        levels["margin_db"] = levels["predicted_dbm"] - floor_dbm
    return levels
