"""A recorded GPS log, cut into epochs that together hold every one of its bytes."""

import cmath
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from statistics import median

import numpy as np

from sim_instruments.errors import SimulatorError
from sim_instruments.gps.decoding import NO_VELOCITY, Report, garmin_reports, nmea_reports
from sim_instruments.gps.sentences import Epoch, Fix
from sim_instruments.scenario import BITS_PER_BYTE

_DAY_S = 86_400
_LARGEST_LOG_MB = 200
_BAUDS = (1200, 2400, 4800, 9600, 19_200, 38_400, 57_600, 115_200, 230_400, 460_800, 921_600)

_Burst = list[Report]


@dataclass(frozen=True)
class Log:
    protocol: str
    period_s: float
    epochs: list[Epoch]
    fixes: list[Fix]

    def slowest_baud(self) -> int:
        """The slowest usual rate at which the epochs, but for a rare long one, keep their pace."""
        size = np.percentile([len(epoch.data) for epoch in self.epochs], 90)
        needed = size * BITS_PER_BYTE / self.period_s
        return next((baud for baud in _BAUDS if baud >= needed), _BAUDS[-1])


def read_log(path: Path, undated_start_s: float) -> Log:
    """Read Garmin text or NMEA. A log with no date takes that of `undated_start_s`."""
    data = _read(path)
    reports = {"garmin": list(garmin_reports(data)), "nmea": nmea_reports(data)}
    protocol = max(reports, key=lambda name: len(reports[name]))
    if not reports[protocol]:
        raise SimulatorError(
            f"{path} has no Garmin text or NMEA position sentence; replay a receiver's raw output"
        )
    bursts = _bursts(reports[protocol])
    period_s = _period_s(bursts)
    times_s = _timeline_s(bursts, period_s, undated_start_s)
    cuts = [0, *(burst[0].offset for burst in bursts[1:]), len(data)]
    epochs, fixes = [], []
    for burst, time_s, (start, stop) in zip(bursts, times_s, pairwise(cuts), strict=True):
        epochs.append(Epoch(time_s, data[start:stop], _has_fix(burst)))
        if epochs[-1].has_fix and (place_deg := burst[0].place_deg):
            known = (each.velocity_mps for each in burst if cmath.isfinite(each.velocity_mps))
            fixes.append(Fix(time_s, *place_deg, next(known, NO_VELOCITY)))
    return Log(protocol, period_s, epochs, fixes)


def _read(path: Path) -> bytes:
    try:
        if path.stat().st_size > _LARGEST_LOG_MB * 1e6:
            raise SimulatorError(f"{path} is over {_LARGEST_LOG_MB} MB; replay a part of it")
        return path.read_bytes()
    except OSError as error:
        raise SimulatorError(f"cannot read the GPS log {path}: {error.strerror}") from None


def _bursts(reports: list[Report]) -> list[_Burst]:
    """Group sentences by epoch. With no time to go by, a repeated kind starts the next."""
    bursts = [[reports[0]]]
    for report in reports[1:]:
        burst = bursts[-1]
        repeats = report.time_of_day_s is None and any(each.kind == report.kind for each in burst)
        if repeats or report.time_of_day_s != burst[0].time_of_day_s:
            bursts.append([report])
        else:
            burst.append(report)
    return _joined_if_staggered(bursts)


def _joined_if_staggered(bursts: list[_Burst]) -> list[_Burst]:
    """Some receivers stamp the GGA a second after the RMC that it follows in one burst."""
    kinds = [[report.kind for report in burst] for burst in bursts]
    if 4 * sum(pair == (["RMC"], ["GGA"]) for pair in pairwise(kinds)) <= len(bursts):
        return bursts
    joined = bursts[:1]
    for burst, pair in zip(bursts[1:], pairwise(kinds), strict=True):
        if pair == (["RMC"], ["GGA"]):
            joined[-1] = joined[-1] + burst
        else:
            joined.append(burst)
    return joined


def _has_fix(burst: _Burst) -> bool:
    return burst[0].time_of_day_s is not None and all(report.place_deg for report in burst)


def _period_s(bursts: list[_Burst]) -> float:
    clock_s = [burst[0].time_of_day_s for burst in bursts if burst[0].time_of_day_s is not None]
    steps_s = [later - earlier for earlier, later in pairwise(clock_s) if later > earlier]
    return median(steps_s) if steps_s else 1.0


def _timeline_s(bursts: list[_Burst], period_s: float, undated_start_s: float) -> list[float]:
    """A rising UNIX time for each epoch. Only the clock of a valid fix is believed."""
    clock_s = {
        i: burst[0].time_of_day_s or 0.0 for i, burst in enumerate(bursts) if _has_fix(burst)
    }
    if not clock_s:
        return [undated_start_s + index * period_s for index in range(len(bursts))]
    first = next(iter(clock_s))
    elapsed_s = {first: 0.0}
    for earlier, later in pairwise(clock_s):
        step_s = (clock_s[later] - clock_s[earlier]) % _DAY_S
        spliced = not 0 < step_s < _DAY_S / 2
        elapsed_s[later] = elapsed_s[earlier] + (
            (later - earlier) * period_s if spliced else step_s
        )
    dated = ((i, each.midnight_s) for i in clock_s for each in bursts[i] if each.midnight_s)
    anchor, midnight_s = next(dated, (first, undated_start_s // _DAY_S * _DAY_S))
    index = np.arange(len(bursts))
    beyond_s = (index - index.clip(first, max(clock_s))) * period_s
    times_s = np.interp(index, list(elapsed_s), list(elapsed_s.values())) + beyond_s
    return list((times_s + clock_s[anchor] - elapsed_s[anchor] + midnight_s).round(3).tolist())
