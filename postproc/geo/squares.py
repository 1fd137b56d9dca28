"""Points gathered into the squares of a grid, on whichever plane suits the caller."""

from dataclasses import dataclass

import numpy as np

from gpspectrum.errors import InputError
from gpspectrum.geo.geodesy import wrap_lon
from postproc.core.arrays import Floats, Integers, Mask
from postproc.geo.projections import Zone


@dataclass(frozen=True, slots=True, eq=False)
class Squares:
    """Only those that hold a point."""

    index: Integers
    """The square of each point."""
    counts: Integers
    """The points in each square."""

    @classmethod
    def of(cls, major_m: Floats, minor_m: Floats, side_m: float) -> "Squares":
        """Edges are at multiples of ``side_m``. Numbers rise along the minor axis first."""
        row, column = (np.floor(each / side_m).astype(np.int64) for each in (major_m, minor_m))
        square = (row << 32) + column
        # A drive stays in a square for many points, so only the first of each visit is sorted.
        entered = np.flatnonzero(np.diff(square, prepend=square[:1] - 1))
        visited = np.unique(square[entered], return_inverse=True)[1]
        index = np.repeat(visited, np.diff(entered, append=len(square)))
        return cls(index, np.bincount(index))

    @classmethod
    def in_utm(cls, lat: Floats, lon: Floats, side_m: float) -> "Squares":
        """Those of ``predict``, in the zone of the points' middle, from the south-west."""
        east_m, north_m = Zone.holding(lat, lon).east_north_m(lat, lon)
        if not np.isfinite(east_m).all():
            raise InputError(
                "The points are too far apart for one UTM zone. Give --max-distance-km."
            )
        return cls.of(north_m, east_m, side_m)

    def __len__(self) -> int:
        return len(self.counts)

    def mean(self, values: Floats | Mask) -> Floats:
        """Of a value for each point; NaN for a square in which any is."""
        return np.bincount(self.index, values, len(self)) / self.counts

    def censored_mean(self, values: Floats, censored: Mask) -> tuple[Floats, Mask]:
        """Where ``censored`` values are only lower bounds: each square's, and whether it is one."""
        means, doubtful = self.mean(values), self.mean(censored) > 0
        if not doubtful.any():
            return means, doubtful
        # The mean of such a square cannot be known, but its median is a reading or a bound. Of two
        # middle readings, squares take the lower and the upper by turns.
        rank = (self.counts - 1 + np.arange(len(self)) % 2) // 2
        # Bounds come last, and among themselves by value, or the order of rows would choose one.
        middle = self.ranked(rank, values + (np.ptp(values) + 1) * censored)
        return np.where(doubtful, values[middle], means), censored[middle]

    def mean_lon(self, lon: Floats) -> Floats:
        return wrap_lon(lon[0] + self.mean(wrap_lon(lon - lon[0])))

    def ranked(self, rank: Integers | int, by: Floats | None = None) -> Integers:
        """The point of each square that has that rank, from 0, by ``by`` or else as they come."""
        order = np.lexsort((self.index,) if by is None else (by, self.index))
        return order[np.cumsum(self.counts) - self.counts + rank]

    def spread(self, most: int, by: Floats) -> tuple[Integers, "Squares"]:
        """Up to ``most`` points of each square, at even quantiles of ``by``, and their squares."""
        if self.counts.max() <= most:
            return np.arange(len(self.index)), self
        order = np.argsort(self.index + (by - by.min()) / (2 * np.ptp(by) + 1), kind="stable")
        taken = np.minimum(self.counts, most)
        square = np.repeat(np.arange(len(self)), taken)
        turn = np.arange(len(square)) - (np.cumsum(taken) - taken)[square]
        within = ((turn + 0.5) * (self.counts / taken)[square]).astype(np.int64)
        points = np.sort(order[(np.cumsum(self.counts) - self.counts)[square] + within])
        return points, Squares(self.index[points], taken)
