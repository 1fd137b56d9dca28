"""A normal variable that is known only to exceed a bound, as a loss at the noise floor is."""

from collections.abc import Sequence

import numpy as np
from scipy.special import erfcx, log_ndtr

from postproc.core.arrays import Floats, Mask

LEAST_DEVIATION_DB, MOST_DEVIATION_DB = 0.01, 100.0


def hazard(score: Floats) -> Floats:
    """The mean of a standard normal variable that is known to exceed ``score``."""
    return np.asarray(np.sqrt(2 / np.pi) / erfcx(score / np.sqrt(2)))


def moments_above(
    bound_db: Floats, mean_db: Floats | float, deviation_db: Floats | float
) -> tuple[Floats, Floats]:
    """Its mean and its variance."""
    score = (bound_db - mean_db) / deviation_db
    rise = hazard(score)
    return mean_db + deviation_db * rise, deviation_db**2 * np.clip(1 - rise * (rise - score), 0, 1)


def chance_above(edge_db: float, bound_db: Floats, mean_db: float, deviation_db: float) -> Floats:
    """That it exceeds ``edge_db`` too."""
    above, possible = (
        log_ndtr((mean_db - each) / deviation_db)
        for each in (np.maximum(edge_db, bound_db), bound_db)
    )
    return np.asarray(np.exp(above - possible))


def most_likely(
    design: Floats,
    value_db: Floats,
    censored: Mask,
    weights: Floats,
    limits: Sequence[tuple[float, float]] = ((-np.inf, np.inf),),
) -> tuple[Floats, float]:
    """The weights of a linear fit, and the deviation about it (Tobin, Econometrica 26, 1958).

    It starts from ``weights``, which are those of least squares within ``limits``.
    """
    allowed_db = LEAST_DEVIATION_DB, MOST_DEVIATION_DB
    deviation_db = np.clip(np.sqrt(np.mean((value_db - design @ weights) ** 2)), *allowed_db)
    if not censored.any():
        return weights, float(deviation_db)
    from scipy.optimize import minimize  # slow to import, and most comparisons have no need of it

    found = minimize(
        _cost,
        np.r_[weights, np.log(deviation_db)],
        args=(design, value_db, censored),
        jac=True,
        method="L-BFGS-B",
        bounds=[*limits, (np.log(LEAST_DEVIATION_DB), np.log(MOST_DEVIATION_DB))],
    ).x
    return found[:-1], float(np.exp(found[-1]))


def _cost(point: Floats, design: Floats, value_db: Floats, censored: Mask) -> tuple[float, Floats]:
    """The mean negative log-likelihood and its gradient; the last of ``point`` is ln σ."""
    deviation_db = np.exp(point[-1])
    score = (value_db - design @ point[:-1]) / deviation_db
    seen, pull = score[~censored], score.copy()
    pull[censored] = hazard(score[censored])
    cost = seen @ seen / 2 + len(seen) * point[-1] - log_ndtr(-score[censored]).sum()
    gradient = np.r_[-(pull @ design) / deviation_db, len(seen) - pull @ score]
    return float(cost / len(score)), gradient / len(score)
