"""Square cells of the UTM grid, and the spots in them at which the models are run."""

from dataclasses import dataclass

import numpy as np

from postproc.arrays import Floats, Integers, Mask
from postproc.coverage.grid import Grid
from postproc.route.geodesy import wrap_lon

_MOST_SINGLE_READINGS = 50_000
_SPOTS_ACROSS = 8


@dataclass(frozen=True, slots=True, eq=False)
class Spots:
    """The readings or, if there are very many, their means in each 64th of a cell."""

    lat: Floats
    lon: Floats
    loss_db: Floats
    at_floor: Mask
    readings: Floats
    square: Integers
    """Its cell's column and row on the UTM grid, counted east and north, as two columns."""


@dataclass(frozen=True, slots=True, eq=False)
class Cells:
    square: Integers
    readings: Floats
    _of_spot: Integers
    _weights: Floats

    @classmethod
    def of(cls, square: Integers, weights: Floats) -> "Cells":
        _, first, of_spot = np.unique(_keys(square), return_index=True, return_inverse=True)
        return cls(square[first], np.bincount(of_spot, weights), of_spot, weights)

    def mean(self, values: Floats | Mask) -> Floats:
        """Of a value at each spot, over each cell's readings; NaN if any is."""
        return np.asarray(np.bincount(self._of_spot, self._weights * values) / self.readings)

    def mean_lon(self, lon: Floats) -> Floats:
        return wrap_lon(lon[0] + self.mean(wrap_lon(lon - lon[0])))


def find_spots(grid: Grid, lat: Floats, lon: Floats, loss_db: Floats, at_floor: Mask) -> Spots:
    row, column = grid.pixel_of(lat, lon)
    place = np.c_[grid.west_m / grid.cell_m + column + 0.5, grid.north_m / grid.cell_m - row - 0.5]
    fine = np.floor(np.nan_to_num(place, posinf=0, neginf=0) * _SPOTS_ACROSS).astype(np.int64)
    if len(lat) <= _MOST_SINGLE_READINGS:
        return Spots(lat, lon, loss_db, at_floor, np.ones(len(lat)), fine // _SPOTS_ACROSS)
    parts = Cells.of(fine, np.ones(len(lat)))
    return Spots(
        lat=parts.mean(lat),
        lon=parts.mean_lon(lon),
        loss_db=parts.mean(loss_db),
        at_floor=parts.mean(at_floor) > 0.5,
        readings=parts.readings,
        square=parts.square // _SPOTS_ACROSS,
    )


def _keys(square: Integers) -> Integers:
    return np.asarray((square[:, 0] << 32) + square[:, 1])
