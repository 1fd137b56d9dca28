"""A model on arrays, for a notebook."""

import warnings

import numpy as np
from numpy.typing import ArrayLike

from gpspectrum.config import Campaign
from gpspectrum.errors import InputError
from postproc.arrays import Floats
from postproc.losses import evaluating
from postproc.propagation.model import MissingInputError, ModelLike
from postproc.propagation.ranges import outside_range
from postproc.propagation.registry import resolve_model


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
    surroundings = evaluating.environment_from(Campaign(), environment, source="path_loss")
    model = resolve_model(model, surroundings)
    if base_height_m is None and model.uses_heights:
        raise MissingInputError(f"{model.name} needs base_height_m.")
    given = (frequency_mhz, distance_km, base_height_m, mobile_height_m)
    try:
        arrays = np.broadcast_arrays(*(np.asarray(each, float) for each in given))
    except (TypeError, ValueError) as error:
        raise InputError(f"Give numbers, or arrays whose shapes fit together: {error}") from None
    inputs = {name: each.flatten() for name, each in zip(evaluating.LIMITS, arrays, strict=True)}
    for name, values in inputs.items():
        if (at := evaluating.first_impossible(name, values)) is not None:
            raise InputError(evaluating.beyond_limits(name, name, values[at]))

    known = np.all([~np.isnan(inputs[name]) for name in evaluating.required_inputs(model)], axis=0)
    links = evaluating.links_from(
        {name: each[known] for name, each in inputs.items()}, surroundings
    )
    loss_db = np.full(len(known), np.nan)
    loss_db[known] = evaluating.evaluate(model, links)
    for warning in (
        *evaluating.setting_warnings(model, surroundings, environment),
        *outside_range(model, links).warnings(model.name),
    ):
        warnings.warn(warning, stacklevel=2)
    return loss_db.reshape(arrays[0].shape)[()]
