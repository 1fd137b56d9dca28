"""An endless invented drive around a transmitter at the map's origin."""

import threading
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from sim_instruments.world.arrays import Complexes, Floats, groups
from sim_instruments.world.fields import Seed
from sim_instruments.world.track import Track

NEAREST_M = 500.0
FARTHEST_M = 2500.0
_STEP_S = 0.1
_ATTEMPTS = 30
_ROOM_AHEAD_M = np.linspace(0, 450, 10)  # the next trip needs this much before it can turn


@dataclass(frozen=True)
class _Departure:
    """The state of the parked vehicle, from which a trip can be made again."""

    time_s: float
    place_m: complex
    heading_rad: float
    odometer_m: float


class _Driver:
    """Strings manoeuvres together, each starting and ending with no acceleration."""

    def __init__(self, heading_rad: float) -> None:
        self._speeds_mps = [np.zeros(1)]
        self._headings_rad = [np.full(1, heading_rad)]

    def manoeuvre(self, duration_s: float, speed_mps: float, turn_rad: float = 0.0) -> None:
        steps = max(1, round(duration_s / _STEP_S))
        progress = np.arange(1, steps + 1) / steps
        eased = progress**2 * (3 - 2 * progress)
        self._speeds_mps.append(self._speeds_mps[-1][-1] * (1 - eased) + speed_mps * eased)
        self._headings_rad.append(self._headings_rad[-1][-1] + turn_rad * eased)

    def change_speed(self, speed_mps: float, peak_mps2: float) -> None:
        change_mps = abs(speed_mps - self._speeds_mps[-1][-1])
        self.manoeuvre(1.5 * change_mps / peak_mps2, speed_mps)

    def result(self) -> tuple[Complexes, float]:
        """The velocity at each step, and the last heading."""
        heading_rad = np.concatenate(self._headings_rad)
        return np.concatenate(self._speeds_mps) * np.exp(1j * heading_rad), float(heading_rad[-1])


def _invent_trip(start: _Departure, rng: np.random.Generator) -> tuple[Complexes, Complexes, float]:
    """Wait, drive two or three streets and stop. Gives places, velocities and the last heading."""
    driver = _Driver(start.heading_rad)
    driver.manoeuvre(rng.uniform(5, 12) if start.time_s else 3.0, 0.0)
    for street in range(rng.integers(2, 4)):
        if street:
            corner_mps = rng.uniform(4, 6)
            driver.change_speed(corner_mps, rng.uniform(1.5, 2.5))
            driver.manoeuvre(rng.uniform(6, 8), corner_mps, rng.choice([-1, 1]) * np.pi / 2)
        cruise_mps = rng.uniform(11, 17)
        driver.change_speed(cruise_mps, rng.uniform(1.5, 2.2))
        driver.manoeuvre(
            rng.uniform(5, 14), cruise_mps + rng.uniform(-1, 1), rng.uniform(-0.2, 0.2)
        )
    driver.change_speed(0.0, rng.uniform(1.5, 2.5))
    velocity_mps, heading_rad = driver.result()
    moves_m = (velocity_mps[1:] + velocity_mps[:-1]) * (_STEP_S / 2)
    return start.place_m + np.concatenate(([0], np.cumsum(moves_m))), velocity_mps, heading_rad


def _straying_m(trip: tuple[Complexes, Complexes, float]) -> float:
    """How far a trip, or the street ahead of it, leaves the ring around the transmitter."""
    place_m, _, heading_rad = trip
    range_m = abs(np.concatenate((place_m, place_m[-1] + _ROOM_AHEAD_M * np.exp(1j * heading_rad))))
    return float(max(NEAREST_M - range_m.min(), range_m.max() - FARTHEST_M, 0))


class TownDrive:
    """Trips from stop to stop, made when asked for. Only where each one starts is remembered."""

    def __init__(self, seed: Seed) -> None:
        self._seed = seed
        bearing_rad = np.random.default_rng(seed).uniform(0, 2 * np.pi)
        place_m = complex(1200 * np.exp(1j * bearing_rad))
        self._departures = [_Departure(0.0, place_m, bearing_rad + np.pi / 2, 0.0)]
        self._departure_times_s = np.zeros(1)
        self._extending = threading.Lock()
        self._trip = lru_cache(maxsize=8)(self._make_trip)

    def state(self, elapsed_s: Floats, *, rate: bool = False) -> tuple[Complexes, Floats]:
        self._extend_to(elapsed_s.max(initial=0.0))
        on_map, on_route = np.empty(elapsed_s.shape, np.complex128), np.empty(elapsed_s.shape)
        numbers = self._departure_times_s[1:].searchsorted(elapsed_s, side="right")
        for number, members in groups(numbers):
            track, _ = self._trip(number)
            on_map[members], on_route[members] = track.state(elapsed_s[members], rate=rate)
        return on_map, on_route

    def _extend_to(self, elapsed_s: float) -> None:
        with self._extending:
            while self._departures[-1].time_s <= elapsed_s:
                _, following = self._trip(len(self._departures) - 1)
                self._departures.append(following)
                self._departure_times_s = np.append(self._departure_times_s, following.time_s)

    def _make_trip(self, number: int) -> tuple[Track, _Departure]:
        start = self._departures[number]
        rng = np.random.default_rng((*self._seed, number + 1))
        trips = [_invent_trip(start, rng)]
        while _straying_m(trips[-1]) and len(trips) < _ATTEMPTS:
            trips.append(_invent_trip(start, rng))
        place_m, velocity_mps, heading_rad = min(trips, key=_straying_m)
        time_s = start.time_s + _STEP_S * np.arange(place_m.size)
        track = Track(time_s, place_m, velocity_mps, start.odometer_m)
        odometer_m = float(track.state(time_s[-1:])[1][0])
        return track, _Departure(float(time_s[-1]), complex(place_m[-1]), heading_rad, odometer_m)
