"""Noticing a signal that is wider than its channel, which would read low."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from gpspectrum.capture_file import Channel
from postproc.core.arrays import Floats

_BINS_A_CHANNEL = 8
_FEWEST_BINS, _MOST_BINS = 256, 1 << 16
_FRAMES_A_LOOK = 16
_FLOOR_QUANTILE = 0.15
_OVER_FLOOR = 3.0
_UNDER_CHANNEL = 0.02
"""A signal ends where its density is this far under that in the channel."""
_LEAST_SHARE = 0.15
"""Outside the channel; the level is then 0.7 dB low."""


class Spill:
    """Sums a spectrum round each carrier, wherever that has drifted to, from a few samples."""

    def __init__(self, rate_hz: float, centre_hz: float, channels: Sequence[Channel]) -> None:
        self._centre_hz, self._channels = centre_hz, channels
        narrowest_hz = min(each.rbw_hz or rate_hz for each in channels)
        wanted = 2 ** int(np.ceil(np.log2(_BINS_A_CHANNEL * rate_hz / narrowest_hz)))
        self._bins = min(max(wanted, _FEWEST_BINS), _MOST_BINS)
        self._bin_hz = rate_hz / self._bins
        self._spectra = np.zeros((len(channels), self._bins), np.float32)

    def look(self, iq: NDArray[np.complex64], offsets_hz: Floats) -> None:
        if not (frames := min(len(iq) // self._bins, _FRAMES_A_LOOK, _MOST_BINS // self._bins)):
            return
        window = np.hanning(self._bins).astype(np.float32)
        spectra = np.fft.fft(iq[: frames * self._bins].reshape(frames, -1) * window)
        power = (np.abs(spectra / self._bins) ** 2).sum(axis=0)
        for total, channel, offset_hz in zip(
            self._spectra, self._channels, offsets_hz, strict=True
        ):
            at = round((channel.frequency_hz + offset_hz - self._centre_hz) / self._bin_hz)
            total += np.roll(power, self._bins // 2 - at)

    def warnings(self) -> Iterator[tuple[str, str]]:
        """Each with its channel's name."""
        for spectrum, channel in zip(self._spectra, self._channels, strict=True):
            share, width_hz = self._outside(spectrum.astype(float), channel)
            if share >= _LEAST_SHARE:
                yield (
                    channel.name,
                    (
                        f"About {share:.0%} of the signal at {channel.frequency_hz / 1e6:.10g} MHz "
                        f"lies just outside its channel of {channel.rbw_hz:.4g} Hz, so it reads "
                        f"{-10 * np.log10(1 - share):.1f} dB low. Unless that is a neighbour's, "
                        f"give --rbw-hz {float(f'{width_hz:.2g}'):.0f}."
                    ),
                )

    def _outside(self, spectrum: Floats, channel: Channel) -> tuple[float, float]:
        """The share of the power that adjoins the channel, and a width that holds it all."""
        middle = self._bins // 2
        half = max(round((channel.rbw_hz or np.inf) / 2 / self._bin_hz), 2)
        if half >= middle - 1 or not spectrum.any():
            return 0.0, 0.0
        smooth = np.convolve(spectrum, np.ones(5) / 5, "same")
        floor = np.quantile(smooth, _FLOOR_QUANTILE)
        inside = spectrum[middle - half : middle + half + 1] - floor
        least = max(_OVER_FLOOR * floor, _UNDER_CHANNEL * inside.mean())
        # A dip, as between the tones of FSK, is not the end until it is as wide as the channel.
        outside, reach = 0.0, half
        for side in (np.s_[middle + half + 1 :], np.s_[middle - half - 1 :: -1]):
            above = np.r_[-1, np.flatnonzero(smooth[side] > least), 3 * self._bins]
            end = above[np.argmax(np.diff(above) > half)] + 1
            outside += (spectrum[side][:end] - floor).sum()
            reach = max(reach, half + end)
        if outside <= 0 or inside.mean() < floor:
            return 0.0, 0.0
        return outside / (outside + inside.sum()), min(2.2 * reach, self._bins) * self._bin_hz
