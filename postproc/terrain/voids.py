"""Filling the holes in a map of heights, and leaving alone what was never surveyed."""

import numpy as np
from numpy.typing import NDArray

from postproc.core.arrays import Floats, Integers, Levels

WIDEST_GAP_M = 5000.0
_WIDEST_GAP_CELLS = 300
_CORNER_CELLS = 8
_STRIP_CELLS = 1 << 20


def widest_gap_cells(side_m: float) -> int:
    return int(min(WIDEST_GAP_M / side_m, _WIDEST_GAP_CELLS)) if side_m > 0 else 0


def fill_voids(heights_m: Levels, sides_m: tuple[float, float], only: NDArray[np.bool_]) -> int:
    """Fill in place each NaN of ``only`` with ground near enough on both sides. Returns how many.

    A gap is bridged by a straight line along its row and another along its column, and the two
    are weighted by inverse distance to their ends, in cells. That is exact on a plane and makes
    no new peak.
    """
    if not np.isnan(heights_m.min()):
        return 0
    down_m, across_m = sides_m
    height, width = heights_m.shape
    reach = widest_gap_cells(down_m) + 1
    count = max(_STRIP_CELLS // width, reach)
    filled = 0
    above = heights_m[:0].copy()  # as it was before filling: only surveyed ground is a source
    for top in range(0, height, count):
        strip = np.vstack([above, heights_m[top : top + count + reach]])
        own = slice(len(above), len(above) + count)
        above = strip[own][-reach:]
        wanted = only[top : top + count] & np.isnan(strip[own])
        if not wanted.any():
            continue
        total, weights = np.zeros((2, *strip.shape), np.float32)
        for view, side_m in ((np.asarray, across_m), (np.transpose, down_m)):
            cells, bridge_m, weight = _bridges(view(strip), side_m)
            view(total)[cells] += weight * bridge_m
            view(weights)[cells] += weight
        bridged = (weights[own] > 0) & wanted
        np.divide(total[own], weights[own], out=heights_m[top : top + count], where=bridged)
        filled += int(np.count_nonzero(bridged))
    ends = slice(None, _CORNER_CELLS), slice(None, -_CORNER_CELLS - 1, -1)
    corners = ((down, across) for down in ends for across in ends)
    return filled + sum(_fill_corner(heights_m[each]) for each in corners if only[each].all())


def _fill_corner(corner_m: Levels) -> int:
    """Nothing can bridge a void in the map's corner, so a small one takes the nearest heights."""
    void = np.isnan(corner_m)
    if void[-1].any() or void[:, -1].any():
        return 0
    known = np.argwhere(~void)
    for cell in np.argwhere(void):
        corner_m[*cell] = corner_m[*known[np.square(known - cell).sum(axis=1).argmin()]]
    return int(np.count_nonzero(void))


def _bridges(heights_m: Levels, side_m: float) -> tuple[tuple[Integers, Integers], Floats, Floats]:
    """The cells of the narrow gaps in each row, with their heights and weights."""
    rows, edges = np.nonzero(np.diff(np.isnan(heights_m), prepend=False, append=False))
    rows, starts, ends = rows[::2], edges[::2], edges[1::2]
    narrow = (
        (starts > 0) & (ends < heights_m.shape[1]) & (ends - starts <= widest_gap_cells(side_m))
    )
    lengths = (ends - starts)[narrow]
    row, before, after = (np.repeat(each[narrow], lengths) for each in (rows, starts - 1, ends))
    col = before + 1 + np.arange(len(row)) - np.repeat(np.cumsum(lengths) - lengths, lengths)
    near, far = 1 / (col - before), 1 / (after - col)
    bridge_m = (heights_m[row, before] * near + heights_m[row, after] * far) / (near + far)
    return (row, col), bridge_m, near + far
