"""The part of a map that is needed, within a bound on memory."""

import math
from typing import NamedTuple

import numpy as np

from gpspectrum.geo.geodesy import Bounds
from postproc.core.arrays import Floats
from postproc.terrain.raster import Placement, Source
from postproc.terrain.voids import widest_gap_cells

MOST_CELLS = 40_000_000
"""Of one map, at four bytes each. A larger window is thinned."""

_LATTICE = 33  # points a side; a projection bends the edges of the bounds


class Box(NamedTuple):
    """Rows and columns, each up to but not including the second."""

    top: int
    bottom: int
    left: int
    right: int

    @property
    def cells(self) -> int:
        return max(self.bottom - self.top, 0) * max(self.right - self.left, 0)

    def within(self, other: "Box") -> "Box":
        top, left = max(self.top, other.top), max(self.left, other.left)
        return Box(top, min(self.bottom, other.bottom), left, min(self.right, other.right))

    def thinned(self, least_step: int = 1) -> tuple[range, range]:
        step = max(math.ceil(math.sqrt(self.cells / MOST_CELLS)), least_step)
        return range(self.top, self.bottom, step), range(self.left, self.right, step)


def lattice(bounds: Bounds, count: int = _LATTICE) -> tuple[Floats, Floats]:
    """The latitudes and longitudes of ``count`` by ``count`` points, as flat arrays."""
    west, south, east, north = bounds
    lat, lon = np.meshgrid(np.linspace(south, north, count), np.linspace(west, east, count))
    return lat.ravel(), lon.ravel()


def box_of(placement: Placement, bounds: Bounds, *, margin: bool = True) -> Box:
    """The cells within ``bounds``, on the map or off it. Empty if they cannot be placed.

    The margin spans any void that can be filled, so that the bounds do not change a height.
    """
    row, col = placement.pixel_of(*lattice(bounds))
    known = np.isfinite(row) & np.isfinite(col)
    if not known.any():
        return Box(0, 0, 0, 0)
    row, col = row[known], col[known]
    sides_m = placement.cell_sides_m(row.mean() - 1, col.mean())
    down, across = (widest_gap_cells(side_m) + 2 if margin else 0 for side_m in sides_m)
    top, bottom = math.floor(row.min()) - down, math.ceil(row.max()) + down + 1
    return Box(top, bottom, math.floor(col.min()) - across, math.ceil(col.max()) + across + 1)


def extent_of(source: Source, placement: Placement) -> str:
    height, width = source.shape
    lat, lon = placement.position_of([height - 0.5, -0.5], [-0.5, width - 0.5])
    return describe_bounds((lon[0], lat.min(), lon[1], lat.max()))


def describe_bounds(bounds: Bounds) -> str:
    west, south, east, north = bounds
    return f"latitudes {south:.3f} to {north:.3f} and longitudes {west:.3f} to {east:.3f}"
