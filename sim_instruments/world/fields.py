"""Endless Gaussian random processes of one variable: fading, shadowing and GPS errors."""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np

from sim_instruments.world.arrays import Complexes, Floats, groups

_TILE = 8192
_SAMPLES_PER_SCALE = 16  # cubic interpolation then errs by under 0.1 % of the r.m.s. value

Seed = tuple[int, ...]


class RandomField:
    """A circular complex Gaussian process of unit power, the same however it is sampled.

    Independent blocks are drawn by inverse FFT and cross-faded with weights whose squares sum to
    one. So the process is Gaussian everywhere and never repeats, yet takes little memory.
    """

    def __init__(self, power_below: Callable[[Floats], Floats], scale: float, seed: Seed) -> None:
        """`power_below` is the cumulative spectrum, over cycles per `scale`."""
        self._step = scale / _SAMPLES_PER_SCALE
        self._seed = seed
        edges = (np.arange(-_TILE, _TILE + 1) - 0.5) * _SAMPLES_PER_SCALE / (2 * _TILE)
        power = np.fft.ifftshift(np.diff(power_below(edges)))
        self._bins = np.flatnonzero(power > 0)
        self._amplitudes = np.sqrt(power[self._bins] / power.sum() / 2)
        # One sample before the tile and two after it serve the interpolation at its ends.
        self._places = np.arange(-1, _TILE + 2)
        angle = self._places * (np.pi / 2 / _TILE)
        self._fade_out, self._fade_in = np.cos(angle), np.sin(angle)
        self._block = lru_cache(maxsize=2)(self._draw_block)
        self._tile = lru_cache(maxsize=4)(self._blend_tile)

    def __call__(self, where: Floats) -> Complexes:
        """The process at each place in a 1-D array."""
        steps = where / self._step
        whole = np.floor(steps).astype(np.intp)
        values = np.empty(where.shape, np.complex128)
        for number, members in groups(whole // _TILE):
            index = whole[members]
            values[members] = _cubic(self._tile(number), index % _TILE, steps[members] - index)
        return values

    def _draw_block(self, number: int) -> Complexes:
        rng = np.random.default_rng((*self._seed, number % 2**32))
        spectrum = np.zeros(2 * _TILE, np.complex128)
        draws = rng.standard_normal(2 * self._bins.size).view(np.complex128)
        spectrum[self._bins] = self._amplitudes * draws
        return np.fft.ifft(spectrum, norm="forward")

    def _blend_tile(self, number: int) -> Complexes:
        leaving = self._block(number)[self._places]
        entering = self._block(number + 1)[self._places - _TILE]
        return np.asarray(self._fade_out * leaving + self._fade_in * entering)


def _cubic(table: Complexes, index: np.ndarray, u: Floats) -> Complexes:
    """Lagrange interpolation, a fraction u of the way from table[index + 1] to table[index + 2]."""
    inner, outer = (u + 1) * (u - 2) / 2, u * (u - 1) / 6
    return np.asarray(
        table[index] * (outer * (2 - u))
        + table[index + 1] * (inner * (u - 1))
        - table[index + 2] * (inner * u)
        + table[index + 3] * (outer * (u + 1))
    )


def clarke_field(wavelength_m: float, seed: Seed) -> RandomField:
    """Rayleigh fading over metres, with correlation J0(2πd/λ) (Clarke, 1968)."""
    return RandomField(lambda cycles: np.arcsin(cycles.clip(-1, 1)) / np.pi, wavelength_m, seed)


def rounded_field(wavelength_m: float, seed: Seed) -> RandomField:
    """Fading with the spectrum of a fixed SUI link: 1 − 1.72 x² + 0.785 x⁴, for x within ±1."""
    power_below = np.polynomial.Polynomial([1, 0, -1.72, 0, 0.785]).integ()
    return RandomField(lambda cycles: power_below(cycles.clip(-1, 1)), wavelength_m, seed)


def smooth_field(length: float, seed: Seed) -> RandomField:
    """A process with correlation exp(−(d/length)²). Its real part has variance 1/2."""
    erf = np.vectorize(math.erf, otypes=[float])
    return RandomField(lambda cycles: erf(np.pi * cycles) / 2, length, seed)


def rough_field(length: float, seed: Seed) -> RandomField:
    """A process with correlation exp(−|d|/length) (Gudmundson, 1991), down to 1/128 of length."""
    detail = 8
    return RandomField(
        lambda cycles: np.arctan(2 * np.pi * detail * cycles) / np.pi, length / detail, seed
    )
