"""What the channeliser gives."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class Series:
    """Each channel's power at even steps. One follows another without a gap, and may be empty."""

    first_sample: float
    """Where among the I/Q samples the first point is centred, counted from the last restart."""
    step_samples: float
    power_dbfs: NDArray[np.float32]
    """A row for each channel."""
    offsets_hz: NDArray[np.float64]
    """For each channel, how far from its nominal frequency it was centred."""
    noise_dbfs: NDArray[np.float64] | None = None
    """For each channel, the noise in its bandwidth. NaN where the band has no room to show it."""
    flags: tuple[tuple[str, ...], ...]
    """For each channel, what is doubtful about all of its points here."""
