"""Choosing the samples to draw from a long drive, without hiding a peak, a fade or a flag."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

MOST_SAMPLES_DRAWN_IN_FULL = 40_000
_GROUPS = 4_000  # several to a pixel, so the envelope is exact at the width of the page
_ENVELOPED = (
    "power_dbm",
    "local_mean_dbm",
    "local_mean_low_dbm",
    "local_mean_high_dbm",
    "fast_fading_db",
)


@dataclass(frozen=True)
class Thinned:
    """Real rows of the table, in order; nothing is averaged. A `group_size` of 1 means all."""

    samples: pd.DataFrame
    group_size: int


def thin(samples: pd.DataFrame) -> Thinned:
    """Keep, of each group of consecutive samples, those at which a curve is lowest or highest.

    A group also keeps its first flagged sample, its first missing value and both sides of its
    first gap, so that the number of rows is bounded however ragged the drive is.
    """
    count = len(samples)
    if count <= MOST_SAMPLES_DRAWN_IN_FULL:
        return Thinned(samples, 1)
    size = -(-count // _GROUPS)
    after_gap = _first_in_groups((samples["stretch"].diff() > 0).to_numpy(), size)
    flagged = _first_in_groups(samples["flagged"].to_numpy(), size)
    kept = [np.array([0, count - 1]), after_gap - 1, after_gap, flagged]
    for column in _ENVELOPED:
        values = samples[column].to_numpy()
        missing = np.isnan(values)
        kept.append(_first_in_groups(missing, size))
        kept.append(_highest_in_groups(np.where(missing, -np.inf, values), size))
        kept.append(_highest_in_groups(np.where(missing, -np.inf, -values), size))
    return Thinned(samples.iloc[np.unique(np.concatenate(kept))], size)


def _highest_in_groups(values: NDArray[np.float64], size: int) -> NDArray[np.intp]:
    groups = np.pad(values, (0, -len(values) % size), constant_values=-np.inf).reshape(-1, size)
    rows: NDArray[np.intp] = groups.argmax(axis=1) + size * np.arange(len(groups))
    return rows


def _first_in_groups(chosen: NDArray[np.bool_], size: int) -> NDArray[np.intp]:
    rows = np.flatnonzero(chosen)
    return rows[np.diff(rows // size, prepend=-1) > 0]
