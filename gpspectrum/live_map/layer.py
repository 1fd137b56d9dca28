"""What the page shows of one carrier. No level or tile of one counts for another."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from gpspectrum.capture_file import DamagedLine, Record
from gpspectrum.geo.colours import ColourScale
from gpspectrum.live_map.progress import Progress
from gpspectrum.live_map.route import Point, Route

_LEAST_SPAN_DB = 30.0
"""So that the first few decibels of fading do not use up every colour."""


class Layer:
    def __init__(self, route: Route, progress: Progress | None) -> None:
        self.route = route
        self.progress = progress
        self.earlier: list[Point] = []
        self.earlier_names: list[str] = []
        self._low_dbm, self._high_dbm = math.inf, -math.inf

    def take(self, records: Iterable[Record | DamagedLine]) -> None:
        route, known = self.route, len(self.route.points)
        for record in records:
            route.take(record)
        for point in route.points[known:]:
            if point.level_dbm is not None:
                self._low_dbm = min(self._low_dbm, point.level_dbm)
                self._high_dbm = max(self._high_dbm, point.level_dbm)
        if self.progress is not None:
            self.progress.take(route.points[known:])

    def take_earlier(self, name: str, points: list[Point]) -> None:
        self.earlier += points
        self.earlier_names.append(name)
        if self.progress is not None:
            self.progress.take(points)

    def scale(self) -> dict[str, Any] | None:
        if self._low_dbm > self._high_dbm:
            return None
        spare_db = max(0.0, _LEAST_SPAN_DB - (self._high_dbm - self._low_dbm)) / 2
        scale = ColourScale.covering(
            np.array([self._low_dbm - spare_db, self._high_dbm + spare_db])
        )
        return {"edges": scale.edges, "colours": scale.colours[:-1], "labels": scale.labels[:-1]}
