"""How well one model's losses match the measured ones."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from postproc.arrays import Floats, Mask

_FLAT_DB = 1e-9


@dataclass(frozen=True, slots=True, kw_only=True)
class Score:
    """Error is measured minus predicted power. None stands for what the cells cannot show."""

    model: str
    cells: int
    mean_error_db: float
    deviation_db: float | None
    rmse_db: float
    correlation: float | None
    within_5_db_percent: float
    within_10_db_percent: float
    within_15_db_percent: float
    chi_squared: float | None
    """Σ (measured − predicted)²/predicted, on losses in dB. A score to rank by, and not a test."""


def score(model: str, measured_db: Floats, predicted_db: Floats) -> Score:
    """From the path losses of at least one cell."""
    error_db = predicted_db - measured_db
    within = [100 * float(np.mean(np.abs(error_db) <= limit_db)) for limit_db in (5, 10, 15)]
    both_vary = min(np.ptp(measured_db), np.ptp(predicted_db)) > _FLAT_DB
    return Score(
        model=model,
        cells=len(error_db),
        mean_error_db=float(error_db.mean()),
        deviation_db=float(error_db.std(ddof=1)) if len(error_db) > 1 else None,
        rmse_db=float(np.sqrt(np.mean(error_db**2))),
        correlation=float(np.corrcoef(measured_db, predicted_db)[0, 1]) if both_vary else None,
        within_5_db_percent=within[0],
        within_10_db_percent=within[1],
        within_15_db_percent=within[2],
        chi_squared=float(np.sum(error_db**2 / predicted_db)) if predicted_db.min() > 0 else None,
    )


def rank(measured_db: Floats, predicted_db: Mapping[str, Floats], cells: Mask) -> tuple[Score, ...]:
    """By RMSE, except that a model with no value in some cells follows those that have all."""
    scores = [
        score(model, measured_db[known], loss_db[known])
        for model, loss_db in predicted_db.items()
        if (known := cells & np.isfinite(loss_db)).any()
    ]
    return tuple(sorted(scores, key=lambda each: (each.cells < cells.sum(), each.rmse_db)))
