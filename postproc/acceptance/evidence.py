"""What the tested tiles say about the whole area, and the verdict."""

import math
from dataclasses import dataclass
from typing import Literal, Self

import numpy as np
from scipy.special import betaincinv, ndtri

from postproc.core.arrays import Floats, Mask

Verdict = Literal["pass", "fail", "not enough data"]

_DIRECTIONS = ((0, 1), (1, 0), (1, 1), (1, -1))
FEWEST_TILES = 100


@dataclass(frozen=True, slots=True, eq=False)
class Evidence:
    """Shares are fractions, and each bound is one-sided."""

    tested: int
    passed: int
    unknown: Mask
    """For each tile: not driven, and not between two tiles that were."""
    bounds: tuple[float, float]
    """Exact, taking the tested tiles for a fair sample."""
    area_bounds: tuple[float, float]
    """No narrower, and allowing for where the drive did not go."""

    @classmethod
    def of(cls, inside: Mask, tested: Mask, passed: Mask, confidence: float) -> Self:
        """``inside`` is the grid; ``tested`` and ``passed`` have an entry for each of its tiles.

        Shadowing is correlated, so a district that was left out may be wholly bad or wholly good.
        Its tiles count as failed in the lower bound, and as passed in the upper.
        """
        count, passes = int(tested.sum()), int(passed.sum())
        if not count:
            return cls(0, 0, ~tested, (0.0, 1.0), (0.0, 1.0))
        weights, unknown = _tiles_spoken_for(inside, tested)
        lower, upper = binomial_bounds(passes / count, count, confidence)
        share = float((weights * passed).sum() / weights.sum())
        effective_count = weights.sum() ** 2 / (weights**2).sum()  # Kish, Survey Sampling, 1965
        low, high = binomial_bounds(share, effective_count, confidence)
        unseen = float(unknown.mean())
        area_bounds = min(lower, low * (1 - unseen)), max(upper, high * (1 - unseen) + unseen)
        return cls(count, passes, unknown, (lower, upper), area_bounds)

    def verdict(self, target: float, needed: int, driven: bool = False) -> tuple[Verdict, str]:
        """With the reason for it, and what to do if it is neither pass nor fail.

        If the area is only the ground ``driven``, more driving enlarges it.
        """
        area = "the ground driven" if driven else "the area"
        (lower, upper), (area_lower, area_upper) = self.bounds, self.area_bounds
        goal, tiles = f"the target of {100 * target:g} %", len(self.unknown)
        if area_upper < target and self.tested >= FEWEST_TILES:
            return "fail", f"At most {percent(area_upper)} of {area} is served, under {goal}."
        if area_lower >= target and self.tested >= needed:
            return "pass", f"At least {percent(area_lower)} of {area} is served, meeting {goal}."
        if tiles < needed and not driven:
            reason = (
                f"The area holds {tiles:,} tiles, and {needed:,} are needed. Use smaller tiles."
            )
        elif self.tested < needed:
            reason = f"{self.tested:,} tiles were tested, and {needed:,} are needed. Drive more."
        elif self.unknown.any() and (lower >= target or upper < target):
            reason = (
                f"The drive says nothing of {percent(self.unknown.mean())} of the area, which "
                f"could put it on either side of {goal}. Drive the tiles marked unknown."
            )
        else:
            remedy = "Drive the remaining tiles" if self.tested < tiles else "Test smaller tiles"
            remedy = "Drive more" if driven else remedy
            reason = (
                f"Between {percent(area_lower)} and {percent(area_upper)} of {area} is served: "
                f"too close to {goal} to call. {remedy}."
            )
        return "not enough data", reason


def percent(share: float) -> str:
    return f"{100 * share:.2f} %"


def _tiles_spoken_for(inside: Mask, tested: Mask) -> tuple[Floats, Mask]:
    """How many tiles each stands for, and the tiles for which none does.

    An undriven tile is shared among the pairs of tested tiles on opposite sides of it, so that a
    thinly driven district weighs as much as a thoroughly driven one. Nothing is extrapolated.
    """
    inside = np.pad(inside, 1)
    driven = np.zeros_like(inside)
    driven[inside] = tested
    between = [inside & gaps for gaps in gaps_between(driven)]
    pairs = np.sum(between, axis=0)
    weights = driven.astype(float)
    for step, gaps in zip(_DIRECTIONS, between, strict=True):
        share = gaps / (2 * np.maximum(pairs, 1))
        weights += np.roll(share, step, (0, 1)) + np.roll(share, np.negative(step), (0, 1))
    return weights[inside], ~tested & (pairs[inside] == 0)


def gaps_between(driven: Mask) -> list[Mask]:
    """For each direction, the undriven tiles between two driven ones. The rim must be undriven."""
    return [
        ~driven & np.roll(driven, step, (0, 1)) & np.roll(driven, np.negative(step), (0, 1))
        for step in _DIRECTIONS
    ]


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
