"""A vehicle's motion as cubic curves through known states."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from sim_instruments.gps.sentences import Fix
from sim_instruments.world.arrays import Complexes, Floats
from sim_instruments.world.geodesy import LocalMap

_OUTAGE_S = 10.0
_PARKED_MPS = 0.25  # a receiver at rest reports speeds up to about this


class Route(Protocol):
    def state(self, elapsed_s: Floats, *, rate: bool = False) -> tuple[Complexes, Floats]:
        """Place and odometer in metres or, with `rate`, velocity and speed in m/s."""
        ...


class Track:
    """Hermite curves through places and velocities; the vehicle stands still outside them."""

    def __init__(
        self, time_s: Floats, place_m: Complexes, velocity_mps: Complexes, odometer_m: float = 0.0
    ) -> None:
        self._time_s = time_s
        step_s = np.diff(time_s)
        chord_mps = np.diff(place_m) / step_s
        # The velocities at the ends of an outage say nothing of its middle: cross it straight.
        straight = (step_s > _OUTAGE_S) | np.isnan(velocity_mps[:-1] + velocity_mps[1:])
        leaving = np.where(straight, chord_mps, velocity_mps[:-1])
        arriving = np.where(straight, chord_mps, velocity_mps[1:])
        self._place = (
            place_m[:-1],
            leaving,
            (3 * chord_mps - 2 * leaving - arriving) / step_s,
            (leaving + arriving - 2 * chord_mps) / step_s**2,
        )
        travelled_m = (abs(leaving) + abs(arriving)) / 2 * step_s
        self._odometer = (
            odometer_m + np.concatenate(([0.0], np.cumsum(travelled_m)[:-1])),
            abs(leaving),
            (abs(arriving) - abs(leaving)) / (2 * step_s),
        )

    def state(self, elapsed_s: Floats, *, rate: bool = False) -> tuple[Complexes, Floats]:
        within_s = elapsed_s.clip(self._time_s[0], self._time_s[-1])
        segment = self._time_s[1:-1].searchsorted(within_s, side="right")
        t = within_s - self._time_s[segment]
        p0, p1, p2, p3 = (coefficient[segment] for coefficient in self._place)
        s0, s1, s2 = (coefficient[segment] for coefficient in self._odometer)
        if rate:
            moving = within_s == elapsed_s
            return (p1 + t * (2 * p2 + 3 * t * p3)) * moving, abs(s1 + 2 * t * s2) * moving
        return p0 + t * (p1 + t * (p2 + t * p3)), s0 + t * (s1 + t * s2)


def standing_track(place_m: Complexes) -> Track:
    """A vehicle that stays at one place."""
    return Track(np.arange(2.0), place_m.repeat(2), np.zeros(2, np.complex128))


def recorded_track(fixes: Sequence[Fix], local_map: LocalMap, start_s: float) -> Track:
    """The track through a log's fixes, of which there is at least one."""
    time_s = np.array([fix.time_s for fix in fixes]) - start_s
    place_m = local_map.to_metres(
        np.array([fix.lat for fix in fixes]), np.array([fix.lon for fix in fixes])
    )
    velocity_mps = np.array([fix.velocity_mps for fix in fixes], np.complex128)
    velocity_mps[abs(velocity_mps) < _PARKED_MPS] = 0
    if len(fixes) == 1:
        return standing_track(place_m)
    return Track(time_s, place_m, velocity_mps)
