"""From what a user gave to a model's loss: the steps that one link and a table share."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from gpspectrum.config import Campaign, Environment, validate_campaign
from gpspectrum.config.environment import AREAS, MAP_KEYS
from gpspectrum.errors import InputError
from postproc.core.arrays import Floats
from postproc.core.text import share_text
from postproc.options import FileName, campaign_from
from postproc.propagation.catalogue import spelling
from postproc.propagation.link_budget import gain_warnings, main_beam_eirp_dbm
from postproc.propagation.links import Links
from postproc.propagation.model import MissingInputError, Model

Settings = Mapping[str, object]

LIMITS = {
    "frequency_mhz": (0.009, 110_000),
    "distance_km": (0, 1e9),
    "base_height_m": (0, 10_000),
    "mobile_height_m": (0, 10_000),
}
"""The inputs of a link, and what they can be whatever the model."""

SYMBOLS = {
    "h_roof_m": "roof_height_m",
    "b_m": "building_spacing_m",
    "w_m": "street_width_m",
    "phi_deg": "street_angle_deg",
    "amu_db": "okumura_amu_db",
    "garea_db": "okumura_garea_db",
}
"""Keys of ``[environment]``, under the symbols that the literature gives them."""


def flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def required_inputs(model: Model) -> list[str]:
    return [name for name in LIMITS if model.uses_heights or not name.endswith("height_m")]


def campaign_for(
    model: Model | None, config: FileName | Campaign | None, eirp_dbm: float | None
) -> tuple[Campaign, list[str]]:
    """With whatever a calibrated model assumed put in, as ``predict`` has it, and any warnings."""
    campaign = campaign_from(config)
    if model is None or model.fitted is None:
        return campaign, []
    if eirp_dbm is not None and model.fitted.assumed_eirp_dbm is not None:
        raise InputError(
            f"{model.name} was calibrated with the power unknown, so its losses do not go with "
            "--eirp-dbm. Give eirp_dbm in the campaign file and calibrate again."
        )
    return model.fitted.completed(campaign)


def link_inputs(campaign: Campaign, **given: float | None) -> dict[str, float]:
    """Each input as given, else as the campaign has it, else NaN."""
    own_mhz = campaign.transmitter and campaign.transmitter.frequency_mhz
    stored = {
        "frequency_mhz": own_mhz or campaign.frequency_mhz,
        "base_height_m": campaign.transmitter and campaign.transmitter.height_m,
        "mobile_height_m": campaign.receiver.altitude_m is None and campaign.receiver.height_m,
    }
    inputs = {name: stored.get(name) or np.nan for name in LIMITS}
    for name, value in given.items():
        if value is not None:
            if not LIMITS[name][0] <= value <= LIMITS[name][1]:
                raise InputError(beyond_limits(name, flag(name), value))
            inputs[name] = float(value)
    return inputs


def altitude_note(campaign: Campaign, missing: Iterable[str]) -> str:
    """Why the campaign did not supply a missing height, to follow the sentence that asks for it."""
    ends = {"base_height_m": campaign.transmitter, "mobile_height_m": campaign.receiver}
    if any((end := ends.get(name)) and end.altitude_m is not None for name in missing):
        return (
            " The campaign's altitude_m is above sea level, and this command reads no terrain to "
            "make a height of it; postproc predict does."
        )
    return ""


def first_impossible(name: str, values: Floats) -> int | None:
    """The index of the first value beyond ``LIMITS``. NaN is missing, not impossible."""
    beyond = np.flatnonzero((values < LIMITS[name][0]) | (values > LIMITS[name][1]))
    return int(beyond[0]) if len(beyond) else None


def beyond_limits(name: str, label: str, value: float) -> str:
    return f"{label} should be from {LIMITS[name][0]:g} to {LIMITS[name][1]:,.0f}, not {value:g}."


def radiated_dbm(campaign: Campaign, frequency_mhz: float, eirp_dbm: float | None) -> float | None:
    if eirp_dbm is None:
        return main_beam_eirp_dbm(campaign.transmitter, frequency_mhz)
    if not -200 <= eirp_dbm <= 120:
        raise InputError(f"--eirp-dbm should be from -200 to 120, not {eirp_dbm:g}.")
    return eirp_dbm


def power_warnings(campaign: Campaign, frequency_mhz: float, eirp_dbm: float | None) -> list[str]:
    return gain_warnings(campaign.transmitter, frequency_mhz) if eirp_dbm is None else []


def parse_settings(pairs: Iterable[str], source: str) -> dict[str, object]:
    """Keys of ``[environment]``, from texts of the form KEY=VALUE."""
    settings: dict[str, object] = {}
    for pair in pairs:
        key, _, value = (part.strip() for part in pair.partition("="))
        if not key or not value:
            raise InputError(f"{source} takes KEY=VALUE, like roof_height_m=20, not {pair!r:.60}.")
        key = key.lower().replace("-", "_").removeprefix("environment.")
        settings[SYMBOLS.get(key, key)] = value.strip("\"'")
    return settings


def variant_settings(model: Model, variant: str | None) -> Settings:
    """What a variant sets. An area is a variant too, unless the model means more by the word."""
    if not variant:
        return {}
    known: dict[str, Settings] = {area: {"area": area} for area in AREAS} | dict(model.variants)
    for name, settings in known.items():
        if spelling(name) == spelling(variant):
            return settings
    choices = ", ".join([*model.variants, "the name of an area"])
    raise InputError(f"{model.name} has no variant {variant!r:.60}. It takes {choices}.")


def environment_from(campaign: Campaign, *layers: Settings, source: str) -> Environment:
    """The campaign's, under later and later settings. None restores a key's default."""
    keys = campaign.environment.model_dump(exclude_unset=True)
    for layer in layers:
        keys |= layer
    return validate_campaign({"environment": keys}, source=source).environment


def links_from(inputs: Mapping[str, Floats], environment: Environment) -> Links:
    return Links(
        frequency_mhz=inputs["frequency_mhz"],
        distance_km=inputs["distance_km"],
        base_height_m=inputs["base_height_m"],
        mobile_height_m=inputs["mobile_height_m"],
        environment=environment,
    )


def evaluate(model: Model, links: Links) -> Floats:
    """The model's loss, with NaN wherever it has no finite value."""
    if model.requires_terrain:
        raise MissingInputError(
            f"{model.name} needs the ground between the antennas. Use postproc predict --at, "
            "with [environment] terrain."
        )
    loss_db = np.asarray(model.loss_db(links), float)
    if loss_db.shape not in ((), links.distance_km.shape):
        raise InputError(
            f"{model.name} should give one loss for each of {len(links.distance_km):,} links, "
            f"not an array of shape {loss_db.shape}."
        )
    return np.where(np.isfinite(loss_db), loss_db, np.full(links.distance_km.shape, np.nan))


def parameters_of(model: Model, environment: Environment) -> dict[str, Any]:
    """The values that the model worked with, defaults included."""
    values = {**model.defaults, **environment.model_dump(mode="json", exclude_none=True)}
    return {key: values[key] for key in model.parameters if key in values}


def parameters_text(parameters: Mapping[str, Any]) -> str:
    """As in a campaign file."""
    return ", ".join(f"{key} = {_value_text(value)}" for key, value in parameters.items())


def _value_text(value: object) -> str:
    return f"{{{parameters_text(value)}}}" if isinstance(value, Mapping) else str(value)


def setting_warnings(model: Model, environment: Environment, settings: Settings) -> list[str]:
    """What the user set that makes no difference here, and what a calibration had to assume."""
    warnings = []
    if environment.terrain or environment.diffraction != "none":
        warnings.append("Terrain and diffraction are left out. postproc predict uses them.")
    elif "profiles" in model.needs:
        warnings.append(
            f"There is no terrain here, so {model.name} assumes flat ground. For a real path, use "
            "postproc profile or postproc predict."
        )
    if model.fitted and (assumed_dbm := model.fitted.assumed_eirp_dbm) is not None:
        warnings.append(
            f"The losses of {model.name} are only relative: it was calibrated with the power "
            f"unknown, and assumes an EIRP of {assumed_dbm:g} dBm."
        )
    unread = [key for key in settings if key not in (*model.parameters, *MAP_KEYS)]
    if unread and model.parameters:
        warnings.append(
            f"{model.name} makes no use of {', '.join(unread)}. "
            f"It reads {', '.join(model.parameters)}."
        )
    return warnings


def undefined_warnings(model_name: str, loss_db: Floats) -> list[str]:
    if not (count := int(np.count_nonzero(np.isnan(loss_db)))):
        return []
    share = share_text(count, loss_db.size)
    return [f"{model_name} has no value for {count:,} of {loss_db.size:,} links ({share})."]
