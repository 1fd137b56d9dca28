"""What a drive's intervals rest on, as its summary tells it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self


@dataclass(frozen=True, slots=True)
class BetterMean:
    flag: str
    gain: float
    """The share by which it lowers the squared error (gamma deviance) of held-out blocks."""


@dataclass(frozen=True, slots=True)
class IntervalBasis:
    """What the intervals rest on. The defaults are Clarke's fading on a smooth level."""

    measured_share: float = 0.0
    """Of the kept samples, those where the next two were measured; the rest assume Clarke's."""
    variance_ratio: float = 1.0
    """Of a mean of the fading, over Clarke's."""
    roughness_db_in_1_m: float = 0.0
    """The r.m.s. step of the level's random walk, which grows as the root of the distance."""
    better_means: tuple[BetterMean, ...] = ()

    @classmethod
    def from_dict(cls, values: Mapping[str, Any]) -> Self:
        better = tuple(BetterMean(**each) for each in values.get("better_means", ()))
        return cls(**{**values, "better_means": better})

    def facts(self) -> dict[str, str]:
        if not self.measured_share:
            return {"Intervals": "Clarke's fading is assumed: too few samples are close together"}
        fading = f"fading {self.variance_ratio:g} times as variable as Clarke's"
        level = f"a mean level that varies by {self.roughness_db_in_1_m:g} dB in 1 m"
        where = "the drive"
        if self.measured_share < 1:
            where = f"{self.measured_share:.1%} of the samples (elsewhere Clarke's is assumed)"
        better = " and ".join(f"{each.gain:.0%} with {each.flag}" for each in self.better_means)
        return {
            "Intervals": f"Measured from {where}: "
            + (fading if self.variance_ratio > 1 else "Clarke's fading")
            + f" on {level if self.roughness_db_in_1_m else 'a smooth mean level'}",
            "Better mean": better and f"The squared error of held-out blocks falls by {better}",
        }
