"""Positions that fit both the fixes and the velocities.

Integrated velocity is smooth but drifts; fixes wander but do not drift. Their difference is
modelled as a random walk seen through the wander, and estimated by a Rauch-Tung-Striebel smoother.
"""

import numpy as np

from postproc.arrays import Floats, Vectors, kernel, running_total
from postproc.route.motion import Motion
from postproc.route.stretches import Stretches

_WANDER_MEMORY_S = 20.0
_DOPPLER_DRIFT_M2_PER_S = 0.005
_DERIVED_DRIFT_M2_PER_S = 100.0
_MANOEUVRE_SHARE = 0.1
_UNRELATED_M2 = 1e12
_MOST_WANDERS_FROM_FIX = 3.5
_PASSES = 8


def position_corrections_m(
    place_m: Vectors, wander_m: Floats, motion: Motion, stretches: Stretches
) -> Vectors:
    """What to add to each fix."""
    if len(place_m) == 1:
        return np.zeros(1, complex)
    step_s, joined, velocity_mps = np.diff(stretches.clock_s), stretches.joined, motion.velocity_mps
    reckoned_m = (velocity_mps[1:] + velocity_mps[:-1]) / 2 * step_s
    misfit_m = running_total(np.where(joined, np.diff(place_m) - reckoned_m, 0))

    # Fixes within one memory of the wander repeat the same error, so each is worth less.
    interval_s = np.median(step_s[joined]) if joined.any() else 1.0
    fix_variance_m2 = wander_m**2 * max(1.0, 2 * _WANDER_MEMORY_S / interval_s)
    drift_m2 = np.where(joined, _drift_m2(motion, step_s), _UNRELATED_M2)

    smooth_m, variance_m2 = np.empty_like(misfit_m), np.empty_like(wander_m)
    for _ in range(_PASSES):
        _smooth_random_walk(misfit_m, fix_variance_m2, drift_m2, smooth_m, variance_m2)
        strayed = np.abs(smooth_m - misfit_m) > _MOST_WANDERS_FROM_FIX * wander_m
        if not strayed.any():
            break
        # Real velocities lag or jump. Where they pull the curve off the fixes, trust them less.
        before, after = stretches.around(5.0)
        strays = running_total(strayed.astype(np.int64))
        drift_m2[(strays[after + 1] > strays[before])[1:] & joined] *= 5
    return smooth_m - misfit_m


def _drift_m2(motion: Motion, step_s: Floats) -> Floats:
    """The variance of each reckoned step; none at all for a parked vehicle."""
    doppler = motion.from_doppler[1:] & motion.from_doppler[:-1]
    drift_m2 = np.where(doppler, _DOPPLER_DRIFT_M2_PER_S, _DERIVED_DRIFT_M2_PER_S) * step_s
    manoeuvre_m = _MANOEUVRE_SHARE * np.abs(np.diff(motion.velocity_mps)) * step_s
    moving = motion.speed_mps[1:] + motion.speed_mps[:-1] > 0
    return np.where(moving, drift_m2 + manoeuvre_m**2, 0.0)


@kernel
def _smooth_random_walk(
    seen: Vectors, seen_variance: Floats, step_variance: Floats, state: Vectors, variance: Floats
) -> None:
    state[0], variance[0] = seen[0], seen_variance[0]
    for k in range(1, len(seen)):
        predicted = variance[k - 1] + step_variance[k - 1]
        gain = predicted / (predicted + seen_variance[k])
        state[k] = state[k - 1] + gain * (seen[k] - state[k - 1])
        variance[k] = gain * seen_variance[k]
    for k in range(len(seen) - 2, -1, -1):
        state[k] += variance[k] / (variance[k] + step_variance[k]) * (state[k + 1] - state[k])
