"""The posterior at any place, at a cost that does not grow with the drive.

Viewpoints are spread along the route. Each solves the process exactly for its own summary of the
whole drive, and a prediction blends the nearest viewpoints with weights that vary continuously.
"""

from collections.abc import Iterator
from functools import cache

import numpy as np
from scipy.linalg import lapack
from scipy.spatial import KDTree

from postproc.core.arrays import Floats, Integers
from postproc.propagation.calibrated.bin_groups import BinGroups
from postproc.propagation.calibrated.covariance import Covariance, Matrix
from postproc.propagation.calibrated.features import NORTH

_MEAN_GROUPS = 320
_LONG_DRIVE_BINS, _FEWER_GROUPS = 2500, 220
_VARIANCE_GROUPS = 160
"""The variance costs the square of this at every place, and needs less detail than the mean."""
_BINS_A_VIEWPOINT = 100
_BLENDED = 3
_BLEND_WIDTH = 0.35
"""A viewpoint has no say once it is farther than the nearest by this share."""
_CHUNK_LINKS = 128
"""Few enough for the matrices to stay in the processor's cache."""
_LEAST_REACH_M = 500
_FADED_AT_REACHES = 3


class Kriging:
    """Threads can share one."""

    def __init__(
        self, covariance: Covariance, features: Floats, value_db: Floats, variance_db2: Floats
    ) -> None:
        position_m = features[:, : NORTH + 1]
        self._covariance = covariance
        self._groups = BinGroups(features, value_db, variance_db2)
        self._bins = KDTree(position_m)
        self._places_m, self._near_m = _viewpoints(self._bins)
        self._viewpoints = KDTree(self._places_m)
        self._reach_m = max(float(np.sqrt(position_m.var(axis=0).sum())), _LEAST_REACH_M)
        self._mean_groups = _MEAN_GROUPS if len(features) <= _LONG_DRIVE_BINS else _FEWER_GROUPS
        self._weights = cache(self._solve_for_mean)
        self._whitener = cache(self._solve_for_variance)

    def mean_db(self, features: Floats) -> Floats:
        mean_db = np.zeros(len(features))
        for viewpoint, rows, shares in self._batches(features):
            groups, weights = self._weights(viewpoint)
            cross = self._covariance.between(features[rows], groups)
            mean_db[rows] += shares * (cross @ weights)
        return mean_db

    def variance_db2(self, features: Floats) -> Floats:
        """Of the signal, without the scatter of a measurement."""
        variance_db2 = self._covariance.signal_db2(features)
        for viewpoint, rows, shares in self._batches(features):
            groups, whitener = self._whitener(viewpoint)
            whitened = self._covariance.between(features[rows], groups) @ whitener
            variance_db2[rows] -= shares * np.einsum("ij,ij->i", whitened, whitened)
        return np.maximum(variance_db2, 0)

    def _batches(self, features: Floats) -> Iterator[tuple[int, Integers, Floats]]:
        """A viewpoint, some of the rows in which it has a say, and its share of each."""
        trust = self._trust(features[:, : NORTH + 1])
        reached = np.flatnonzero(trust)
        rows, viewpoints, shares = self._blend(features[reached, : NORTH + 1])
        rows = reached[rows]
        shares *= trust[rows]
        order = np.argsort(viewpoints, kind="stable")
        used, starts = np.unique(viewpoints[order], return_index=True)
        for viewpoint, members in zip(used, np.split(order, starts)[1:], strict=True):
            for start in range(0, len(members), _CHUNK_LINKS):
                chunk = members[start : start + _CHUNK_LINKS]
                yield int(viewpoint), rows[chunk], shares[chunk]

    def _trust(self, position_m: Floats) -> Floats:
        """1 within reach of the route, easing to 0: the terms in bearing and range never would."""
        limit_m = _FADED_AT_REACHES * self._reach_m
        distance_m, _ = self._bins.query(position_m, distance_upper_bound=limit_m)
        left = np.clip((limit_m - distance_m) / (limit_m - self._reach_m), 0, 1)
        return np.asarray(left * left * (3 - 2 * left))

    def _blend(self, position_m: Floats) -> tuple[Integers, Integers, Floats]:
        """Rows, each with a viewpoint and its share of that row."""
        distance_m, nearest = map(np.asarray, self._viewpoints.query(position_m, _BLENDED + 1))
        behind_m = distance_m - distance_m[:, :1]
        # A viewpoint's weight reaches zero before another takes its place among the nearest.
        width_m = np.minimum(_BLEND_WIDTH * distance_m[:, :1], behind_m[:, -1:]) + 1e-9
        weights = np.maximum(1 - behind_m[:, :-1] / width_m, 0) ** 2
        weights /= weights.sum(axis=1, keepdims=True)
        rows, ranks = np.nonzero(weights)
        return rows, nearest[rows, ranks], weights[rows, ranks]

    def _solve_for_mean(self, viewpoint: int) -> tuple[Floats, Floats]:
        groups, value_db, factor = self._factorised(viewpoint, self._mean_groups)
        return groups, lapack.dpotrs(factor, value_db, lower=True)[0]

    def _solve_for_variance(self, viewpoint: int) -> tuple[Floats, Matrix]:
        groups, _, factor = self._factorised(viewpoint, _VARIANCE_GROUPS)
        return groups, lapack.dtrtri(factor, lower=True)[0].T.astype(np.float32)

    def _factorised(self, viewpoint: int, size: int) -> tuple[Floats, Floats, Floats]:
        """A summary's features and values, and the Cholesky factor of its covariance."""
        groups, value_db, variance_db2 = self._groups.seen_from(
            complex(*self._places_m[viewpoint]), self._near_m[viewpoint], size
        )
        matrix = self._covariance.between(groups, groups).astype(np.float64)
        matrix[np.diag_indices_from(matrix)] += variance_db2
        return groups, value_db, lapack.dpotrf(matrix.T, lower=True, overwrite_a=True)[0]


def _viewpoints(bins: KDTree) -> tuple[Floats, list[float]]:
    """Places such that every bin is among the nearest to one, and the radius that each serves."""
    if bins.n <= _VARIANCE_GROUPS:
        return bins.data[:1], [1.0]
    served = np.zeros(bins.n, bool)
    chosen, radii_m = [], []
    for index in range(bins.n):
        if not served[index]:
            # This bin is on the edge of what is served, so step into the midst of what is not.
            around = np.asarray(bins.query(bins.data[index], _BINS_A_VIEWPOINT)[1])
            for place_m in (
                bins.data[[index, *around[~served[around]]]].mean(axis=0),
                bins.data[index],
            ):
                distance_m, nearest = map(np.asarray, bins.query(place_m, _BINS_A_VIEWPOINT))
                if index in nearest:
                    break
            served[nearest] = True
            chosen.append(place_m)
            radii_m.append(max(float(distance_m[-1]), 1.0))
    return np.array(chosen), radii_m
