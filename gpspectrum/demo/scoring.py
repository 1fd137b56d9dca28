"""How far the processed drive lies from the simulator's truth."""

from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from gpspectrum.gps.geometry import METRES_PER_DEGREE

_COLUMNS = ("lat", "lon", "distance_m", "local_mean_dbm")


@dataclass(frozen=True, slots=True)
class Score:
    route_m: float
    true_route_m: float
    position_rms_m: float
    mean_rms_db: float
    mean_bias_db: float


def score(processed_file: Path, truth_file: Path) -> Score:
    times_s, found = _read(processed_file)
    truth_times_s, truth = _read(truth_file)
    true = {name: np.interp(times_s, truth_times_s, truth[name]) for name in _COLUMNS}
    north_m = (found["lat"] - true["lat"]) * METRES_PER_DEGREE
    east_m = (found["lon"] - true["lon"]) * METRES_PER_DEGREE * np.cos(np.radians(true["lat"]))
    error_db = found["local_mean_dbm"] - true["local_mean_dbm"]
    return Score(
        route_m=float(np.ptp(found["distance_m"])),
        true_route_m=float(np.ptp(true["distance_m"])),
        position_rms_m=float(np.sqrt(np.mean(north_m**2 + east_m**2))),
        mean_rms_db=float(np.sqrt(np.mean(error_db**2))),
        mean_bias_db=float(np.mean(error_db)),
    )


def _read(path: Path) -> tuple[NDArray[np.float64], dict[str, NDArray[np.float64]]]:
    with path.open(encoding="utf-8") as file:
        header = file.readline().strip().split(",")
        wanted = [header.index(name) for name in ("time_utc", *_COLUMNS)]
        times_s, *columns = np.loadtxt(
            file,
            delimiter=",",
            usecols=wanted,
            converters={wanted[0]: lambda text: datetime.fromisoformat(text).timestamp()},
            unpack=True,
        )
    return times_s, dict(zip(_COLUMNS, columns, strict=True))
