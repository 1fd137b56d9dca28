"""A moment of a radio's whole passband, for what no carrier's levels show: peaks and noise."""

import math
from collections.abc import Sequence

import numpy as np

from gpspectrum.capture_file import Channel
from gpspectrum.sdr.radio import Block

_BINS = 1024
_FLAT_SHARE = 0.35  # of the rate, to either side of the centre
_NEAREST_BINS = 200
_FEWEST_FRAMES = 16
_LEAST = 1e-20


class Band:
    def __init__(self, centre_hz: float, rate_hz: float) -> None:
        self.samples = 0
        self._centre_hz, self._rate_hz = centre_hz, rate_hz
        self._window = np.blackman(_BINS)
        self._power = np.zeros(_BINS)
        self._rest = np.empty(0, np.complex64)
        self._peak = self._clipped = 0.0

    def take(self, block: Block) -> None:
        self.samples += len(block.iq)
        self._clipped += block.clipped_share * len(block.iq)
        iq = np.concatenate([self._rest, block.iq])
        self._peak = max(self._peak, float(np.abs(iq.view(np.float32)).max(initial=0)))
        frames, self._rest = np.split(iq, [len(iq) - len(iq) % _BINS])
        spectra = np.fft.fft(frames.reshape(-1, _BINS) * self._window)
        self._power += (np.abs(spectra) ** 2).sum(axis=0)

    def has_seen(self, seconds: float) -> bool:
        return self.samples >= max(seconds * self._rate_hz, _FEWEST_FRAMES * _BINS)

    @property
    def clipped_share(self) -> float:
        return self._clipped / self.samples

    @property
    def headroom_db(self) -> float:
        """From the tallest I or Q to full scale."""
        return -20 * math.log10(max(self._peak, _LEAST))

    def noise_dbfs(self, channel: Channel, channels: Sequence[Channel]) -> float | None:
        """In the channel's bandwidth: the median of the nearest bins that no channel takes."""
        rate_hz = self._rate_hz
        offsets_hz = np.fft.fftfreq(_BINS, 1 / rate_hz)
        bins_hz, is_free = (
            self._centre_hz + offsets_hz,
            abs(offsets_hz) < _FLAT_SHARE * rate_hz,
        )
        for each in channels:
            is_free &= abs(bins_hz - each.frequency_hz) > (each.rbw_hz or 0)
        if not (is_free.any() and channel.rbw_hz):
            return None
        nearest = np.argsort(abs(bins_hz[is_free] - channel.frequency_hz))[:_NEAREST_BINS]
        scale = (self.samples // _BINS) * np.sum(self._window**2) * rate_hz
        density = float(np.median(self._power[is_free][nearest]) / scale)
        return 10 * math.log10(max(density * channel.rbw_hz, _LEAST))
