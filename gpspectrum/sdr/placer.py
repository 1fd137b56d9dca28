"""Giving each point of the channeliser's series its time. It reads no clock."""

from collections import deque
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from gpspectrum.iq.series import Series
from gpspectrum.sdr.sample_clock import Stretch


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class Points:
    """At least one point for each channel, in order of time."""

    host_s: NDArray[np.float64]
    power_dbfs: NDArray[np.float32]
    """A row for each channel."""
    offsets_hz: NDArray[np.float64]
    noise_dbfs: NDArray[np.float64] | None
    flags: tuple[tuple[str, ...], ...]
    is_sure: bool
    """False if their times are in doubt."""
    clipped_share: float

    def part(self, which: slice) -> Self:
        return replace(self, host_s=self.host_s[which], power_dbfs=self.power_dbfs[:, which])


class Placer:
    """Holds each point of one unbroken stream until the stretch that it lies in is known."""

    def __init__(self) -> None:
        self._series: deque[Series] = deque()
        self._used = 0
        self._stretches: deque[Stretch] = deque()
        self._clipping: deque[tuple[int, int, float]] = deque()

    def note_clipping(self, start: int, end: int, share: float) -> None:
        if share:
            self._clipping.append((start, end, share))

    def place(self, series: list[Series], stretches: list[Stretch]) -> list[Points]:
        self._series.extend(each for each in series if each.power_dbfs.size)
        self._stretches.extend(stretches)
        placed = []
        while self._series and self._stretches:
            one, stretch = self._series[0], self._stretches[0]
            count = one.power_dbfs.shape[1]
            samples = one.first_sample + one.step_samples * np.arange(self._used, count)
            samples = samples[samples < stretch.end]
            if samples.size:
                placed.append(self._points(one, stretch, samples))
                self._used += samples.size
            if self._used == count:
                self._series.popleft()
                self._used = 0
            else:
                self._stretches.popleft()
        return placed

    def _points(self, series: Series, stretch: Stretch, samples: NDArray[np.float64]) -> Points:
        first, last = samples[0] - series.step_samples, samples[-1] + series.step_samples
        while self._clipping and self._clipping[0][1] < first:
            self._clipping.popleft()
        shares = (share for start, _, share in self._clipping if start < last)
        return Points(
            host_s=np.interp(
                samples, (stretch.start, stretch.end), (stretch.start_s, stretch.end_s)
            ),
            power_dbfs=series.power_dbfs[:, self._used : self._used + samples.size],
            offsets_hz=series.offsets_hz,
            noise_dbfs=series.noise_dbfs,
            flags=series.flags,
            is_sure=stretch.is_sure,
            clipped_share=max(shares, default=0.0),
        )
