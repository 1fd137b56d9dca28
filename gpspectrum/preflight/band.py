"""A moment of a radio's whole passband, for what no carrier's levels show: its peaks."""

import math

import numpy as np

from gpspectrum.sdr.radio import Block

_LEAST = 1e-20


class Band:
    def __init__(self, rate_hz: float) -> None:
        self.samples = 0
        self._rate_hz = rate_hz
        self._peak = self._clipped = 0.0

    def take(self, block: Block) -> None:
        self.samples += len(block.iq)
        self._clipped += block.clipped_share * len(block.iq)
        self._peak = max(self._peak, float(np.abs(block.iq.view(np.float32)).max(initial=0)))

    def has_seen(self, seconds: float) -> bool:
        return self.samples >= max(seconds * self._rate_hz, 1)

    @property
    def clipped_share(self) -> float:
        return self._clipped / self.samples

    @property
    def headroom_db(self) -> float:
        """From the tallest I or Q to full scale."""
        return -20 * math.log10(max(self._peak, _LEAST))
