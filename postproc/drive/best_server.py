"""Of the signals that were heard at one moment, the one that a user would be served by."""

import numpy as np

from postproc.core.arrays import Floats, Integers, Mask

_SAME_AREA_DEG = 0.01  # so that two vehicles' logs in one file do not share their moments


def best_server_rows(
    lat: Floats, lon: Floats, time_us: Floats, level_db: Floats, signal: Integers, serving: Mask
) -> Mask:
    """The rows of the serving signal, or else of the strongest on average. Times may be NaN.

    A moment is one second, and also one position: the rows of a scan share one or the other.
    """
    keep = np.ones(len(lat), bool)
    timed = np.flatnonzero(np.isfinite(time_us))
    area = (np.floor(each[timed] / _SAME_AREA_DEG) for each in (lat, lon))
    moment = (time_us[timed] // 1e6, *area)
    keep[timed] = _winners(moment, level_db[timed], signal[timed], serving[timed])
    left = np.flatnonzero(keep)
    keep[left] = _winners((lat[left], lon[left]), level_db[left], signal[left], serving[left])
    return keep


def _winners(moment: tuple[Floats, ...], level_db: Floats, signal: Integers, serving: Mask) -> Mask:
    if not len(signal):
        return np.ones(0, bool)
    order = np.lexsort((level_db, serving, signal, *moment))
    new_moment = np.r_[True, np.any([np.diff(each[order]) != 0 for each in moment], axis=0)]
    new_rival = new_moment | np.r_[True, (np.diff(signal[order]) != 0) | np.diff(serving[order])]
    rival, first = np.cumsum(new_rival) - 1, order[new_rival]
    mean_db = np.bincount(rival, level_db[order]) / np.bincount(rival)
    rival_moment = np.cumsum(new_moment)[new_rival]
    ranked = np.lexsort((-mean_db, ~serving[first], rival_moment))
    wins = np.zeros(len(first), bool)
    wins[ranked[np.diff(rival_moment[ranked], prepend=0) > 0]] = True
    keep = np.empty(len(order), bool)
    keep[order] = wins[rival]
    return keep
