"""What the noise floor does to readings, and the signs of one that was not declared."""

import numpy as np

from postproc.core.arrays import Floats, Mask

_CLIPPED_MARGIN_DB = 0.5
_ADDED_MARGIN_DB = 3.0
_CROWDED = 1.65
"""Added noise squeezes 9.1 dB of signal into the 2.5 dB under its margin, and 4.1 dB into the
2.5 dB over it. So the two counts stand at about 2.2 to 1, against 1 to 1 for clipped readings."""
_LEAST_PILE_SHARE = 0.05
_PILE_WIDTHS_DB = (1.0, 2.0, 3.0, 4.0)
_ABOVE_PILE_DB, _SHOULDER_DB = 8.0, 1.0
"""The band that shows how dense the levels usually are. It may start past the heap's shoulder."""
_TAIL_SHARES = np.linspace(0.005, 0.1, 20)
_THIN_TAIL = 0.25
"""The most readings that may lie below a heap, as a share of those in it."""


def signal_dbm(level_dbm: Floats, floor_dbm: float) -> tuple[Floats, Mask]:
    """The signal alone, and where that is only an upper bound.

    An analyzer adds its noise power to the signal, while many receivers report the floor in place
    of anything weaker. How the readings crowd just over the floor tells which happened.
    """
    over_db = level_dbm - floor_dbm
    edges_db = [_CLIPPED_MARGIN_DB, _ADDED_MARGIN_DB, 2 * _ADDED_MARGIN_DB - _CLIPPED_MARGIN_DB]
    under, over = np.diff([_count_below(over_db, edge, _step_db(level_dbm)) for edge in edges_db])
    if under <= _CROWDED * over:
        censored = over_db <= _CLIPPED_MARGIN_DB
        return np.maximum(level_dbm, floor_dbm + _CLIPPED_MARGIN_DB), censored
    ratio = 10 ** (np.maximum(over_db, _ADDED_MARGIN_DB) / 10)
    return floor_dbm + 10 * np.log10(ratio - 1), over_db <= _ADDED_MARGIN_DB


def pile_up(level_db: Floats) -> tuple[float, float] | None:
    """The level at which the weakest readings heap up, and their share; None if they tail off.

    A heap is twice as dense as the levels above it, and has no more than a thin tail below it.
    """
    ordered_db = np.sort(level_db)
    feet_db = np.unique(np.quantile(ordered_db, _TAIL_SHARES, method="lower"))
    below = np.searchsorted(ordered_db, feet_db)
    for width_db in _PILE_WIDTHS_DB:
        starts_db = feet_db + width_db + np.array([[0], [_SHOULDER_DB]])
        starts, ends = np.searchsorted(ordered_db, [starts_db, starts_db + _ABOVE_PILE_DB])
        top, count = starts[0], starts[0] - below
        usual = (ends - starts).min(axis=0) * width_db / _ABOVE_PILE_DB
        heaped = (count >= _LEAST_PILE_SHARE * len(level_db)) & (below <= _THIN_TAIL * count)
        heaped &= (ends[0] > top) & (count > 2 * usual + 2 * np.sqrt(count))
        if heaped.any():
            best = np.where(heaped, count, 0).argmax()
            heap_db = ordered_db[below[best] : top[best]]
            return float(np.median(heap_db)), len(heap_db) / len(level_db)
    return None


def _count_below(level_db: Floats, edge_db: float, step_db: float) -> float:
    """A rounded reading is spread over its step, or equal bands would hold unequal shares."""
    if not step_db:
        return float(np.count_nonzero(level_db < edge_db))
    return float(np.clip((edge_db - level_db) / step_db + 0.5, 0, 1).sum())


def _step_db(level_dbm: Floats) -> float:
    return float(np.array_equal(level_dbm, np.round(level_dbm)))
