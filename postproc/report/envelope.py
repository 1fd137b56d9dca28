"""Choosing the samples to draw and the gaps to leave, without hiding a peak, a fade or a flag."""

import math

import numpy as np
import pandas as pd

from gpspectrum.geo.geodesy import steps_m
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

_WANDER_M = 10.0
_PAUSE_IN_SWEEPS = 1.75
_SHORTEST_PAUSE_S = 1.5
_LONGEST_PAUSE_BETWEEN_SWEEPS_S = 5.0
_LONGEST_PAUSE_BETWEEN_READINGS_S = 60.0  # in a log of single readings
_FASTEST_VEHICLE_M_S = 150.0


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


def number_stretches(samples: pd.DataFrame, pause_s: float, before: pd.DataFrame) -> Integers:
    """For each row, the number of its unbroken stretch, going on from any row ``before``.

    A stretch ends where the vehicle moved on during a pause of over ``pause_s``, where it moved
    faster than any vehicle can, or where time runs backwards.
    """
    columns = ["time_utc", "lat", "lon", "distance_m"]
    rows = pd.concat([(before if len(before) else samples[:1])[columns], samples[columns]])
    elapsed_s = rows["time_utc"].diff().dt.total_seconds().to_numpy()[1:]
    lat, lon, distance_m = (rows[name].ffill().to_numpy() for name in columns[1:])
    moved_m = np.fmax(np.abs(steps_m(lat, lon)), np.abs(np.diff(distance_m)))
    paused = (elapsed_s > pause_s) & (moved_m > _WANDER_M)
    jumped = moved_m > _WANDER_M + _FASTEST_VEHICLE_M_S * np.abs(np.nan_to_num(elapsed_s, nan=1))
    went_back = elapsed_s < -_SHORTEST_PAUSE_S
    first = int(before["stretch"].iloc[-1]) if len(before) else 0
    return first + np.cumsum(paused | jumped | went_back, dtype=np.int64)


def longest_usual_pause_s(samples: pd.DataFrame) -> float:
    """Well beyond the usual time between sweeps."""
    starts = samples["time_utc"][samples["sweep"].diff() != 0]
    if len(starts) < 2:
        starts = samples["time_utc"]
    periods_s = starts.diff().dt.total_seconds().dropna()
    period_s = periods_s.median() if len(periods_s) else 0.0
    swept = len(samples) > 2 * len(starts)
    longest_s = _LONGEST_PAUSE_BETWEEN_SWEEPS_S if swept else _LONGEST_PAUSE_BETWEEN_READINGS_S
    return float(np.clip(_PAUSE_IN_SWEEPS * period_s, _SHORTEST_PAUSE_S, longest_s))


def with_blank_rows_at_gaps(samples: pd.DataFrame) -> pd.DataFrame:
    """Put a row of NaN between stretches: a plotted line lifts its pen there."""
    gaps_before = (samples["stretch"].diff() > 0).cumsum().to_numpy()
    rows = np.arange(len(samples)) + gaps_before
    return samples.set_axis(rows).reindex(range(rows[-1] + 1))
