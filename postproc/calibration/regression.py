"""A linear fit within bounds, in which some losses are known only to exceed their value."""

from collections.abc import Sequence
from dataclasses import astuple, dataclass

import numpy as np
from scipy.optimize import lsq_linear, minimize
from scipy.special import log_ndtr

from postproc.core.arrays import Floats, Mask

_LEAST_DEVIATION_DB, _MOST_DEVIATION_DB = 0.01, 100.0
_LEAST_EFFECT_DB = 3.0
"""A hundred independent places with 8 dB of shadowing fix such a term to a quarter of its range."""


@dataclass(frozen=True, slots=True)
class Limits:
    """A coefficient's physical limits, and the value that it keeps if the data cannot tell."""

    usual: float
    lowest: float
    highest: float


@dataclass(frozen=True, slots=True, eq=False)
class Regression:
    intercept_db: float
    coefficients: Floats
    frozen: Mask
    deviation_db: float


def regress(
    columns: Floats, bounds: Sequence[Limits], loss_db: Floats, censored: Mask
) -> Regression:
    """Maximum likelihood with normal scatter (Tobin, Econometrica 26, 1958), and a free intercept.

    A column that earlier ones nearly reproduce is frozen, so put the important ones first.
    """
    usual, lowest, highest = np.array(list(map(astuple, bounds)), float).reshape(-1, 3).T
    free = _separable(columns, highest - lowest)
    left_db = loss_db - columns[:, ~free] @ usual[~free]
    centre, scale = columns[:, free].mean(axis=0), columns[:, free].std(axis=0)
    design = np.column_stack([np.ones(len(left_db)), (columns[:, free] - centre) / scale])
    low, high = np.r_[-np.inf, lowest[free] * scale], np.r_[np.inf, highest[free] * scale]
    weights = lsq_linear(design, left_db, (low, high), method="bvls").x
    scatter_db = np.sqrt(np.mean((left_db - design @ weights) ** 2))
    deviation_db = float(np.clip(scatter_db, _LEAST_DEVIATION_DB, _MOST_DEVIATION_DB))
    if censored.any():
        found = minimize(
            _censored_cost,
            np.r_[weights, np.log(deviation_db)],
            args=(design, left_db, censored),
            jac=True,
            method="L-BFGS-B",
            bounds=[
                *zip(low, high, strict=True),
                (np.log(_LEAST_DEVIATION_DB), np.log(_MOST_DEVIATION_DB)),
            ],
        ).x
        weights, deviation_db = found[:-1], float(np.exp(found[-1]))
    coefficients = usual.copy()
    coefficients[free] = np.clip(weights[1:] / scale, lowest[free], highest[free])
    intercept_db = float(weights[0] - centre @ coefficients[free])
    return Regression(intercept_db, coefficients, ~free, deviation_db)


def scatter_db(residual_db: Floats, censored: Mask) -> float:
    """The root mean square that the residuals would have with no floor."""
    fit = regress(np.empty((len(residual_db), 0)), (), residual_db, censored)
    return float(np.hypot(fit.intercept_db, fit.deviation_db))


def expected_db(loss_db: Floats, censored: Mask, fitted_db: Floats, deviation_db: float) -> Floats:
    """The losses, with each censored one replaced by its mean given that it exceeds its bound."""
    beyond_db = fitted_db + deviation_db * _hazard((loss_db - fitted_db) / deviation_db)
    return np.where(censored, beyond_db, loss_db)


def _separable(columns: Floats, spans: Floats) -> Mask:
    """Whether what is each column's own moves the loss enough, over its coefficient's range."""
    free = np.zeros(len(spans), bool)
    own = columns - columns.mean(axis=0)
    for index, span in enumerate(spans):
        column = own[:, index].copy()
        if column.std() * span >= _LEAST_EFFECT_DB:
            free[index] = True
            own -= np.outer(column, column @ own / (column @ column))
    return free


def _hazard(score: Floats) -> Floats:
    return np.asarray(np.exp(-(score**2) / 2 - log_ndtr(-score)) / np.sqrt(2 * np.pi))


def _censored_cost(
    point: Floats, design: Floats, loss_db: Floats, censored: Mask
) -> tuple[float, Floats]:
    """The mean negative log-likelihood and its gradient; the last of ``point`` is ln σ."""
    deviation_db = np.exp(point[-1])
    score = (loss_db - design @ point[:-1]) / deviation_db
    seen, pull = score[~censored], score.copy()
    pull[censored] = _hazard(score[censored])
    cost = seen @ seen / 2 + len(seen) * point[-1] - log_ndtr(-score[censored]).sum()
    gradient = np.r_[-(pull @ design) / deviation_db, len(seen) - pull @ score]
    return float(cost / len(score)), gradient / len(score)
