"""Finds the signals in a spectrum that a channel of a given width would hold."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

_CELLS = 8  # to a bandwidth
_CORE = np.arange(-2, 3)  # the cells that decide whether there is a signal
_BODY = np.arange(-4, 5)  # those that give its power and its centre
_SIDE = 32  # those on each side that give the noise
_BINS_PER_LOOK = 2.0  # a Hann window makes neighbouring bins alike
_DEVIATIONS = 5.0
_LEAST_RATIO = 1.3  # a real noise floor ripples
_DYNAMIC_RANGE = 1e-10  # under this share of the strongest cell lies only rounding
_IMAGE_RATIO = 100.0
_MOST = 256


@dataclass(frozen=True, slots=True)
class Lines:
    hz: NDArray[np.float64]
    """Each signal's centre of power, from the centre of the band."""
    power: NDArray[np.float64]
    snr: NDArray[np.float64]
    swing: NDArray[np.float64]
    """The relative variance of its power from frame to frame, less what noise explains."""
    swing_error: NDArray[np.float64]


def hann_power(spectra: NDArray[np.complex64]) -> NDArray[np.float32]:
    """The power in each bin had the frames been windowed, to no particular scale."""
    power = np.empty(spectra.shape, np.float32)
    for spectrum, row in zip(spectra, power, strict=True):  # a row at a time stays in the cache
        windowed = spectrum + spectrum
        windowed[1:] -= spectrum[:-1]
        windowed[:-1] -= spectrum[1:]
        windowed[0] -= spectrum[-1]
        windowed[-1] -= spectrum[0]
        np.abs(windowed, out=row)
        row *= row
    return power


def find_lines(
    power: NDArray[np.float32], bin_hz: float, bandwidth_hz: float, filled: float = 1.0
) -> Lines:
    """``power`` has a row a frame, in the FFT's order. Samples ``filled`` that share of each."""
    frames, size = power.shape
    width = max(round(bandwidth_hz / bin_hz / _CELLS), 1)
    count = size // width
    # The odd bins that fill no cell are those at the band's edge.
    first = count // 2 * width
    mean = power.mean(axis=0)
    by_cell = np.concatenate([mean[size - first :], mean[: count * width - first]])
    by_cell = by_cell.reshape(count, width)
    cells = np.einsum("ij->i", by_cell).astype(np.float64)
    looks = max(width * filled / _BINS_PER_LOOK, 1 / len(_CORE)) * frames  # in each cell

    peaks, noise = _peaks(cells, looks)
    for _ in range(6):  # move each to its centre of power
        excess = np.maximum(cells[(peaks[:, None] + _BODY) % count] - noise[:, None], 1e-300)
        moves = np.rint(excess @ _BODY / excess.sum(axis=1)).astype(int)
        if not moves.any():
            break
        peaks = (peaks + moves) % count
    body = (peaks[:, None] + _BODY)[:, :, None] * width + np.arange(width) - first
    body = body.reshape(len(peaks), len(_BODY) * width)
    held = power[:, body % size].astype(np.float64)
    excess = np.maximum(held.mean(axis=0) - noise[:, None] / width, 1e-300)
    hz = (excess * body).sum(axis=1) / excess.sum(axis=1) * bin_hz

    by_frame = held.sum(axis=2) - noise * len(_BODY)
    level = np.maximum(by_frame.mean(axis=0), noise * 0.1)
    snr = level / (noise * len(_BODY))
    from_noise = (2 * snr + 1) / snr**2 / (looks / frames * len(_BODY))
    if frames > 1:
        swing = by_frame.var(axis=0, ddof=1) / level**2 - from_noise
        swing_error = from_noise * np.sqrt(2 / (frames - 1))
    else:
        swing, swing_error = np.zeros_like(hz), np.full_like(hz, np.inf)

    rank = np.argsort(np.argsort(level, kind="stable"))
    twin = (np.abs(hz[:, None] - hz) < bandwidth_hz / 2) & (rank > rank[:, None])
    image = (np.abs(hz[:, None] + hz) < bandwidth_hz / 8) & (level > _IMAGE_RATIO * level[:, None])
    real = ~(twin | image).any(axis=1)
    return Lines(hz[real], level[real], snr[real], swing[real], swing_error[real])


def _peaks(
    cells: NDArray[np.float64], looks: float
) -> tuple[NDArray[np.intp], NDArray[np.float64]]:
    """The cells that stand out from the noise on both sides, and that noise."""
    count = len(cells)
    ring = np.pad(cells, 5, mode="wrap")
    core = np.convolve(ring, np.ones(len(_CORE)) / len(_CORE), mode="valid")
    middle = core[3:-3]
    is_peak = np.ones(count, bool)
    for k in (1, 2, 3):
        is_peak &= (middle > core[3 - k : count + 3 - k]) & (middle >= core[3 + k : count + 3 + k])
    # Most peaks are noise that hardly clears the lowest cells near them, and need no closer look.
    spread = 1 / (9 * looks * len(_CORE))
    least_ratio = max((1 + _DEVIATIONS * np.sqrt(spread)) ** 3, _LEAST_RATIO)
    lowest = np.minimum.reduceat(middle, np.arange(0, count, _SIDE))
    lowest = np.minimum(lowest, np.minimum(np.roll(lowest, 1), np.roll(lowest, -1)))
    peaks = np.flatnonzero(is_peak & (middle > least_ratio * lowest.repeat(_SIDE)[:count]))

    side = max(min(_SIDE, (count - len(_BODY)) // 2), 1)
    gap = len(_BODY) // 2 + 1
    windows = sliding_window_view(np.pad(cells, side + gap, mode="wrap"), side)
    sides = np.stack([windows[peaks + 1], windows[peaks + side + 2 * gap]])
    # The lower quartile ignores neighbours. Wilson and Hilferty relate it to the mean.
    quartile = np.sort(sides, axis=2)[:, :, side // 4].max(axis=0)
    spread = 1 / (9 * max(looks, 1))
    noise = quartile / (1 - spread - 0.674 * np.sqrt(spread)) ** 3
    noise = np.maximum(noise, cells.max() * _DYNAMIC_RANGE + 1e-300)
    ratio = middle[peaks] / noise
    clear = np.flatnonzero(ratio > least_ratio)
    clear = clear[np.argsort(-ratio[clear], kind="stable")[:_MOST]]
    return peaks[clear], noise[clear]
