"""The posterior at any place, at a cost that does not grow with the drive.

Viewpoints are spread along the route. Each solves the process exactly for its own summary of the
whole drive, and a prediction blends the nearest viewpoints with weights that vary continuously.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.linalg import lapack
from scipy.spatial import KDTree

from postproc.arrays import Floats, Integers
from postproc.evaluation.residual_map.covariance import Covariance, Matrix
from postproc.evaluation.residual_map.features import NORTH
from postproc.evaluation.residual_map.summaries import Summaries

_GROUPS = 300
_BINS_A_VIEWPOINT = 100
_BLENDED = 3
_BLEND_WIDTH = 0.5
"""A viewpoint has no say once it is farther than the nearest by this share."""
_KEPT_SOLUTIONS = 256
_CHUNK_LINKS = 192
"""Few enough for the matrices to stay in the processor's cache."""
_LEAST_REACH_M = 500
_FADED_AT_REACHES = 3


@dataclass(frozen=True, slots=True)
class _Solution:
    features: Floats
    weights: Floats
    whitener: Matrix


class Kriging:
    """Threads can share one."""

    def __init__(
        self, covariance: Covariance, features: Floats, value_db: Floats, variance_db2: Floats
    ) -> None:
        position_m = features[:, : NORTH + 1]
        self._covariance = covariance
        self._summaries = Summaries(features, value_db, variance_db2)
        self._bins = KDTree(position_m)
        self._places_m, self._near_m = _viewpoints(self._bins)
        self._viewpoints = KDTree(self._places_m)
        self._reach_m = max(float(np.sqrt(position_m.var(axis=0).sum())), _LEAST_REACH_M)
        self._solution = lru_cache(_KEPT_SOLUTIONS)(self._solve)

    def predict(self, features: Floats, *, with_variance: bool) -> tuple[Floats, Floats]:
        """The signal's mean in dB and its variance in dB² (the prior's, unless asked for)."""
        mean_db, variance_db2 = np.zeros(len(features)), self._covariance.signal_db2(features)
        trust = self._trust(features[:, : NORTH + 1])
        reached = np.flatnonzero(trust)
        rows, viewpoints, shares = self._blend(features[reached, : NORTH + 1])
        rows = reached[rows]
        shares *= trust[rows]
        order = np.argsort(viewpoints, kind="stable")
        used, starts = np.unique(viewpoints[order], return_index=True)
        for viewpoint, members in zip(used, np.split(order, starts)[1:], strict=True):
            solution = self._solution(int(viewpoint))
            for start in range(0, len(members), _CHUNK_LINKS):
                chunk = members[start : start + _CHUNK_LINKS]
                at, share = rows[chunk], shares[chunk]
                cross = self._covariance.between(features[at], solution.features)
                mean_db[at] += share * np.einsum("ij,j->i", cross, solution.weights)
                if with_variance:
                    whitened = cross @ solution.whitener
                    variance_db2[at] -= share * np.einsum("ij,ij->i", whitened, whitened)
        return mean_db, np.maximum(variance_db2, 0)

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

    def _solve(self, viewpoint: int) -> _Solution:
        features, value_db, variance_db2 = self._summaries.seen_from(
            complex(*self._places_m[viewpoint]), self._near_m[viewpoint], _GROUPS
        )
        matrix = self._covariance.between(features, features).astype(np.float64)
        matrix[np.diag_indices_from(matrix)] += variance_db2
        factor, _ = lapack.dpotrf(matrix.T, lower=True, overwrite_a=True)
        weights, _ = lapack.dpotrs(factor, value_db, lower=True)
        inverse, _ = lapack.dtrtri(factor, lower=True, overwrite_c=True)
        return _Solution(features, weights, inverse.T.astype(np.float32))


def _viewpoints(bins: KDTree) -> tuple[Floats, list[float]]:
    """Places such that every bin is among the nearest to one, and the radius that each serves."""
    if bins.n <= _GROUPS:
        return bins.data[:1], [1.0]
    served = np.zeros(bins.n, bool)
    chosen, radii_m = [], []
    for index in range(bins.n):
        if not served[index]:
            distance_m, nearest = map(np.asarray, bins.query(bins.data[index], _BINS_A_VIEWPOINT))
            served[nearest] = True
            chosen.append(index)
            radii_m.append(max(float(distance_m[-1]), 1.0))
    return bins.data[chosen], radii_m
