"""How well a model agrees with a set of cells. Error is measured minus predicted power."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import log_ndtr

from postproc.core.arrays import Floats, Mask

_LEAST_DEVIATION_DB = 0.1
_SETTLED_DB = 1e-4
_MOST_STEPS = 2000


@dataclass(frozen=True, slots=True, kw_only=True)
class Score:
    """None is a figure that these cells do not define."""

    model: str
    cells: int
    mean_error_db: float
    deviation_db: float
    rmse_db: float
    correlation: float | None
    within_5_db_percent: float
    within_10_db_percent: float
    within_15_db_percent: float
    chi_squared: float | None
    """Σ (measured − predicted)² / predicted, of losses in dB. A ranking score, not a test."""
    outside_range_percent: float
    """The share of the places that are beyond the model's published range."""


@dataclass(frozen=True, slots=True, eq=False)
class Errors:
    """One model's, an element a cell. At the noise floor, each is an expected value."""

    model: str
    predicted_db: Floats
    measured_db: Floats
    at_floor: Mask
    outside_range: Floats
    error_db: Floats
    variance_db2: Floats
    within: dict[int, Floats]

    @classmethod
    def of(
        cls, model: str, predicted_db: Floats, measured_db: Floats, at_floor: Mask, outside: Floats
    ) -> Self:
        """From losses. Some cell must be above the floor."""
        error_db = predicted_db - measured_db
        variance_db2 = np.zeros(len(error_db))
        within = {
            limit: np.where(abs(error_db).round(9) <= limit, 1.0, 0.0) for limit in (5, 10, 15)
        }
        if at_floor.any():
            bound_db = error_db[at_floor]
            normal = _censored_normal(error_db[~at_floor], bound_db)
            error_db[at_floor], variance_db2[at_floor] = _moments_under(bound_db, *normal)
            for limit, shares in within.items():
                high, low = (_chance_under(edge, bound_db, *normal) for edge in (limit, -limit))
                shares[at_floor] = high - low
        return cls(
            model, predicted_db, measured_db, at_floor, outside, error_db, variance_db2, within
        )

    def score(self, cells: Mask) -> Score:
        error_db, predicted_db = self.error_db[cells], self.predicted_db[cells]
        squares, heard = error_db**2 + self.variance_db2[cells], cells & ~self.at_floor
        return Score(
            model=self.model,
            cells=len(error_db),
            mean_error_db=float(error_db.mean()),
            deviation_db=float(np.sqrt(error_db.var() + self.variance_db2[cells].mean())),
            rmse_db=float(np.sqrt(squares.mean())),
            correlation=_correlation(self.measured_db[heard], self.predicted_db[heard]),
            within_5_db_percent=100 * float(self.within[5][cells].mean()),
            within_10_db_percent=100 * float(self.within[10][cells].mean()),
            within_15_db_percent=100 * float(self.within[15][cells].mean()),
            chi_squared=float((squares / predicted_db).sum()) if predicted_db.min() > 0 else None,
            outside_range_percent=100 * float(self.outside_range[cells].mean()),
        )


def _correlation(first: Floats, second: Floats) -> float | None:
    if len(first) < 3 or min(np.ptp(first), np.ptp(second)) < 1e-9:
        return None
    return float(np.corrcoef(first, second)[0, 1])


def _censored_normal(known_db: Floats, bound_db: Floats) -> tuple[float, float]:
    """The likeliest mean and deviation, given some values and upper bounds on the others.

    By expectation and maximisation (Dempster, Laird and Rubin, 1977).
    """
    start_db = np.r_[known_db, bound_db]
    normal = float(start_db.mean()), max(float(start_db.std()), _LEAST_DEVIATION_DB)
    for _ in range(_MOST_STEPS):
        expected_db, variance_db2 = _moments_under(bound_db, *normal)
        all_db = np.r_[known_db, expected_db]
        deviation_db = float(np.sqrt(all_db.var() + variance_db2.sum() / len(all_db)))
        previous, normal = normal, (float(all_db.mean()), max(deviation_db, _LEAST_DEVIATION_DB))
        if np.abs(np.subtract(normal, previous)).max() < _SETTLED_DB:
            break
    return normal


def _moments_under(bound_db: Floats, mean_db: float, deviation_db: float) -> tuple[Floats, Floats]:
    """The mean and variance of a normal variable that is known to be under each bound."""
    z = (bound_db - mean_db) / deviation_db
    hazard = np.exp(-z * z / 2 - log_ndtr(z)) / np.sqrt(2 * np.pi)
    narrowing = np.clip(1 - hazard * (z + hazard), 0, 1)
    return mean_db - deviation_db * hazard, deviation_db**2 * narrowing


def _chance_under(edge_db: float, bound_db: Floats, mean_db: float, deviation_db: float) -> Floats:
    under, possible = (
        log_ndtr((each - mean_db) / deviation_db)
        for each in (np.minimum(edge_db, bound_db), bound_db)
    )
    return np.asarray(np.exp(under - possible))
