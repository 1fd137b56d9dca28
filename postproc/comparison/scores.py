"""How well a model agrees with a set of cells. Error is measured minus predicted power."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from postproc.core.arrays import Floats, Mask
from postproc.core.censored_normal import chance_above, moments_above, most_likely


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
            # The excess loss is minus the error, and at the floor it is only a lower bound.
            excess_db, ones = -error_db, np.ones((len(error_db), 1))
            fit, deviation_db = most_likely(
                ones, excess_db, at_floor, excess_db.mean(keepdims=True)
            )
            normal = excess_db[at_floor], float(fit[0]), deviation_db
            expected_db, variance_db2[at_floor] = moments_above(*normal)
            error_db[at_floor] = -expected_db
            for limit, shares in within.items():
                shares[at_floor] = chance_above(-limit, *normal) - chance_above(limit, *normal)
        return cls(
            model, predicted_db, measured_db, at_floor, outside, error_db, variance_db2, within
        )

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        """One model's at several sites, end to end."""
        first = parts[0]
        names = (each.name for each in fields(cls) if each.name not in ("model", "within"))
        arrays = {name: np.concatenate([getattr(each, name) for each in parts]) for name in names}
        within = {db: np.concatenate([each.within[db] for each in parts]) for db in first.within}
        return cls(model=first.model, within=within, **arrays)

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
