"""A drive as seen from one place: near bins one by one, and farther ones in ever larger groups."""

import heapq
from typing import Any

import numpy as np
from scipy.spatial import cKDTree

from postproc.core.arrays import Floats
from postproc.propagation.calibrated.features import EAST, NORTH

_DISTANCE_POWER = 1.5
"""A group's width grows as this power of its distance. Above 1, it favours the foreground."""


class BinGroups:
    """A binary tree of groups of bins, cut afresh for each viewpoint as in Barnes and Hut."""

    def __init__(self, features: Floats, value_db: Floats, variance_db2: Floats) -> None:
        tree = cKDTree(features[:, : NORTH + 1], leafsize=1, balanced_tree=False)
        nodes: list[Any] = [tree.tree]
        self._first_child: list[int] = []
        for node in nodes:  # breadth first: the list grows as it is walked
            if node.lesser is None or node.greater is None:
                self._first_child.append(0)
            else:
                self._first_child.append(len(nodes))
                nodes += node.lesser, node.greater
        starts, ends = np.array([(node.start_idx, node.end_idx) for node in nodes]).T

        def totals(rows: Floats) -> Floats:
            padded = np.vstack([rows[tree.indices], np.zeros(rows.shape[1])])
            return np.add.reduceat(padded, np.column_stack([starts, ends]).ravel())[::2]

        squared_m2 = features[:, EAST] ** 2 + features[:, NORTH] ** 2
        weight = 1 / variance_db2[:, None]
        self._variance_db2 = 1 / totals(weight)[:, 0]
        means = totals(weight * np.column_stack([features, value_db, squared_m2]))
        means *= self._variance_db2[:, None]
        self._features, self._value_db = means[:, :-2], means[:, -2]
        centre_m = means[:, EAST] + 1j * means[:, NORTH]
        self._centre_m: list[complex] = centre_m.tolist()
        self._radius_m = np.sqrt(np.maximum(means[:, -1] - np.abs(centre_m) ** 2, 0)).tolist()

    def seen_from(
        self, place_m: complex, near_m: float, size: int
    ) -> tuple[Floats, Floats, Floats]:
        """The features, values and variances of at most ``size`` groups that hold every bin."""
        whole: list[int] = []
        divisible = [(0.0, 0)]
        while divisible and len(whole) + len(divisible) < size:
            _, group = heapq.heappop(divisible)
            if not (first := self._first_child[group]):
                whole.append(group)
                continue
            for child in first, first + 1:
                radius_m = self._radius_m[child]
                distance_m = max(abs(self._centre_m[child] - place_m) - radius_m, near_m)
                heapq.heappush(divisible, (-radius_m / distance_m**_DISTANCE_POWER, child))
        groups = whole + [group for _, group in divisible]
        return self._features[groups], self._value_db[groups], self._variance_db2[groups]
