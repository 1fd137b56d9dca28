"""Where the record of a drive breaks off, so that no line is drawn across an outage."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

# A stop is a pause in time too, but the vehicle is found again within GPS wander of where it was.
_WANDER_M = 10.0
_PAUSE_IN_SWEEPS = 1.75
_SHORTEST_PAUSE_S = 1.5
_LONGEST_PAUSE_BETWEEN_SWEEPS_S = 5.0
_LONGEST_PAUSE_BETWEEN_READINGS_S = 60.0  # in a log of single readings
_FASTEST_VEHICLE_M_S = 150.0


def number_stretches(samples: pd.DataFrame) -> NDArray[np.int64]:
    """For each row, the number of its unbroken stretch, from 0.

    A stretch ends where the vehicle moved on during a pause well beyond the usual time between
    sweeps, where it moved faster than any vehicle can, or where time runs backwards.
    """
    elapsed_s = samples["time_utc"].diff().dt.total_seconds()
    place = samples[["east_m", "north_m", "distance_m"]].ffill().diff()
    moved_m = np.fmax(np.hypot(place["east_m"], place["north_m"]), place["distance_m"].abs())
    paused = (elapsed_s > _longest_usual_pause_s(samples)) & (moved_m > _WANDER_M)
    jumped = moved_m > _WANDER_M + _FASTEST_VEHICLE_M_S * elapsed_s.fillna(1.0).abs()
    went_back = elapsed_s < -_SHORTEST_PAUSE_S
    return np.cumsum(np.asarray(paused | jumped | went_back), dtype=np.int64)


def _longest_usual_pause_s(samples: pd.DataFrame) -> float:
    starts = samples["time_utc"][samples["sweep"].diff() != 0]
    if len(starts) < 2:
        starts = samples["time_utc"]
    periods_s = starts.diff().dt.total_seconds().dropna()
    period_s = periods_s.median() if len(periods_s) else 0.0
    swept = len(samples) > 2 * len(starts)
    longest_s = _LONGEST_PAUSE_BETWEEN_SWEEPS_S if swept else _LONGEST_PAUSE_BETWEEN_READINGS_S
    return float(np.clip(_PAUSE_IN_SWEEPS * period_s, _SHORTEST_PAUSE_S, longest_s))


def with_blank_rows_at_gaps(samples: pd.DataFrame) -> pd.DataFrame:
    """Put a row of NaN between stretches: a plotted line lifts its pen there."""
    gaps_before = (samples["stretch"].diff() > 0).cumsum().to_numpy()
    rows = np.arange(len(samples)) + gaps_before
    return samples.set_axis(rows).reindex(range(rows[-1] + 1))
