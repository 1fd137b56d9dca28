"""The basic transmission loss, and what NTIA's program would warn of."""

from collections.abc import Callable

import numpy as np

from postproc.core.arrays import Floats, Mask
from postproc.propagation.itm.diffraction import diffraction_line
from postproc.propagation.itm.geometry import Geometry
from postproc.propagation.itm.inputs import Inputs
from postproc.propagation.itm.path import Path
from postproc.propagation.itm.scatter import long_range_db
from postproc.propagation.itm.two_rays import short_range_db
from postproc.propagation.itm.variability import attenuation_db, deviates


@np.errstate(all="ignore")  # both sides of every choice are worked out
def basic_loss_db(inputs: Inputs, geometry: Geometry) -> Floats:
    """NaN for inputs that the model refuses, and where its formulas have no value."""
    path = Path(geometry, inputs.frequency_mhz, inputs.heights_m, inputs.impedance)
    diffraction, distance_m = diffraction_line(path), inputs.distance_m
    reference_db, short = np.empty(len(distance_m)), distance_m < path.smooth_horizon_sum_m
    for some, region_db in ((short, short_range_db), (~short, long_range_db)):
        reference_db[some] = region_db(path.where(some), diffraction.where(some), distance_m[some])
    free_space_db = 32.45 + 20 * np.log10(inputs.frequency_mhz * distance_m / 1000)
    loss_db = free_space_db + attenuation_db(np.maximum(reference_db, 0), inputs, geometry)

    defined = np.isfinite(loss_db) & ~refractivity_is_refused(geometry)
    for _, beyond, _ in inputs.faults():
        defined &= ~beyond
    return np.where(defined, loss_db, np.nan)


def refractivity_is_refused(geometry: Geometry) -> Mask:
    return (geometry.n_s < 150) | (geometry.n_s > 400)


def _steep_path(inputs: Inputs, geometry: Geometry) -> Mask:
    return np.asarray(inputs.distance_m < 5 * np.ptp(geometry.effective_m, axis=0))


def _steep_horizon(_: Inputs, geometry: Geometry) -> Mask:
    return np.asarray((np.abs(geometry.horizons_rad) > 0.2).any(axis=0))


def _odd_horizon(_: Inputs, geometry: Geometry) -> Mask:
    ratio = geometry.horizons_m / geometry.smooth_horizons_m
    return np.asarray(((ratio < 0.1) | (ratio > 3)).any(axis=0))


def _thin_air(_: Inputs, geometry: Geometry) -> Mask:
    return geometry.n_s < 250


def _extreme_percentage(inputs: Inputs, _: Geometry) -> Mask:
    return np.asarray(np.max(np.abs(np.broadcast_arrays(*deviates(inputs))), axis=0) > 3.1)


REMARKS: dict[str, Callable[[Inputs, Geometry], Mask]] = {
    "a path steeper than 1 in 5": _steep_path,
    "a horizon steeper than 11°": _steep_horizon,
    "a horizon much nearer or farther than on a smooth Earth": _odd_horizon,
    "a refractivity under 250, as on high ground": _thin_air,
    "a percentage under 0.1 or over 99.9": _extreme_percentage,
}
"""NTIA's warnings, other than those of range. In mountains most links have one."""
