"""Points gathered into the squares of the local UTM grid, which are those of ``predict``."""

from dataclasses import dataclass

import numpy as np

from gpspectrum.errors import InputError
from postproc.core.arrays import Floats, Integers, Mask
from postproc.geo.geodesy import wrap_lon
from postproc.geo.projections import Zone


@dataclass(frozen=True, slots=True, eq=False)
class Cells:
    """Only those that hold a point, numbered row by row from the south-west."""

    index: Integers
    """The cell of each point."""
    counts: Integers
    """The points in each cell."""

    def __len__(self) -> int:
        return len(self.counts)

    def mean(self, values: Floats | Mask) -> Floats:
        """Of a value for each point; NaN for a cell in which any is."""
        return np.bincount(self.index, values, len(self)) / self.counts

    def mean_lon(self, lon: Floats) -> Floats:
        return wrap_lon(lon[0] + self.mean(wrap_lon(lon - lon[0])))

    def spread(self, most: int, by: Floats) -> tuple[Integers, "Cells"]:
        """Up to ``most`` points of each cell, at even quantiles of ``by``, and their cells."""
        if self.counts.max() <= most:
            return np.arange(len(self.index)), self
        order = np.argsort(self.index + (by - by.min()) / (2 * np.ptp(by) + 1), kind="stable")
        taken = np.minimum(self.counts, most)
        cell = np.repeat(np.arange(len(self)), taken)
        turn = np.arange(len(cell)) - (np.cumsum(taken) - taken)[cell]
        within = ((turn + 0.5) * (self.counts / taken)[cell]).astype(np.int64)
        points = np.sort(order[(np.cumsum(self.counts) - self.counts)[cell] + within])
        return points, Cells(self.index[points], taken)


def cell_index(lat: Floats, lon: Floats, cell_m: float) -> Cells:
    """Edges are at multiples of ``cell_m``, in the zone of the points' middle."""
    east_m, north_m = Zone.holding(lat, lon).east_north_m(lat, lon)
    if not np.isfinite(east_m).all():
        raise InputError("The points are too far apart for one UTM zone. Give --max-distance-km.")
    column, row = ((each // cell_m).astype(np.int64) for each in (east_m, north_m))
    square = (row - row.min()) * (np.ptp(column) + 1) + column - column.min()
    # A drive stays in a cell for many points, so only the first of each visit is sorted.
    entered = np.flatnonzero(np.r_[True, square[1:] != square[:-1]])
    visited = np.unique(square[entered], return_inverse=True)[1]
    index = np.repeat(visited, np.diff(np.r_[entered, len(square)]))
    return Cells(index, np.bincount(index))
