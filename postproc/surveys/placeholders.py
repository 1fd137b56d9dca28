"""The numbers that loggers write when they have no reading."""

import numpy as np

from gpspectrum.geo.geodesy import ground_range_m
from postproc.core.arrays import Floats, Integers, Mask, order_by, running_total

_CELL_RANGE_DBM = (-156.0, -25.0)
"""The widest that 3GPP reports: from NR's lowest RSRP to the highest RSCP."""
_USUAL_PLACEHOLDERS = (0, -1, 1, 99, -200, -255, -256)
_APART_DB = 20.0
_STRONGEST_USUAL_DBM = -30.0
_STUCK_ROWS, _STUCK_M = 20, 200.0
_LEAST_CHANGES, _LEAST_CHANCE = 10, 1e-9
_FLOOR_DB = 3.0


def in_cell_range(level_dbm: Floats) -> Mask:
    return (level_dbm >= _CELL_RANGE_DBM[0]) & (level_dbm <= _CELL_RANGE_DBM[1])


def impossible(level_dbm: Floats, signal: Integers, of_a_cell: bool, is_rssi: bool) -> Mask:
    """Outside the range of the quantity, or a usual placeholder far from its signal's readings."""
    suspect = np.isin(level_dbm, _USUAL_PLACEHOLDERS)
    if of_a_cell:
        suspect |= ~in_cell_range(level_dbm)
    elif is_rssi:
        suspect |= level_dbm >= 0
    if suspect.all() or not suspect.any():
        return np.zeros(len(suspect), bool)
    rest_dbm, rest_signal, count = level_dbm[~suspect], signal[~suspect], signal.max() + 1
    # Of levels that are no dBm from afar, nothing is known.
    votes = np.bincount(rest_signal, np.where(rest_dbm > _STRONGEST_USUAL_DBM, -1, 1), count)
    suspect &= (votes[signal] > 0) | (np.median(rest_dbm) <= _STRONGEST_USUAL_DBM)
    if of_a_cell or is_rssi:
        return suspect
    low_dbm, high_dbm = np.full((2, count), np.nan)
    np.fmin.at(low_dbm, rest_signal, rest_dbm)
    np.fmax.at(high_dbm, rest_signal, rest_dbm)
    # A signal with nothing but suspects is judged by the others.
    low_dbm = np.nan_to_num(low_dbm, nan=rest_dbm.min())[signal] - _APART_DB
    high_dbm = np.nan_to_num(high_dbm, nan=rest_dbm.max())[signal] + _APART_DB
    return np.asarray(suspect & ((level_dbm <= low_dbm) | (level_dbm >= high_dbm)))


def stuck(level_dbm: Floats, signal: Integers, time_us: Floats, lat: Floats, lon: Floats) -> Mask:
    """Long runs of one value while the vehicle moves, in a signal that otherwise keeps changing.

    A run at the foot of the signal's range is the receiver's floor, which is a finding, and stays.
    """
    is_stuck = np.zeros(len(level_dbm), bool)
    order, new_time = order_by(signal, time_us)
    if not new_time.all():
        order = np.lexsort((level_dbm, time_us, signal))
    level_dbm, signal = level_dbm[order], signal[order]
    starts = np.flatnonzero(np.r_[True, (np.diff(level_dbm) != 0) | (np.diff(signal) != 0)])
    lengths = np.diff(starts, append=len(order))
    if lengths.max() < _STUCK_ROWS:
        return is_stuck
    lat, lon = lat[order], lon[order]
    moved = running_total(((np.diff(lat) != 0) | (np.diff(lon) != 0)).astype(np.int64))
    middles, ends = starts + lengths // 2, starts + lengths - 1
    moves, run_signal, run_dbm = moved[ends] - moved[starts], signal[starts], level_dbm[starts]
    long = moves >= _STUCK_ROWS - 1
    spans_m = [
        ground_range_m(lat[starts[long]], lon[starts[long]], lat[to[long]], lon[to[long]])
        for to in (middles, ends)
    ]
    long[long] = np.maximum(*spans_m) >= _STUCK_M
    # How often the signal repeats itself elsewhere tells how likely such a run is.
    changes = np.bincount(run_signal, ~long)[run_signal]
    repeats = np.bincount(run_signal, moves * ~long)[run_signal]
    chance = ((repeats + 1) / (repeats + changes + 2)) ** moves
    lowest_dbm = np.full(signal[-1] + 1, np.inf)
    np.minimum.at(lowest_dbm, run_signal[~long], run_dbm[~long])
    under_db = lowest_dbm[run_signal] - run_dbm
    at_floor = (under_db >= -_FLOOR_DB) & (under_db < _APART_DB)
    long &= (changes >= _LEAST_CHANGES) & (chance < _LEAST_CHANCE) & ~at_floor
    is_stuck[order] = np.repeat(long, lengths)
    return is_stuck
