"""Unculled samples from a bounded spread of sweeps, placed on the route."""

from dataclasses import dataclass

import numpy as np

from postproc.core.arrays import Floats, Integers, Mask, running_total
from postproc.drive.fading.culler import HIGHEST_LEVEL_DBM, LOWEST_LEVEL_DBM
from postproc.drive.fading.statistics.records import UnmeasurableError
from postproc.drive.recording import Drive
from postproc.drive.route.trajectory import Schedule, Trajectory

COARSEST_STEP_WAVELENGTHS = 0.15
SLOWEST_MPS = 0.5
"""Any slower, and the receiver's error is a large part of the speed."""

_FINEST_STEP_WAVELENGTHS = 0.024  # any closer, and noise adds crossings of its own
_FEWEST_POINTS = 10
_MOST_SAMPLES = 120_000
_MOST_SWEEPS = 1000
_MOST_READ = 4_000_000


@dataclass(frozen=True, slots=True)
class Traces:
    """One element a sample, in route order. A run is a string of samples with none missing."""

    run: Integers
    wavelengths: Floats
    """Along the route."""
    time_s: Floats
    power: Floats
    """Over the local mean."""
    noise: Floats
    """The noise floor over the local mean; 0 if the floor is not known."""


class SweepSpread:
    """An even spread of the sweeps that are fine enough to follow the fading."""

    def __init__(
        self, drive: Drive, route: Trajectory, schedule: Schedule, wavelength_m: float, sound: Mask
    ) -> None:
        self._drive, self._route, self._schedule = drive, route, schedule
        self._wavelength_m = wavelength_m
        self.chosen = np.zeros(len(sound), bool)

        points = drive.sweeps.points
        traces = np.flatnonzero((points >= _FEWEST_POINTS) & (schedule.step_s > 0))
        self._any_trace = len(traces) > 0
        traces = traces[sound[traces] & (schedule.segment[traces] >= 0)]
        middle_s = schedule.start_s[traces] + schedule.step_s[traces] * points[traces] / 2
        segment, tau = self._locate(traces, middle_s)
        speed_mps = route.speed_mps[segment] + route.acceleration_mps2[segment] * tau
        moving = traces[speed_mps >= SLOWEST_MPS]
        self._steps = speed_mps[speed_mps >= SLOWEST_MPS] * schedule.step_s[moving] / wavelength_m
        fine = self._steps <= COARSEST_STEP_WAVELENGTHS
        sweeps = moving[fine]
        stride = np.maximum(_FINEST_STEP_WAVELENGTHS // self._steps[fine], 1).astype(np.int64)
        excess = max(
            np.sum(points[sweeps] / stride) / _MOST_SAMPLES,
            np.sum(points[sweeps]) / _MOST_READ,
            len(sweeps) / _MOST_SWEEPS,
            1.0,
        )
        taken = np.arange(0, len(sweeps) - 0.5, excess).astype(np.int64)
        self._sweeps, self._stride = sweeps[taken], stride[taken]
        self.chosen[self._sweeps] = True

    def require_any(self) -> None:
        if not self._any_trace:
            raise UnmeasurableError(f"there are no sweeps of {_FEWEST_POINTS} points or more")
        if not len(self._steps):
            raise UnmeasurableError(f"no sound sweep was made at {SLOWEST_MPS:g} m/s or more")
        if not len(self._sweeps):
            raise UnmeasurableError(self.shortage)

    @property
    def shortage(self) -> str:
        """The likeliest reason for having too few samples."""
        if (step := np.median(self._steps)) > COARSEST_STEP_WAVELENGTHS * 2 / 3:
            return (
                f"the sampling is too coarse, at {step:.2g} λ between samples; sweep more points "
                "a second or drive more slowly, for 0.1 λ or less"
            )
        return "too few samples have a sound local mean well above the noise"

    def read(self, known_m: Floats, mean_dbm: Floats, noise_floor_dbm: float | None) -> Traces:
        """``mean_dbm`` is the local mean at places in the chosen sweeps, NaN where unsound."""
        offsets = running_total(self._drive.sweeps.points)
        levels = [
            self._drive.levels.read(int(offsets[sweep]), int(offsets[sweep + 1]))[::stride].copy()
            for sweep, stride in zip(self._sweeps, self._stride, strict=True)
        ]
        counts = [len(each) for each in levels]
        sweep = np.repeat(self._sweeps, counts)
        point = np.concatenate([np.arange(n) for n in counts]) * np.repeat(self._stride, counts)
        since_fix_s = self._schedule.start_s[sweep] + point * self._schedule.step_s[sweep]
        route = self._route
        segment, tau = self._locate(sweep, since_fix_s)
        speed_mps = route.speed_mps[segment] + route.acceleration_mps2[segment] * tau / 2
        distance_m = route.distance_m[segment] + speed_mps * tau

        power_dbm = np.concatenate(levels)
        local_dbm = np.interp(distance_m, known_m, mean_dbm)
        usable = (power_dbm >= LOWEST_LEVEL_DBM) & (power_dbm <= HIGHEST_LEVEL_DBM)
        usable &= np.isfinite(local_dbm) & ~route.dead_reckoned[segment] & (speed_mps > 0)
        usable &= route.stretch[segment] == route.stretch[self._schedule.segment[sweep]]
        if not usable.any():
            raise UnmeasurableError(self.shortage)
        local_dbm = local_dbm[usable]
        power = np.exp((power_dbm[usable] - local_dbm) * (np.log(10) / 10))
        floor_dbm = -np.inf if noise_floor_dbm is None else noise_floor_dbm
        return Traces(
            run=np.cumsum((point == 0) | ~usable)[usable],
            wavelengths=distance_m[usable] / self._wavelength_m,
            time_s=since_fix_s[usable],
            power=power / power.mean(),  # a mean of dB or of voltage reads low
            noise=np.exp((floor_dbm - local_dbm) * (np.log(10) / 10)),
        )

    def _locate(self, sweep: Integers, since_fix_s: Floats) -> tuple[Integers, Floats]:
        """The segment that each moment falls in, and the time into it."""
        clock_s = self._route.clock_s
        moment_s = clock_s[self._schedule.segment[sweep]] + since_fix_s
        segment = np.searchsorted(clock_s, moment_s, side="right") - 1
        return segment, moment_s - clock_s[segment]
