"""All that the page shows, kept up with the capture file."""

import secrets
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from dataclasses import asdict
from itertools import islice
from typing import Any

from gpspectrum.capture_file import read_capture
from gpspectrum.capture_file.reader import Follower
from gpspectrum.display.wording import SWEEPLESS_FAULTS, carrier_text, frequencies_text, offset_text
from gpspectrum.errors import InputError
from gpspectrum.live_map.earlier import earlier_captures
from gpspectrum.live_map.layer import Layer
from gpspectrum.live_map.order import MapOrder
from gpspectrum.live_map.progress import progress_for
from gpspectrum.live_map.route import Route
from gpspectrum.waves import level_unit

_POLL_S = 0.25
_RECORDS_A_TURN = 500
_ITEMS_A_REPLY = 20_000
_FLAG_WORDS = {"unlocked": "not found", "overload": "overloaded", "timing": "place in doubt"}


class Scene:
    """One thread calls ``follow``, and any other may ask for ``setting`` and ``news``."""

    def __init__(self, order: MapOrder, warn: Callable[[str], None]) -> None:
        self.order = order
        self._warn = warn
        self._run = secrets.token_hex(8)
        self._lock = threading.Lock()
        self._follower = Follower(order.path)
        self._reading_earlier = self._read_earlier()
        self._warnings: list[str] = []
        self._grew_s, self._is_behind = time.monotonic(), True
        try:
            progress = progress_for(order)
        except InputError as error:
            progress = None
            self._complain(f"The live map cannot show the service area. {error}")
        campaign, radio = order.campaign, order.campaign.sdr
        self._in_dbfs = radio.device is not None and radio.calibration_db is None
        self._carriers = campaign.carriers if radio.device or campaign.carrier else ()
        names: list[str | None] = [carrier.label for carrier in self._carriers]
        self._layers = [
            Layer(Route(name, in_dbfs=self._in_dbfs), progress and progress.afresh())
            for name in names or [None]
        ]

    def follow(self) -> None:
        while True:
            if not self.advance():
                time.sleep(_POLL_S)

    def advance(self) -> bool:
        """Read a little, of today's capture before any other. False once all has been read."""
        records = list(islice(self._follower.new_records(), _RECORDS_A_TURN))
        with self._lock:
            for layer in self._layers:
                layer.take(records)
            self._grew_s = time.monotonic() if records else self._grew_s
            self._is_behind = len(records) == _RECORDS_A_TURN
        return self._is_behind or next(self._reading_earlier, False)

    def setting(self) -> dict[str, Any]:
        """What does not change during the run."""
        order, progress = self.order, self._layers[0].progress
        return {
            "run": self._run,
            "title": f"{order.path.name}, {frequencies_text(order.campaign)}",
            "receiver": "radio" if order.campaign.sdr.device else "analyzer",
            "unit": level_unit(self._in_dbfs),
            "carriers": [carrier_text(c.label, c.frequency_mhz * 1e6) for c in self._carriers],
            "transmitters": [
                (site.lat, site.lon, "transmitter", site.name or "Transmitter")
                for site in order.campaign.transmitters
            ],
            "area": progress and progress.outline(),
            "base_map": order.base_map and asdict(order.base_map),
        }

    def news(self, known: Mapping[str, int]) -> dict[str, Any]:
        """The present state, and the next items of each list of which the page has ``known``.

        They are of the carrier whose index is ``known["carrier"]``, or else of the first.
        """
        layer = self._layers[known.get("carrier", 0) % len(self._layers)]
        route = layer.route
        with self._lock:
            lists: dict[str, list[Any]] = {
                "points": route.points,
                "pins": route.pins,
                "earlier": layer.earlier,
                "driven": layer.progress.driven if layer.progress else [],
            }
            added = {
                name: items[known.get(name, 0) : known.get(name, 0) + _ITEMS_A_REPLY]
                for name, items in lists.items()
            }
            state = self._state(route)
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
                "carriers": [self._reading(each.route) for each in self._layers if self._carriers],
                "scale": layer.scale(),
                "earlier_names": list(layer.earlier_names),
                "warnings": list(self._warnings),
            }

    def _reading(self, route: Route) -> dict[str, Any]:
        """A carrier's last sweep, unless it is no longer being measured."""
        is_stale = self._state(route) in ("reading", "waiting", "paused") or not route.is_sweeping
        if is_stale or not SWEEPLESS_FAULTS.isdisjoint(route.faults):
            return {"level": None, "offset": "", "doubts": []}
        return {
            "level": route.level_dbm,
            "offset": "" if route.offset_hz is None else offset_text(route.offset_hz),
            "doubts": [_FLAG_WORDS.get(flag, flag) for flag in route.flags],
        }

    def _state(self, route: Route) -> str:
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

    def _read_earlier(self) -> Iterator[bool]:
        for path, names, in_dbfs in earlier_captures(self.order.path, self.order.campaign):
            routes = {index: Route(name, in_dbfs=in_dbfs) for index, name in names.items()}
            records = read_capture(path)
            try:
                while batch := list(islice(records, _RECORDS_A_TURN)):
                    for route in routes.values():
                        for record in batch:
                            route.take(record)
                    yield True
            except InputError as error:
                self._complain(f"The live map cannot show all of an earlier capture. {error}")
            with self._lock:
                for index, route in routes.items():
                    self._layers[index].take_earlier(path.name, route.points)

    def _complain(self, message: str) -> None:
        self._warnings.append(message)
        self._warn(message)
