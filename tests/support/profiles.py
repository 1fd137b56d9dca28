"""The paths of one profile that is given point by point."""

import numpy as np

from postproc.coverage.profile_kernels import MEASURES, measure
from postproc.coverage.profiles import as_paths


def paths_of_profile(distance_km, ground_m, survey, is_sea=None):
    """The one path over these points, whose distances rise from 0 at the base at any spacing."""
    x_km, z_m = np.array(distance_km, float), np.array(ground_m, float)
    sea = np.zeros(len(x_km)) if is_sea is None else np.array(is_sea, float)
    if not len(x_km) == len(z_m) == len(sea) >= 2 or x_km[0] or not (np.diff(x_km) > 0).all():
        raise ValueError("A profile is two or more points, at distances that rise from 0.")
    results = np.full((1, len(MEASURES)), np.nan)
    measure(x_km, z_m, sea, len(x_km) - 1, survey._replace(sea=True), results[0])
    return as_paths(results, survey)
