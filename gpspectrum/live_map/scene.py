"""All that the page shows, kept up with the capture file."""

import math
import secrets
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from dataclasses import asdict
from itertools import islice
from typing import Any

import numpy as np

from gpspectrum.capture_file import read_capture
from gpspectrum.capture_file.reader import Follower
from gpspectrum.errors import InputError
from gpspectrum.geo.colours import ColourScale
from gpspectrum.live_map.earlier import earlier_captures
from gpspectrum.live_map.order import MapOrder
from gpspectrum.live_map.progress import progress_for
from gpspectrum.live_map.route import Point, Route

_POLL_S = 0.25
_RECORDS_A_TURN = 500
_ITEMS_A_REPLY = 20_000
_LEAST_SPAN_DB = 30.0
"""So that the first few decibels of fading do not use up every colour."""


class Scene:
    """One thread calls ``follow``, and any other may ask for ``setting`` and ``news``."""

    def __init__(self, order: MapOrder, warn: Callable[[str], None]) -> None:
        self.order = order
        self._warn = warn
        self._run = secrets.token_hex(8)
        self._lock = threading.Lock()
        self._follower, self._route = Follower(order.path), Route()
        self._earlier: list[Point] = []
        self._earlier_names: list[str] = []
        self._reading_earlier = self._read_earlier()
        self._warnings: list[str] = []
        self._low_dbm, self._high_dbm = math.inf, -math.inf
        self._grew_s, self._is_behind = time.monotonic(), True
        try:
            self._progress = progress_for(order)
        except InputError as error:
            self._progress = None
            self._complain(f"The live map cannot show the service area. {error}")

    def follow(self) -> None:
        while True:
            if not self.advance():
                time.sleep(_POLL_S)

    def advance(self) -> bool:
        """Read a little, of today's capture before any other. False once all has been read."""
        route = self._route
        records = list(islice(self._follower.new_records(), _RECORDS_A_TURN))
        with self._lock:
            known = len(route.points)
            for record in records:
                route.take(record)
            for point in route.points[known:]:
                if point.level_dbm is not None:
                    self._low_dbm = min(self._low_dbm, point.level_dbm)
                    self._high_dbm = max(self._high_dbm, point.level_dbm)
            if self._progress is not None:
                self._progress.take(route.points[known:])
            self._grew_s = time.monotonic() if records else self._grew_s
            self._is_behind = len(records) == _RECORDS_A_TURN
        return self._is_behind or next(self._reading_earlier, False)

    def setting(self) -> dict[str, Any]:
        """What does not change during the run."""
        order = self.order
        return {
            "run": self._run,
            "title": f"{order.path.name}, {order.campaign.frequency_mhz:.10g} MHz",
            "transmitters": [
                (site.lat, site.lon, "transmitter", site.name or "Transmitter")
                for site in order.campaign.transmitters
            ],
            "area": self._progress and self._progress.outline(),
            "base_map": order.base_map and asdict(order.base_map),
        }

    def news(self, known: Mapping[str, int]) -> dict[str, Any]:
        """The present state, and the next items of each list of which the page has ``known``."""
        route = self._route
        with self._lock:
            lists: dict[str, list[Any]] = {
                "points": route.points,
                "pins": route.pins,
                "earlier": self._earlier,
                "driven": self._progress.driven if self._progress else [],
            }
            added = {
                name: items[known.get(name, 0) : known.get(name, 0) + _ITEMS_A_REPLY]
                for name, items in lists.items()
            }
            state = self._state()
            fix = route.vehicle if state not in ("reading", "waiting") else None
            return {
                "run": self._run,
                "added": added,
                "more": any(len(items) == _ITEMS_A_REPLY for items in added.values()),
                "state": state,
                "faults": list(route.faults.values()),
                "quiet_s": time.monotonic() - self._grew_s,
                "vehicle": fix and (fix.lat, fix.lon, fix.course_deg),
                "level_dbm": route.level_dbm,
                "scale": self._scale(),
                "earlier_names": list(self._earlier_names),
                "warnings": list(self._warnings),
            }

    def _state(self) -> str:
        route = self._route
        if self._is_behind:
            return "reading"
        if self._follower.read_bytes <= self.order.old_bytes:
            return "waiting"
        if route.faults:
            return "fault"
        if route.paused:
            return "paused"
        if route.in_gap:
            return "gap"
        return "recording" if route.is_sweeping else "waiting"

    def _scale(self) -> dict[str, Any] | None:
        if self._low_dbm > self._high_dbm:
            return None
        spare_db = max(0.0, _LEAST_SPAN_DB - (self._high_dbm - self._low_dbm)) / 2
        scale = ColourScale.covering(
            np.array([self._low_dbm - spare_db, self._high_dbm + spare_db])
        )
        return {"edges": scale.edges, "colours": scale.colours[:-1], "labels": scale.labels[:-1]}

    def _read_earlier(self) -> Iterator[bool]:
        for path in earlier_captures(self.order.path, self.order.campaign):
            route, records = Route(), read_capture(path)
            try:
                while batch := list(islice(records, _RECORDS_A_TURN)):
                    for record in batch:
                        route.take(record)
                    yield True
            except InputError as error:
                self._complain(f"The live map cannot show all of an earlier capture. {error}")
            with self._lock:
                self._earlier += route.points
                self._earlier_names.append(path.name)
                if self._progress is not None:
                    self._progress.take(route.points)

    def _complain(self, message: str) -> None:
        self._warnings.append(message)
        self._warn(message)
