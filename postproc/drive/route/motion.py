"""The velocity at each fix: from Doppler if the receiver gives it, and exactly zero if parked."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from postproc.core.arrays import Floats, Integers, Mask, Number, Vectors, run_bounds, running_total
from postproc.drive.recording import Track
from postproc.drive.route.stretches import Stretches

_DOPPLER_NOISE_MPS = 0.25
_SLOWEST_CREEP_MPS = 0.08
_STEADY_COURSE = 0.8
_BEYOND_WANDER_M = 5.0
_PLAINLY_MOVING_MPS = 2.0


@dataclass(frozen=True, slots=True)
class Motion:
    speed_mps: Floats
    heading: Vectors
    """A unit vector, or zero where there is no telling."""
    from_doppler: Mask

    @property
    def velocity_mps(self) -> Vectors:
        return np.asarray(self.speed_mps * self.heading, complex)


def find_motion(track: Track, place_m: Vectors, stretches: Stretches) -> Motion:
    """``place_m`` is the running total of the steps from fix to fix."""
    derived_mps = _velocity_from_positions(place_m, stretches)
    from_doppler = np.isfinite(track.speed_mps) & ~_speed_is_stuck(track, place_m, stretches)
    has_course = from_doppler & np.isfinite(track.course_deg)
    course_rad = np.radians(np.nan_to_num(track.course_deg))
    heading = np.where(has_course, np.sin(course_rad) + 1j * np.cos(course_rad), _unit(derived_mps))

    speed_mps = np.where(from_doppler, track.speed_mps, np.abs(derived_mps))
    moving = _doppler_shows_motion(speed_mps, heading, place_m, stretches)
    return Motion(np.where(from_doppler & ~moving, 0.0, speed_mps), heading, from_doppler)


def _doppler_shows_motion(
    speed_mps: Floats, heading: Vectors, place_m: Vectors, stretches: Stretches
) -> Mask:
    """A parked receiver reads up to about 0.2 m/s, in no steady direction, and gets nowhere.

    Slower readings count only while they hold a course and the positions bear them out.
    """
    velocity_mps = np.asarray(speed_mps * heading, complex)
    sustained_mps = np.abs(_mean(velocity_mps, *stretches.around(1.0)))
    moving = (speed_mps >= _DOPPLER_NOISE_MPS) & (sustained_mps >= _DOPPLER_NOISE_MPS)
    moving |= speed_mps >= 4 * _DOPPLER_NOISE_MPS

    nearby = stretches.split(moving).around(3.0)
    drift_mps = np.abs(_mean(velocity_mps, *nearby))
    steady = drift_mps >= _STEADY_COURSE * _mean(speed_mps, *nearby)
    creeping = steady & (drift_mps >= _SLOWEST_CREEP_MPS)

    first, last = run_bounds(stretches.split(creeping | moving).split(speed_mps >= 1.0).label)
    duration_s = stretches.clock_s[last] - stretches.clock_s[first]
    claimed_m = _mean(velocity_mps, first, last) * duration_s
    seen_m = place_m[last] - place_m[first]
    borne_out = (np.abs(seen_m) > _BEYOND_WANDER_M) & (
        np.abs(seen_m - claimed_m) < np.abs(claimed_m) / 2
    )
    return np.asarray(moving | (creeping & borne_out))


def _speed_is_stuck(track: Track, place_m: Vectors, stretches: Stretches) -> Mask:
    """Some loggers fill the speed field with zeros."""
    index = np.arange(len(place_m))
    before, after = stretches.around(4.0)
    arriving_mps = np.abs(_chord_velocity(place_m, stretches, before, index))
    leaving_mps = np.abs(_chord_velocity(place_m, stretches, index, after))
    lesser_mps = np.minimum(
        np.where(before < index, arriving_mps, leaving_mps),
        np.where(index < after, leaving_mps, arriving_mps),
    )
    silent = _mean(np.nan_to_num(track.speed_mps), before, after) < 1e-6
    return np.asarray(silent & (lesser_mps > _PLAINLY_MOVING_MPS))


def _velocity_from_positions(place_m: Vectors, stretches: Stretches) -> Vectors:
    """Central differences, with a longer baseline wherever wander could pass for motion."""
    before, after = stretches.around(1.0)
    velocity_mps = _chord_velocity(place_m, stretches, before, after)
    turn_rad = np.abs(np.angle(velocity_mps[after] * velocity_mps[before].conj()))
    velocity_mps /= np.sinc(np.minimum(turn_rad, np.pi / 2) / (2 * np.pi))  # chord to arc

    before, after = stretches.around(10.0)
    nearest_m = np.minimum(np.abs(place_m - place_m[before]), np.abs(place_m[after] - place_m))
    speed_mps = np.abs(velocity_mps)
    slow = (speed_mps < 0.3) | ((speed_mps < 1.5) & (nearest_m < _BEYOND_WANDER_M))

    before, after = stretches.split(slow).around(20.0)
    gets_somewhere = np.abs(place_m[after] - place_m[before]) > 1.5 * _BEYOND_WANDER_M
    creep_mps = _chord_velocity(place_m, stretches, before, after) * gets_somewhere
    return np.where(slow, creep_mps, velocity_mps)


def _chord_velocity(
    place_m: Vectors, stretches: Stretches, start: Integers, end: Integers
) -> Vectors:
    duration_s = np.where(end > start, stretches.clock_s[end] - stretches.clock_s[start], 1.0)
    return np.asarray((place_m[end] - place_m[start]) / duration_s, complex)


def _mean(values: NDArray[Number], first: Integers, last: Integers) -> NDArray[Number]:
    totals = running_total(values)
    return np.asarray((totals[last + 1] - totals[first]) / (last + 1 - first), values.dtype)


def _unit(vectors: Vectors) -> Vectors:
    return np.asarray(vectors / np.maximum(np.abs(vectors), 1e-12), complex)
