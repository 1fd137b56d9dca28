"""Array types, and the grouping that lets an endless drive be built a piece at a time."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]
Indices = NDArray[np.intp]


def groups(keys: Indices) -> Iterator[tuple[int, slice | Indices]]:
    """Yield each distinct key of a 1-D array with the places where it occurs."""
    if keys.size == 0:
        return
    order = None if (keys[1:] >= keys[:-1]).all() else np.argsort(keys, kind="stable")
    ordered = keys if order is None else keys[order]
    start = 0
    while start < keys.size:
        stop = int(ordered.searchsorted(ordered[start], side="right"))
        yield int(ordered[start]), slice(start, stop) if order is None else order[start:stop]
        start = stop
