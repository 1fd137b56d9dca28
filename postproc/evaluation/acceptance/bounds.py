"""How many tiles a test needs, and what their count proves."""

import math

from scipy.special import betaincinv, ndtri

FEWEST_TILES = 100


def tiles_needed(reliability: float, confidence: float, margin: float) -> int:
    """Z²·p·(1 − p)/e², with Z one-sided. All three are fractions.

    Never under 100, nor so few that the test could not be passed even with no tile failing.
    """
    for_margin = ndtri(confidence) ** 2 * reliability * (1 - reliability) / margin**2
    flawless = math.log(1 - confidence) / math.log(reliability)
    return math.ceil(max(for_margin, flawless, FEWEST_TILES))


def binomial_bounds(share: float, trials: float, confidence: float) -> tuple[float, float]:
    """The lower and the upper bound on a proportion, each one-sided (Clopper and Pearson, 1934).

    They are exact for whole counts. A weighted sample gives its effective number of trials.
    """
    passed, failed = share * trials, (1 - share) * trials
    lower = betaincinv(passed, failed + 1, 1 - confidence) if passed > 0 else 0.0
    upper = betaincinv(passed + 1, failed, confidence) if failed > 0 else 1.0
    return float(lower), float(upper)
