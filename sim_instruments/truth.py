"""The truth file: the world sampled along the drive, for judging what was measured."""

import math
import threading
from pathlib import Path

import numpy as np

from sim_instruments.world.world import World

HEADER = "time_s,time_utc,lat,lon,distance_m,speed_mps,local_mean_dbm"
_ROW = "%.3f,%sZ,%.8f,%.8f,%.4f,%.4f,%.4f"
_ROWS_PER_S = 10
_ROWS_AHEAD = 200


class TruthFile:
    """Written a little ahead of the drive, so that it is whole however the process ends."""

    def __init__(self, path: Path, world: World) -> None:
        self._world = world
        self._rows = 0
        self._lock = threading.Lock()
        self._file = path.open("w", encoding="utf-8", newline="")
        self._names = [each.name for each in world.carriers] if world.scenario.carriers else []
        self._row = _ROW + ",%.4f" * len(self._names) + "\n"
        self._file.write(HEADER + "".join(f",{name}_local_mean_dbm" for name in self._names) + "\n")
        self.cover(world.start_time_s)

    def cover(self, time_s: float) -> None:
        """Make sure that the rows on disk reach past `time_s`."""
        needed = math.ceil((time_s - self._world.start_time_s) * _ROWS_PER_S) + 2
        with self._lock:
            while self._rows < needed:
                self._file.write(self._format(self._rows, self._rows + _ROWS_AHEAD))
                self._file.flush()
                self._rows += _ROWS_AHEAD

    def close(self) -> None:
        self._file.close()

    def _format(self, first: int, stop: int) -> str:
        world = self._world
        time_s = world.start_time_s + np.arange(first, stop) / _ROWS_PER_S
        moments = (time_s * 1000).round().astype(np.int64).astype("datetime64[ms]")
        columns = (
            time_s,
            np.datetime_as_string(moments, unit="us"),
            *world.position(time_s),
            world.distance_m(time_s),
            world.speed_mps(time_s),
            world.local_mean_dbm(time_s),
            *(world.local_mean_dbm(time_s, name) for name in self._names),
        )
        rows = zip(*(each.tolist() for each in columns), strict=True)
        return "".join(self._row % row for row in rows)
