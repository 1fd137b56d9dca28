"""A linear fit within bounds, in which some losses are known only to exceed their value."""

from collections.abc import Sequence
from dataclasses import astuple, dataclass

import numpy as np
from scipy.optimize import lsq_linear

from postproc.core.arrays import Floats, Mask
from postproc.core.censored_normal import moments_above, most_likely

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
    """Maximum likelihood with normal scatter, and a free intercept.

    A column that earlier ones nearly reproduce is frozen, so put the important ones first.
    """
    usual, lowest, highest = np.array(list(map(astuple, bounds)), float).reshape(-1, 3).T
    free = _separable(columns, highest - lowest)
    left_db = loss_db - columns[:, ~free] @ usual[~free]
    centre, scale = columns[:, free].mean(axis=0), columns[:, free].std(axis=0)
    design = np.column_stack([np.ones(len(left_db)), (columns[:, free] - centre) / scale])
    low, high = np.r_[-np.inf, lowest[free] * scale], np.r_[np.inf, highest[free] * scale]
    weights = lsq_linear(design, left_db, (low, high), method="bvls").x
    limits = list(zip(low, high, strict=True))
    weights, deviation_db = most_likely(design, left_db, censored, weights, limits)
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
    return np.where(censored, moments_above(loss_db, fitted_db, deviation_db)[0], loss_db)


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
