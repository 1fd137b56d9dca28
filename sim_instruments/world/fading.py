"""The fast fading of a tapped channel along the route."""

import math
from functools import cached_property

import numpy as np

from sim_instruments.channels import Channel, Tap
from sim_instruments.world.arrays import Complexes, Floats
from sim_instruments.world.fields import RandomField, Seed, clarke_field, rounded_field

_PATHS = 4  # between two antennas at each end


class Fading:
    """Each tap scatters independently. The steady ray arrives broadside, so its phase holds."""

    def __init__(self, channel: Channel, wavelength_m: float, seed: Seed, *, parked: bool) -> None:
        self._taps = channel.taps
        self._wavelength_m = wavelength_m
        self._seed = seed
        self._field = rounded_field if parked else clarke_field
        seeds = [seed, *((*seed, 0, number) for number in range(1, len(channel.taps)))]
        self._fields = [self._field(wavelength_m, each) for each in seeds]
        # A triangular root leaves the first path as it is with one antenna at each end.
        correlation = channel.antenna_correlation
        one_end = np.array([[1, 0], [correlation, math.sqrt(1 - correlation**2)]])
        self._mixing = np.kron(one_end, one_end)

    def __call__(self, odometer_m: Floats, elapsed_s: Floats, offset_hz: float = 0.0) -> Complexes:
        return self._sum(self._fields, odometer_m, elapsed_s, offset_hz)

    def matrix(self, odometer_m: Floats, elapsed_s: Floats, offset_hz: float) -> Complexes:
        """The gains by time, receiving antenna and transmitting antenna."""
        steady = sum(math.sqrt(tap.k) * _weight(tap, offset_hz) for tap in self._taps)
        paths = [self._fields, *self._other_paths]
        gains = np.array([self._sum(each, odometer_m, elapsed_s, offset_hz) for each in paths])
        return np.asarray(self._mixing @ (gains - steady) + steady).T.reshape(-1, 2, 2)

    @cached_property
    def _other_paths(self) -> list[list[RandomField]]:
        taps = range(1, len(self._taps) + 1)
        return [
            [self._field(self._wavelength_m, (*self._seed, 0, tap, path, 1)) for tap in taps]
            for path in range(1, _PATHS)
        ]

    def _sum(
        self, fields: list[RandomField], odometer_m: Floats, elapsed_s: Floats, offset_hz: float
    ) -> Complexes:
        gain = np.zeros(odometer_m.shape, np.complex128)
        for tap, field in zip(self._taps, fields, strict=True):
            # A tap's own Doppler shift drifts its field past the vehicle, parked or not.
            scattered = field(odometer_m + tap.doppler_hz * self._wavelength_m * elapsed_s)
            gain += (scattered + math.sqrt(tap.k)) * _weight(tap, offset_hz)
        return gain


def _weight(tap: Tap, offset_hz: float) -> complex:
    delay = np.exp(-2j * np.pi * offset_hz * tap.delay_us * 1e-6)
    return complex(delay * math.sqrt(tap.power / (tap.k + 1)))
