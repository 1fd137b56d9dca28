"""Blocks of kept samples, and the overlap that lets an estimator work one block at a time."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from postproc.core.arrays import Floats, Integers, Levels, Mask


@dataclass(frozen=True, slots=True)
class Samples:
    """One element a kept sample, in order of distance."""

    sweep: Integers
    """Index into the drive's sweeps."""
    segment: Integers
    stretch: Integers
    elapsed_s: Floats
    """Since the start of the segment."""
    distance_m: Floats
    power_dbm: Levels
    variance_ratio: Floats
    """With ``roughness_per_m``, the ``Texture`` here: Clarke's until it has been measured."""
    roughness_per_m: Floats

    def __len__(self) -> int:
        return len(self.sweep)

    def __getitem__(self, part: slice) -> "Samples":
        return Samples(*(getattr(self, name)[part] for name in self.__slots__))

    def followed_by(self, later: "Samples") -> "Samples":
        pairs = ((getattr(self, name), getattr(later, name)) for name in self.__slots__)
        return Samples(*map(np.concatenate, pairs))


@dataclass(frozen=True, slots=True)
class LocalMean:
    """The slow fading at each sample, with its 90 % interval."""

    mean_dbm: Floats
    low_dbm: Floats
    high_dbm: Floats
    samples: Integers
    effective_samples: Floats
    cut_short: Mask

    def __getitem__(self, part: slice) -> "LocalMean":
        return LocalMean(*(getattr(self, name)[part] for name in self.__slots__))


class Estimator(Protocol):
    @property
    def reach_m(self) -> float:
        """No estimate depends on a sample further away than this, but for the next one out."""

    def estimate(self, samples: Samples) -> LocalMean: ...


def local_means(
    blocks: Iterable[Samples], estimator: Estimator
) -> Iterator[tuple[Samples, LocalMean]]:
    """Each sample once, with the estimate that it would get if the whole drive were one block."""
    held: Samples | None = None
    done = 0
    for block in blocks:
        held = block if held is None else held.followed_by(block)
        distance_m = held.distance_m
        ready = int(np.searchsorted(distance_m, distance_m[-1] - estimator.reach_m))
        if ready > done:
            yield held[done:ready], estimator.estimate(held)[done:ready]
            needed = int(np.searchsorted(distance_m, distance_m[ready] - estimator.reach_m))
            dropped = max(needed - 1, 0)
            held, done = held[dropped:], ready - dropped
    if held is not None:
        yield held[done:], estimator.estimate(held)[done:]
