"""Positions that fit both the fixes and the velocities.

Integrated velocity is smooth but drifts; fixes wander but do not drift. Their difference is
modelled as a random walk seen through the wander, and estimated by a Rauch-Tung-Striebel smoother.
"""

import numpy as np

from postproc.core.arrays import Floats, Vectors, running_total
from postproc.drive.route.motion import Motion
from postproc.drive.route.stretches import Stretches

_WANDER_MEMORY_S = 20.0
_DOPPLER_DRIFT_M2_PER_S = 0.005
_DERIVED_DRIFT_M2_PER_S = 100.0
_MANOEUVRE_SHARE = 0.1
_UNRELATED_M2 = 1e12
_USUAL_WANDERS_FROM_FIX = 1.1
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

    before, after = stretches.around(5.0)
    for _ in range(_PASSES):
        correction_m = _smooth_random_walk(misfit_m, fix_variance_m2, drift_m2) - misfit_m
        # Real velocities lag or jump. Where they pull the curve off the fixes, trust them less.
        wanders = np.abs(correction_m) / wander_m
        strays = running_total((wanders > _MOST_WANDERS_FROM_FIX).astype(np.int64))
        doubted = (strays[after + 1] > strays[before])[1:]
        doubted |= np.median(wanders) > _USUAL_WANDERS_FROM_FIX
        if not drift_m2[doubted & joined].any():
            break
        drift_m2[doubted & joined] *= 5
    return np.asarray(correction_m, complex)


def _drift_m2(motion: Motion, step_s: Floats) -> Floats:
    """The variance of each reckoned step; none at all for a parked vehicle."""
    doppler = motion.from_doppler[1:] & motion.from_doppler[:-1]
    drift_m2 = np.where(doppler, _DOPPLER_DRIFT_M2_PER_S, _DERIVED_DRIFT_M2_PER_S) * step_s
    manoeuvre_m = _MANOEUVRE_SHARE * np.abs(np.diff(motion.velocity_mps)) * step_s
    moving = motion.speed_mps[1:] + motion.speed_mps[:-1] > 0
    return np.where(moving, drift_m2 + manoeuvre_m**2, 0.0)


def _smooth_random_walk(seen: Vectors, seen_variance: Floats, step_variance: Floats) -> Vectors:
    """A plain loop: with one step a fix, compiling it would take longer than running it."""
    states, noises, steps = seen.tolist(), seen_variance.tolist(), step_variance.tolist()
    variances = noises[:1]
    for k, step in enumerate(steps, start=1):
        gain = (variances[-1] + step) / (variances[-1] + step + noises[k])
        states[k] = states[k - 1] + gain * (states[k] - states[k - 1])
        variances.append(gain * noises[k])
    for k in reversed(range(len(steps))):
        states[k] += variances[k] / (variances[k] + steps[k]) * (states[k + 1] - states[k])
    return np.array(states, complex)
