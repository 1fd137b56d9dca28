"""A linear fit within bounds, in which some losses are known only to exceed their value."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import lsq_linear

from postproc.core.arrays import Floats, Integers, Mask
from postproc.core.censored_normal import moments_above, most_likely

_LEAST_EFFECT_DB = 3.0
"""A hundred independent places with 8 dB of shadowing fix such a term to a quarter of its range."""


@dataclass(frozen=True, slots=True)
class Limits:
    """A coefficient's physical limits, and the value that it keeps if the data cannot tell."""

    usual: float
    lowest: float
    highest: float
    deviation: float | None = None
    """Of the prior about ``usual``, if more is known than the limits."""

    @property
    def spread(self) -> float:
        return self.deviation or (self.highest - self.lowest) / 2


@dataclass(frozen=True, slots=True, eq=False)
class Regression:
    intercepts_db: Floats
    """By group. NaN for one that has no rows."""
    coefficients: Floats
    frozen: Mask
    deviation_db: float


def regress(
    columns: Floats,
    bounds: Sequence[Limits],
    loss_db: Floats,
    censored: Mask,
    groups: Integers | None = None,
) -> Regression:
    """Maximum likelihood with normal scatter, and a free intercept for each group of rows.

    A column that earlier ones nearly reproduce is frozen, so put the important ones first.
    """
    groups = np.zeros(len(loss_db), np.int64) if groups is None else groups
    present, index, counts = np.unique(groups, return_inverse=True, return_counts=True)
    limits = [(each.usual, each.lowest, each.highest) for each in bounds]
    usual, lowest, highest = np.array(limits, float).reshape(-1, 3).T
    centres = group_means(columns, index)
    own = columns - centres[index]
    free = _separable(own, highest - lowest)
    left_db = loss_db - columns[:, ~free] @ usual[~free]
    scale, mean_db = own[:, free].std(axis=0), np.bincount(index, left_db) / counts
    design, low, high = own[:, free] / scale, lowest[free] * scale, highest[free] * scale
    weights = np.empty(0)
    if free.any():
        weights = lsq_linear(design, left_db - mean_db[index], (low, high), method="bvls").x
    # Scaled like the other columns, or the search would crawl for a small group.
    size, count = np.sqrt(len(index) / counts), len(counts)
    weights, deviation_db = most_likely(
        np.column_stack([np.diag(size)[index], design]),
        left_db,
        censored,
        np.r_[mean_db / size, weights],
        [*[(-np.inf, np.inf)] * count, *zip(low, high, strict=True)],
    )
    coefficients = usual.copy()
    coefficients[free] = np.clip(weights[count:] / scale, lowest[free], highest[free])
    intercepts_db = np.full(present[-1] + 1, np.nan)
    intercepts_db[present] = weights[:count] * size - centres[:, free] @ coefficients[free]
    return Regression(intercepts_db, coefficients, ~free, deviation_db)


def group_means(columns: Floats, groups: Integers) -> Floats:
    """A row for each group, up to the last that has any."""
    sums = np.zeros((groups.max() + 1, columns.shape[1]))
    for at, column in enumerate(columns.T):
        sums[:, at] = np.bincount(groups, column)
    return np.asarray(sums / np.maximum(np.bincount(groups), 1)[:, None])


def scatter_db(residual_db: Floats, censored: Mask) -> float:
    """The root mean square that the residuals would have with no floor."""
    fit = regress(np.empty((len(residual_db), 0)), (), residual_db, censored)
    return float(np.hypot(fit.intercepts_db[0], fit.deviation_db))


def expected_db(loss_db: Floats, censored: Mask, fitted_db: Floats, deviation_db: float) -> Floats:
    """The losses, with each censored one replaced by its mean given that it exceeds its bound."""
    return np.where(censored, moments_above(loss_db, fitted_db, deviation_db)[0], loss_db)


def _separable(centred: Floats, spans: Floats) -> Mask:
    """Whether what is each column's own moves the loss enough, over its coefficient's range."""
    free = np.zeros(len(spans), bool)
    own = centred.copy()
    for index, span in enumerate(spans):
        column = own[:, index].copy()
        if column.std() * span >= _LEAST_EFFECT_DB:
            free[index] = True
            own -= np.outer(column, column @ own / (column @ column))
    return free
