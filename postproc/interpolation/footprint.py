"""The cells that lie near enough to a reading to be mapped."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.spatial import KDTree

from gpspectrum.errors import InputError
from postproc.core.arrays import Floats, Integers
from postproc.geo.grid import Grid, in_one_zone
from postproc.geo.squares import Squares

MOST_MAPPED_CELLS = 10_000_000
LEAST_REACH_M, MOST_REACH_M = 200.0, 2000.0
"""Of the default."""

_DEFAULT_CELLS_M = [digit * 10.0**power for power in range(1, 5) for digit in (1, 2, 5)]
_DEFAULT_CELLS_A_SIDE, _DEFAULT_MAPPED_CELLS = 2000, 500_000
_PATCH = 8
"""Cells a side. Whole patches that are out of reach are passed over."""
_SPACING_QUANTILE, _NEIGHBOURS = 0.9, 3


@dataclass(frozen=True, slots=True, eq=False)
class Footprint:
    grid: Grid
    reach_m: float
    _readings: KDTree
    """Of fractional rows and columns."""
    patches: Integers
    """The first row and column of each that may hold a cell in reach."""

    @classmethod
    def round(cls, lat: Floats, lon: Floats, cell_m: float | None, reach_m: float | None) -> Self:
        """Raises ``InputError`` if there would be too many cells."""
        _, east_m, north_m = in_one_zone(lat, lon)
        reach_m = reach_m or _default_reach_m(east_m, north_m)
        if cell_m is None:
            side_m = max(np.ptp(east_m), np.ptp(north_m)) + 2 * reach_m
            sizes_m = (m for m in _DEFAULT_CELLS_M if m * _DEFAULT_CELLS_A_SIDE >= side_m)
            tried = (cls._of(lat, lon, size_m, reach_m) for size_m in sizes_m)
            return next(each for each in tried if each._most_cells <= _DEFAULT_MAPPED_CELLS)
        found = cls._of(lat, lon, cell_m, reach_m)
        if found._most_cells > MOST_MAPPED_CELLS:
            enough_m = math.ceil(1.1 * cell_m * math.sqrt(found._most_cells / MOST_MAPPED_CELLS))
            raise InputError(
                f"About {found._most_cells:,} cells lie near the readings, and the limit is "
                f"{MOST_MAPPED_CELLS:,}. Give a --cell-m of {enough_m} or more, or a smaller "
                "--reach-m."
            )
        return found

    @classmethod
    def _of(cls, lat: Floats, lon: Floats, cell_m: float, reach_m: float) -> Self:
        reach_m = max(reach_m, cell_m)  # or a cell that holds a reading could be left blank
        grid = Grid.holding(lat, lon, reach_m, cell_m)
        readings = KDTree(np.column_stack(grid.pixel_of(lat, lon)))
        corners = _PATCH * np.argwhere(np.ones([math.ceil(n / _PATCH) for n in grid.shape], bool))
        limit = reach_m / cell_m + _PATCH / math.sqrt(2)
        distance, _ = readings.query(corners + (_PATCH - 1) / 2, distance_upper_bound=limit)
        return cls(grid, reach_m, readings, corners[np.isfinite(distance)])

    @property
    def _most_cells(self) -> int:
        return len(self.patches) * _PATCH**2

    def cells(self, patches: slice) -> tuple[Integers, Integers]:
        """The rows and columns of those whose centres are in reach."""
        within = np.argwhere(np.ones((_PATCH, _PATCH), bool))
        cells = (self.patches[patches, None] + within).reshape(-1, 2)
        cells = cells[(cells < self.grid.shape).all(axis=1)]
        limit = self.reach_m / self.grid.cell_m
        near = np.isfinite(self._readings.query(cells, distance_upper_bound=limit)[0])
        return cells[near, 0], cells[near, 1]


def _default_reach_m(east_m: Floats, north_m: Floats) -> float:
    """Within it, nine stops in ten have three others. Along a road there is one every 100 m."""
    stops = Squares.of(east_m, north_m, LEAST_REACH_M / 2)
    if len(stops) <= _NEIGHBOURS:
        return LEAST_REACH_M
    position_m = np.column_stack([stops.mean(east_m), stops.mean(north_m)])
    gaps_m = np.asarray(KDTree(position_m).query(position_m, _NEIGHBOURS + 1)[0])[:, -1]
    spacing_m = round(float(np.quantile(gaps_m, _SPACING_QUANTILE)), -2)
    return min(max(spacing_m, LEAST_REACH_M), MOST_REACH_M)
