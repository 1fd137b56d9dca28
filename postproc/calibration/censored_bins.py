"""Gaussian stand-ins for the bins that are not Gaussian: those at the noise floor, and outliers.

Each bin is set beside what its neighbours predict for it. A censored bin becomes the value and
variance that have the same effect as "at least this loss" (expectation propagation). A bin too many
deviations out is given the variance that brings it back to the limit. Its weight then falls as the
square of its miss, as under Student's t noise, and ordinary bins keep theirs.
"""

import numpy as np
from scipy.spatial import KDTree

from postproc.core.arrays import Floats, Mask
from postproc.core.censored_normal import moments_above
from postproc.propagation.calibrated.covariance import Covariance
from postproc.propagation.calibrated.features import NORTH

_NEIGHBOURS = 12
_WILD_DEVIATIONS = 4
_OUTLIER_PASSES = 3
_CENSORED_PASSES = 8
_DAMPING = 0.6
_LEAST_SHRINKAGE = 1e-3
_CHUNK_BINS = 1024


def stand_ins(
    covariance: Covariance, features: Floats, residual_db: Floats, counts: Floats, censored: Mask
) -> tuple[Floats, Floats]:
    """Each bin's value in dB, and its variance in dB² beyond the common noise."""
    noise_db2 = covariance.noise_db2(counts)
    value_db, variance_db2 = residual_db, noise_db2
    if len(features) < 2:
        return value_db, np.zeros(len(features))
    neighbours = _Neighbours(covariance, features)
    for _ in range(_CENSORED_PASSES if censored.any() else _OUTLIER_PASSES):
        expected_db, unknown_db2 = neighbours.predict(value_db, variance_db2)
        miss_db = residual_db - expected_db
        tamed_db2 = (miss_db / _WILD_DEVIATIONS) ** 2 - unknown_db2

        above_db, bound_db2 = _lower_bound(miss_db, unknown_db2 + noise_db2)
        # Neighbours all move at once, and would overshoot if they moved the whole way.
        new, old = _DAMPING / (bound_db2 + noise_db2), (1 - _DAMPING) / variance_db2
        bound_db = (new * (expected_db + above_db) + old * value_db) / (new + old)

        value_db = np.where(censored, bound_db, residual_db)
        variance_db2 = np.maximum(np.where(censored, 1 / (new + old), tamed_db2), noise_db2)
    return value_db, variance_db2 - noise_db2


def _lower_bound(bound_db: Floats, variance_db2: Floats) -> tuple[Floats, Floats]:
    """The observation and variance that move N(0, variance) as a cut from below does."""
    deviation_db = np.sqrt(variance_db2)
    score = np.clip(bound_db / deviation_db, -5, 30)
    rise, left = moments_above(score, 0.0, 1.0)
    shrinkage = np.maximum(1 - left, _LEAST_SHRINKAGE)
    return deviation_db * rise / shrinkage, variance_db2 * (1 / shrinkage - 1)


class _Neighbours:
    """Predicts every bin from the nearest others."""

    def __init__(self, covariance: Covariance, features: Floats) -> None:
        position_m, own = features[:, : NORTH + 1], np.arange(len(features))[:, None]
        _, nearest = KDTree(position_m).query(position_m, min(_NEIGHBOURS + 1, len(features)))
        nearest = np.asarray(nearest)
        # Among bins at one position, a bin need not be its own first neighbour.
        self._others = np.where(nearest[:, 1:] == own, nearest[:, :1], nearest[:, 1:])
        groups = np.hstack([own, self._others])
        self._chunks = [slice(at, at + _CHUNK_BINS) for at in range(0, len(own), _CHUNK_BINS)]
        self._matrices = [
            covariance.between(features[groups[chunk]], features[groups[chunk]])
            for chunk in self._chunks
        ]

    def predict(self, value_db: Floats, variance_db2: Floats) -> tuple[Floats, Floats]:
        """The mean and variance of the signal."""
        mean_db, unknown_db2 = np.empty_like(value_db), np.empty_like(value_db)
        diagonal = np.arange(self._others.shape[1])
        for chunk, matrix in zip(self._chunks, self._matrices, strict=True):
            others, among = self._others[chunk], matrix[:, 1:, 1:].astype(np.float64)
            among[:, diagonal, diagonal] += variance_db2[others]
            weights = np.linalg.solve(among, matrix[:, 1:, :1])[..., 0]
            mean_db[chunk] = (weights * value_db[others]).sum(axis=1)
            unknown_db2[chunk] = matrix[:, 0, 0] - (weights * matrix[:, 1:, 0]).sum(axis=1)
        return mean_db, np.maximum(unknown_db2, 0)
