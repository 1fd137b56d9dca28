"""Choosing the samples to draw from a long drive, without hiding a peak, a fade or a flag."""

import math

import numpy as np
import pandas as pd

from postproc.core.arrays import Floats, Integers, Mask

MOST_SAMPLES_DRAWN_IN_FULL = 40_000
_MOST_GROUPS = 4_000  # two to four a pixel, so the envelope is exact at the width of the page
LEVELS = (
    "power_dbm",
    "local_mean_dbm",
    "local_mean_low_dbm",
    "local_mean_high_dbm",
    "fast_fading_db",
)


def group_size(count: int) -> int:
    """A power of two, so groups nest, and thinning again equals thinning once. 1 keeps all."""
    if count <= MOST_SAMPLES_DRAWN_IN_FULL:
        return 1
    return 1 << math.ceil(math.log2(count / _MOST_GROUPS))


def thin(samples: pd.DataFrame, size: int) -> pd.DataFrame:
    """Keep, of each ``size`` consecutive samples, those at which a curve is lowest or highest.

    The index numbers the samples of the whole drive. A group also keeps its first and middle
    samples, its first flagged one, its first missing value and both sides of its first gap, so
    the number of rows is bounded however ragged the drive is. Nothing is averaged.
    """
    if size == 1:
        return samples
    number = samples.index.to_numpy()
    group = number // size
    after_gap = _first_of(np.diff(samples["stretch"], prepend=np.inf) > 0, group)
    kept = [np.array([len(number) - 1]), np.flatnonzero(number % (size // 2) == 0)]
    kept += [after_gap - 1, after_gap, _first_of(samples["flagged"].to_numpy(), group)]
    starts = np.flatnonzero(np.diff(group, prepend=-1))
    for column in LEVELS:
        values = samples[column].to_numpy()
        kept.append(_first_of(np.isnan(values), group))
        kept += [_first_of(_is_highest(each, starts), group) for each in (values, -values)]
    return samples.iloc[np.unique(np.concatenate(kept))]


def _is_highest(values: Floats, starts: Integers) -> Mask:
    highest = np.fmax.reduceat(values, starts)
    return np.asarray(values == np.repeat(highest, np.diff(starts, append=len(values))))


def _first_of(chosen: Mask, group: Integers) -> Integers:
    rows = np.flatnonzero(chosen)
    return rows[np.diff(group[rows], prepend=-1) > 0]
