"""Samples gathered into short cells fixed on the route, each with the variance of its mean."""

from dataclasses import dataclass

import numpy as np

from postproc.core.arrays import Floats, Integers, Mask, run_bounds, running_total
from postproc.drive.fading.averages import AVERAGINGS
from postproc.drive.fading.correlation import (
    far_correlation,
    far_correlation_between,
    near_correlation,
)
from postproc.drive.fading.depth import contrasts, fading_depth
from postproc.drive.fading.samples import Samples

CELL_WAVELENGTHS = 4.0
_NEARBY_WAVELENGTHS = 20.0
_DEPTH_CELLS = 15


@dataclass(frozen=True, slots=True)
class Cells:
    """One element a cell that holds samples."""

    distance_m: Floats
    """Of the samples' centroid."""
    length_m: Floats
    """From its first sample to its last."""
    stretch: Integers
    count: Integers
    power_mw: Floats
    near_pairs: Floats
    """The summed correlation of the cell's samples with the near ones before each."""
    nearby_count: Integers
    """Samples within Lee's window of the cell."""
    depth: Floats

    def __getitem__(self, chosen: Mask) -> "Cells":
        return Cells(*(getattr(self, name)[chosen] for name in self.__slots__))

    @property
    def starts_stretch(self) -> Mask:
        return np.asarray(np.r_[True, np.diff(self.stretch) != 0])

    def redundancy(self, window_wavelengths: float) -> Floats:
        """How many samples here are worth one independent sample, in a mean of this length.

        J0² falls only as 1/d, so the longer the mean, the more its samples repeat each other.
        """
        density = (self.nearby_count - 1) / (2 * _NEARBY_WAVELENGTHS)
        count = 1 + np.rint(density * window_wavelengths).astype(np.int64)
        far_pairs = far_correlation(count, np.array(window_wavelengths))
        return np.asarray(1 + 2 * (self.near_pairs / self.count + far_pairs / count))

    def redundancy_between(self, block_wavelengths: float) -> Floats:
        """The same for the difference of neighbouring blocks, in which what they share cancels."""
        density = (self.nearby_count - 1) / (2 * _NEARBY_WAVELENGTHS)
        far_pairs = density * far_correlation_between(block_wavelengths)
        return np.asarray(np.maximum(1 + 2 * (self.near_pairs / self.count + far_pairs), 0.5))

    def variance(self, window_wavelengths: float) -> Floats:
        """The relative variance at which the cells may be averaged as if independent."""
        return np.asarray(self.depth * self.redundancy(window_wavelengths) / self.count)


def cell_starts(samples: Samples, wavelength_m: float) -> Integers:
    """The index of each cell's first sample."""
    label = np.floor(samples.distance_m / (CELL_WAVELENGTHS * wavelength_m))
    return np.flatnonzero(np.r_[True, (np.diff(label) != 0) | (np.diff(samples.stretch) != 0)])


def gather(samples: Samples, wavelength_m: float) -> Cells:
    distance_m, stretch = samples.distance_m, samples.stretch
    starts = cell_starts(samples, wavelength_m)
    edges = np.r_[starts, len(samples)]
    count = np.diff(edges)
    power_mw = AVERAGINGS["power"].from_dbm(samples.power_dbm.astype(float))
    centroid_m = np.add.reduceat(distance_m, starts) / count
    near_pairs = np.add.reduceat(near_correlation(distance_m, stretch, wavelength_m), starts)

    first, last = run_bounds(stretch[starts])
    nearby_m = _NEARBY_WAVELENGTHS * wavelength_m
    begin = np.maximum(np.searchsorted(distance_m, centroid_m - nearby_m), edges[first])
    end = np.minimum(np.searchsorted(distance_m, centroid_m + nearby_m), edges[last + 1])

    index = np.arange(len(starts))
    low, high = np.maximum(index - _DEPTH_CELLS, first), np.minimum(index + _DEPTH_CELLS, last) + 1
    contrast = running_total(contrasts(power_mw, distance_m, stretch, wavelength_m))[edges]
    independent = running_total(count**2 / (count + 2 * near_pairs))
    mean_contrast = (contrast[high] - contrast[low]) / (edges[high] - edges[low])
    return Cells(
        distance_m=centroid_m,
        length_m=distance_m[edges[1:] - 1] - distance_m[starts],
        stretch=stretch[starts],
        count=count,
        power_mw=np.add.reduceat(power_mw, starts) / count,
        near_pairs=near_pairs,
        nearby_count=end - begin,
        depth=fading_depth(mean_contrast, (independent[high] - independent[low]) / 2),
    )
