"""The frames that the stream is cut into, and each channel's filter on their spectra.

This is overlap-save: one large FFT serves every channel, and a small inverse FFT of the bins
around a carrier gives that channel's samples, already decimated.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

REACH = 0.75
"""A filter passes nothing further than this many bandwidths from its centre."""

_KAISER_BETA = 7.9  # 80 dB
_LENGTH_BY_TRANSITION = 5.0  # of that window, in seconds times hertz
_WIDEST_TRANSITION = 0.36  # in bandwidths; the filter is then flat to 0.1 dB over ±0.4
_SHORTEST_FILTER_S = 0.004  # gives a wide channel steep sides
_FRAME_IN_FILTERS = 4
_LONGEST_FILTER = 2**19  # samples, which bounds the memory
_WHOLE_BAND = 0.95
_SLOWEST_RATE_HZ = 100.0  # places a step in level within 10 ms
_WIDE = 8
"""A channel this many times wider than the least rate has its power averaged."""
_SIZES = sorted(b << a for a in range(31) for b in (1, 3, 5))  # that an FFT is quick at


@dataclass(frozen=True, slots=True)
class Framing:
    sample_rate_hz: float
    step: int
    """Samples from one point to the next."""
    points: int
    """In a frame."""
    margin: int
    """The points at each end of a frame that the filters spoil."""

    @property
    def size(self) -> int:
        return self.points * self.step

    @property
    def kept(self) -> int:
        return self.points - 2 * self.margin

    @property
    def hop(self) -> int:
        return self.kept * self.step

    @property
    def bin_hz(self) -> float:
        return self.sample_rate_hz / self.size


class Filter:
    """Flat on top, with the noise bandwidth that was asked for."""

    def __init__(self, framing: Framing, bandwidth_hz: float, *, averaged: bool) -> None:
        self._framing, self._averaged = framing, averaged
        step, rate_hz = framing.step, framing.sample_rate_hz
        needed = 2 * REACH * bandwidth_hz * step / rate_hz
        self._per_point = min(_size_over(needed), step)
        count = self._per_point * framing.points
        self._bins = np.fft.ifftshift(np.arange(count) - count // 2)
        if bandwidth_hz >= rate_hz:
            gains = np.ones(count)
        else:
            gains = _gains(self._bins, bandwidth_hz / framing.bin_hz, framing)
        # Whatever a point is made from is centred on the middle of its step.
        lead = ((step / self._per_point if self._averaged else step) - 1) / 2
        turns = self._bins * lead / framing.size
        self._response = (gains * count * np.exp(2j * np.pi * turns)).astype(np.complex64)

    def total(self, spectra: NDArray[np.complex64], centre_hz: float) -> float:
        """A quick measure of the channel's power in these frames, to no particular scale."""
        return float(np.sum(np.abs(self._filtered(spectra, centre_hz)) ** 2)) / len(spectra)

    def _filtered(self, spectra: NDArray[np.complex64], centre_hz: float) -> NDArray[np.complex64]:
        bins = self._bins + round(centre_hz / self._framing.bin_hz)
        picked = spectra.take(bins, axis=1, mode="wrap")
        picked *= self._response
        return picked

    def power(self, spectra: NDArray[np.complex64], centre_hz: float) -> NDArray[np.float32]:
        """The points of consecutive frames, from their spectra."""
        framing = self._framing
        picked = self._filtered(spectra, centre_hz)
        samples = np.fft.ifft(picked).reshape(len(spectra), framing.points, self._per_point)
        samples = samples[:, framing.margin : framing.points - framing.margin]
        if not self._averaged:
            samples = samples[:, :, :1]
        power: NDArray[np.float32] = (samples.real**2 + samples.imag**2).mean(axis=2).ravel()
        return power


def usable_bandwidth_hz(wanted_hz: float, sample_rate_hz: float) -> float:
    if wanted_hz >= _WHOLE_BAND * sample_rate_hz:
        return sample_rate_hz
    narrowest_hz = _LENGTH_BY_TRANSITION / _WIDEST_TRANSITION * sample_rate_hz / _LONGEST_FILTER
    return wanted_hz if wanted_hz >= narrowest_hz else float(math.ceil(narrowest_hz))


def design(
    sample_rate_hz: float, bandwidths_hz: Sequence[float], least_rate_hz: float
) -> tuple[Framing, list[Filter]]:
    """Points come at twice the least rate, so that one lies near each 0.38 λ. With a wide channel
    they come at four times, so that its averages span under 0.1 λ and keep the fading."""
    wide_hz = _WIDE * max(least_rate_hz, _SLOWEST_RATE_HZ / 2)
    # A channel that nearly fills the band cannot be read between its samples.
    wide_hz = min(wide_hz, sample_rate_hz / (2 * REACH))
    any_averaged = max(bandwidths_hz) > wide_hz
    rate_hz = max(least_rate_hz * (4 if any_averaged else 2), _SLOWEST_RATE_HZ)
    longest = min(max(sample_rate_hz / rate_hz, 1), _LONGEST_FILTER / 4)
    step = max(size for size in _SIZES if size <= longest)
    margin = 0
    if min(bandwidths_hz) < sample_rate_hz:
        filter_s = _LENGTH_BY_TRANSITION / (_WIDEST_TRANSITION * min(bandwidths_hz))
        least = min(_SHORTEST_FILTER_S * sample_rate_hz, _LONGEST_FILTER)
        margin = math.ceil(max(filter_s * sample_rate_hz, least) / step / 2)
    points = 2 ** math.ceil(math.log2(max(2 * margin * _FRAME_IN_FILTERS, 16)))
    framing = Framing(sample_rate_hz, step, points, margin)
    made = {hz: Filter(framing, hz, averaged=hz > wide_hz) for hz in set(bandwidths_hz)}
    return framing, [made[hz] for hz in bandwidths_hz]


def _size_over(least: float) -> int:
    return next(size for size in _SIZES if size >= least)


def _gains(bins: NDArray[np.int_], width_bins: float, framing: Framing) -> NDArray[np.float64]:
    """The spectrum of a windowed sinc that fits the frame's margins."""
    times = bins / len(bins)  # in frames
    place = times * framing.points / framing.margin
    inside = np.abs(place) < 1
    window = np.i0(_KAISER_BETA * np.sqrt(1 - place[inside] ** 2))
    taps, cut_bins = np.zeros(len(bins)), width_bins
    for _ in range(4):  # the sloping sides pass less noise than square ones, so widen to suit
        taps[inside] = window * np.sinc(cut_bins * times[inside])
        taps /= taps.sum()
        cut_bins = min(cut_bins + width_bins - len(bins) * float(np.sum(taps**2)), len(bins))
    return np.fft.fft(taps).real
