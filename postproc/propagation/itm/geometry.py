"""A path's horizons and effective heights: from its profile, or estimated from the roughness."""

from collections.abc import Iterable
from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np

from postproc.core.arrays import Floats, Integers, Mask
from postproc.propagation.itm.inputs import Inputs
from postproc.propagation.links import ProfileBatch


@dataclass(frozen=True, kw_only=True, eq=False)
class Geometry:
    n_s: Floats
    """The refractivity at the path's own height."""
    radius_m: Floats
    """The Earth's effective radius."""
    delta_h_m: Floats
    """The terrain's irregularity: the interdecile range of its heights, on a very long path."""
    effective_m: Floats
    horizons_m: Floats
    horizons_rad: Floats
    from_profile: Mask

    @cached_property
    def smooth_horizons_m(self) -> Floats:
        return np.sqrt(2 * self.radius_m * self.effective_m)

    def where(self, keep: Mask) -> "Geometry":
        return Geometry(**{each.name: getattr(self, each.name)[..., keep] for each in fields(self)})

    def irregularity_m(self, distance_m: Floats) -> Floats:
        """A short path sees less of it."""
        return self.delta_h_m * (1 - 0.8 * np.exp(-distance_m / 50_000))

    def roughness_m(self, distance_m: Floats) -> Floats:
        """The ground's standard deviation within the first Fresnel zone."""
        irregularity_m = self.irregularity_m(distance_m)
        return np.asarray(0.78 * irregularity_m * np.exp(-0.5 * np.sqrt(np.sqrt(irregularity_m))))


def profile_geometry(inputs: Inputs, batches: Iterable[ProfileBatch]) -> Geometry:
    from postproc.propagation.itm.profile_kernels import MOST_SAMPLES, measure_profiles

    distance_m, (base_m, mobile_m) = inputs.distance_m, inputs.heights_m
    n0, results = np.full(len(distance_m), inputs.n0), np.full((len(distance_m), 9), np.nan)
    scratch = np.empty(MOST_SAMPLES), np.empty((2, MOST_SAMPLES), np.int32)
    for rows, starts, ground_m, *_ in batches:
        slopes = np.empty(starts[-1], np.int64)
        links = distance_m[rows], base_m[rows], mobile_m[rows], n0[rows]
        measure_profiles(starts, ground_m, *links, slopes, *scratch, results[rows])
    columns = results.T.copy()
    (n_s, radius_m, delta_h_m), effective_m, horizons_m, horizons_rad = np.split(columns, [3, 5, 7])

    # Antennas that see each other have no horizon between them, so one is estimated beyond.
    clear = np.isnan(horizons_m[0])
    ground = radius_m[clear], delta_h_m[clear]
    reach_m = _usual_horizons(effective_m[:, clear], *ground)[0].sum(axis=0)
    effective_m[:, clear] *= np.maximum(distance_m[clear] / reach_m, 1) ** 2
    horizons_m[:, clear], horizons_rad[:, clear] = _usual_horizons(effective_m[:, clear], *ground)
    return Geometry(
        n_s=n_s,
        radius_m=radius_m,
        delta_h_m=delta_h_m,
        effective_m=effective_m,
        horizons_m=horizons_m,
        horizons_rad=horizons_rad,
        from_profile=np.ones(len(n_s), bool),
    )


def area_geometry(inputs: Inputs, delta_h_m: Floats, sitings: Integers) -> Geometry:
    """``sitings`` are indices into ``SITINGS``. Care in siting puts an antenna on a rise."""
    heights_m, ones = inputs.heights_m, np.ones(len(inputs.distance_m))
    rise_m = 1 + np.where(sitings == 1, 4, 9) * np.sin(np.pi * np.minimum(heights_m, 5) / 10)
    rise_m *= np.exp(-np.minimum(20, 2 * heights_m / np.maximum(0.001, delta_h_m)))
    effective_m = heights_m + np.where(sitings > 0, rise_m, 0)
    radius_m = ones / (157e-9 * (1 - 0.04665 * np.exp(inputs.n0 / 179.3)))
    horizons_m, horizons_rad = _usual_horizons(effective_m, radius_m, delta_h_m)
    return Geometry(
        n_s=inputs.n0 * ones,
        radius_m=radius_m,
        delta_h_m=delta_h_m * ones,
        effective_m=effective_m,
        horizons_m=horizons_m,
        horizons_rad=horizons_rad,
        from_profile=np.zeros(len(ones), bool),
    )


def _usual_horizons(
    effective_m: Floats, radius_m: Floats, delta_h_m: Floats
) -> tuple[Floats, Floats]:
    """The median distance and elevation of a horizon, on ground of that irregularity."""
    smooth_m = np.sqrt(2 * radius_m * effective_m)
    horizon_m = smooth_m * np.exp(-0.07 * np.sqrt(delta_h_m / np.maximum(effective_m, 5)))
    return horizon_m, (0.65 * delta_h_m * (smooth_m / horizon_m - 1) - 2 * effective_m) / smooth_m
