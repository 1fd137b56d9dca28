"""The level at any place, learned from the readings by the residual map's Gaussian process."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from gpspectrum.errors import InputError
from gpspectrum.geo.geodesy import east_north_m
from postproc.calibration.places import BIN_M, MOST_BINS
from postproc.calibration.residual_map_fit import fit_residual_map
from postproc.core.arrays import Floats, Integers, Mask
from postproc.geo.squares import Squares
from postproc.propagation.calibrated.residual_map import ResidualMap

_MOST_WEIGHT = 10
"""In the scatter within squares, a long halt counts as no more readings than this."""


@dataclass(frozen=True, slots=True, eq=False)
class Gathered:
    """Readings in small squares, so that a halt counts no more than a passing."""

    lat: Floats
    lon: Floats
    loss_db: Floats
    """Minus the level, so that where it is ``censored`` the truth is greater."""
    censored: Mask
    counts: Integers
    side_m: float
    scatter_db2: float
    """The variance of the readings within a square."""

    @classmethod
    def of(cls, lat: Floats, lon: Floats, signal_db: Floats, censored: Mask) -> Self:
        # Sums and ties then come out the same, to the last bit, for any order of the rows.
        order = np.lexsort((censored, signal_db, lon, lat))
        lat, lon, loss_db, censored = lat[order], lon[order], -signal_db[order], censored[order]
        middle, side_m = len(lat) // 2, BIN_M
        position_m = east_north_m((lat[middle], lon[middle]), lat, lon)
        while len(squares := Squares.of(*position_m, side_m)) > MOST_BINS:
            side_m *= 2
        value_db, bounded = squares.censored_mean(loss_db, censored)
        if bounded.all():
            raise InputError(
                "Every place is at the noise floor, so there is no level to map. Check "
                "noise_floor_dbm, or measure nearer the transmitter."
            )
        where = squares.mean(lat), squares.mean_lon(lon)
        scatter_db2 = _scatter_db2(squares, loss_db, censored)
        return cls(*where, value_db, bounded, squares.counts, side_m, scatter_db2)

    def __len__(self) -> int:
        return len(self.counts)


def _scatter_db2(squares: Squares, loss_db: Floats, censored: Mask) -> float:
    freedom = squares.counts - 1
    weights = np.minimum(freedom, _MOST_WEIGHT) * (squares.mean(censored) == 0)
    if not weights.any():
        return 0.0
    spread_db2 = squares.mean((loss_db - squares.mean(loss_db)[squares.index]) ** 2)
    return float(np.average(spread_db2 * squares.counts / np.maximum(freedom, 1), weights=weights))


@dataclass(frozen=True, slots=True, eq=False)
class Field:
    """Threads can share one."""

    _mean_loss_db: float
    _residuals: ResidualMap
    _scatter_db2: float

    @classmethod
    def fitted(cls, squares: Gathered) -> Self:
        mean_db = float(squares.loss_db.mean())
        residuals = fit_residual_map(
            {"lat": squares.lat, "lon": squares.lon},
            squares.loss_db - mean_db,
            censored=squares.censored,
            counts=squares.counts,
            scatter_db2=squares.scatter_db2,
        )
        return cls(mean_db, residuals, squares.scatter_db2)

    def at(self, lat: Floats, lon: Floats) -> tuple[Floats, Floats]:
        """The signal in dB, and the standard deviation of a new reading about it."""
        places = {"lat": lat, "lon": lon}
        loss_db = self._mean_loss_db + self._residuals.mean_db(places)
        return -loss_db, self._residuals.deviation_db(places, self._scatter_db2)
