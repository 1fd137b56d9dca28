"""The fast fading of a tapped channel along the route."""

import math

import numpy as np

from sim_instruments.channels import Channel
from sim_instruments.world.arrays import Complexes, Floats
from sim_instruments.world.fields import Seed, clarke_field


class Fading:
    """Each tap scatters independently. The steady ray arrives broadside, so its phase holds."""

    def __init__(self, channel: Channel, wavelength_m: float, seed: Seed) -> None:
        self._taps = channel.taps
        self._wavelength_m = wavelength_m
        seeds = [seed, *((*seed, 0, number) for number in range(1, len(channel.taps)))]
        self._fields = [clarke_field(wavelength_m, each) for each in seeds]

    def __call__(self, odometer_m: Floats, elapsed_s: Floats, offset_hz: float = 0.0) -> Complexes:
        gain = np.zeros(odometer_m.shape, np.complex128)
        for tap, field in zip(self._taps, self._fields, strict=True):
            # A tap's own Doppler shift drifts its field past the vehicle, parked or not.
            scattered = field(odometer_m + tap.doppler_hz * self._wavelength_m * elapsed_s)
            delay = np.exp(-2j * np.pi * offset_hz * tap.delay_us * 1e-6)
            gain += (scattered + math.sqrt(tap.k)) * (delay * math.sqrt(tap.power / (tap.k + 1)))
        return gain
