"""A model on one link with its budget, or on arrays for a notebook."""

import math
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gpspectrum.config import Campaign
from gpspectrum.errors import InputError
from postproc.core.arrays import Floats
from postproc.core.result import Result
from postproc.options import FileName
from postproc.propagation import link_inputs
from postproc.propagation.formulas import friis_db
from postproc.propagation.link_budget import LinkBudget
from postproc.propagation.link_inputs import Settings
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
class LinkLoss(Result):
    """The result of ``link_loss``. The fields are the keys of ``postproc loss --json``."""

    model: str
    frequency_mhz: float
    distance_km: float
    base_height_m: float | None
    mobile_height_m: float | None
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

    def _facts(self) -> dict[str, str]:
        link = f"{self.frequency_mhz:.10g} MHz over {self.distance_km:g} km"
        if self.base_height_m is not None and self.mobile_height_m is not None:
            link += f", antennas at {self.base_height_m:g} m and {self.mobile_height_m:g} m"
        lines = {"Model": self.model, "Link": link}
        if self.parameters:
            lines["Parameters"] = link_inputs.parameters_text(self.parameters)
        for label, name, unit in _BUDGET_LINES:
            if (value := getattr(self, name)) is not None:
                lines[label] = f"{value:7.2f} {unit}"
        return lines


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
    campaign, assumed = link_inputs.campaign_for(model, config, eirp_dbm)
    surroundings = link_inputs.environment_from(
        campaign, link_inputs.variant_settings(model, variant), settings, source="The flags"
    )
    inputs = link_inputs.link_inputs(
        campaign,
        frequency_mhz=frequency_mhz,
        distance_km=distance_km,
        base_height_m=base_height_m,
        mobile_height_m=mobile_height_m,
    )
    if missing := [name for name in link_inputs.required_inputs(model) if math.isnan(inputs[name])]:
        flags = " and ".join(map(link_inputs.flag, missing))
        raise MissingInputError(
            f"{model.name} needs {flags}; or --cases, for a table of links."
            + link_inputs.altitude_note(campaign, missing)
        )
    links = link_inputs.links_from(
        {name: np.array([v]) for name, v in inputs.items()}, surroundings
    )
    loss_db = link_inputs.evaluate(model, links)
    if np.isnan(loss_db[0]) or not inputs["distance_km"]:
        raise InputError(
            f"{model.name} has no value for this link. It needs "
            f"{model.domain or 'a distance and heights above zero'}."
        )

    levels: dict[str, float] = {}
    assumed += link_inputs.power_warnings(campaign, inputs["frequency_mhz"], eirp_dbm)
    eirp_dbm = link_inputs.radiated_dbm(campaign, inputs["frequency_mhz"], eirp_dbm)
    if eirp_dbm is not None:
        levels = _levels(LinkBudget(campaign, inputs["frequency_mhz"]), loss_db, eirp_dbm)
    outside = outside_range(model, links)
    return LinkLoss(
        model=model.name,
        frequency_mhz=inputs["frequency_mhz"],
        distance_km=inputs["distance_km"],
        base_height_m=None if math.isnan(inputs["base_height_m"]) else inputs["base_height_m"],
        mobile_height_m=None if math.isnan(mobile_m := inputs["mobile_height_m"]) else mobile_m,
        parameters=link_inputs.parameters_of(model, surroundings),
        loss_db=float(loss_db[0]),
        free_space_db=float(friis_db(links.frequency_mhz, links.distance_km)[0]),
        within_range=not outside.outside,
        warnings=(
            *assumed,
            *link_inputs.setting_warnings(model, surroundings, settings),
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


def path_loss(
    model: ModelLike,
    *,
    frequency_mhz: ArrayLike,
    distance_km: ArrayLike,
    base_height_m: ArrayLike | None = None,
    mobile_height_m: ArrayLike = 1.5,
    **environment: object,
) -> Floats:
    """The median loss in dB between isotropic antennas, without terrain.

    The four inputs broadcast against each other. Further keywords are keys of ``[environment]``,
    such as ``area``. The loss is NaN where an input is NaN or the formula is not defined. A
    ``UserWarning`` gives the share of the points that are outside the model's range.
    """
    surroundings = link_inputs.environment_from(Campaign(), environment, source="path_loss")
    model = resolve_model(model, surroundings)
    if base_height_m is None and model.uses_heights:
        raise MissingInputError(f"{model.name} needs base_height_m.")
    given = (frequency_mhz, distance_km, base_height_m, mobile_height_m)
    try:
        arrays = np.broadcast_arrays(*(np.asarray(each, float) for each in given))
    except (TypeError, ValueError) as error:
        raise InputError(f"Give numbers, or arrays whose shapes fit together: {error}") from None
    inputs = {name: each.flatten() for name, each in zip(link_inputs.LIMITS, arrays, strict=True)}
    for name, values in inputs.items():
        if (at := link_inputs.first_impossible(name, values)) is not None:
            raise InputError(link_inputs.beyond_limits(name, name, values[at]))

    known = np.all([~np.isnan(inputs[name]) for name in link_inputs.required_inputs(model)], axis=0)
    links = link_inputs.links_from(
        {name: each[known] for name, each in inputs.items()}, surroundings
    )
    loss_db = np.full(len(known), np.nan)
    loss_db[known] = link_inputs.evaluate(model, links)
    for warning in (
        *link_inputs.setting_warnings(model, surroundings, environment),
        *outside_range(model, links).warnings(model.name),
    ):
        warnings.warn(warning, stacklevel=2)
    return loss_db.reshape(arrays[0].shape)[()]
