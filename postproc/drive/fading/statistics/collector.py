"""Gathering what the fading statistics need while the rows stream past.

What to keep is settled before the first block, so that the cost is bounded and the result does
not depend on how the drive is cut up.
"""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from postproc.core.arrays import Floats, Integers, Mask
from postproc.core.rows import Rows
from postproc.drive.fading.samples import LocalMean, Samples
from postproc.drive.fading.statistics.distribution import measure_distribution
from postproc.drive.fading.statistics.dynamics import (
    looks_like_noise,
    measure_autocorrelation,
    measure_crossings,
)
from postproc.drive.fading.statistics.records import (
    HEADINGS,
    Distribution,
    FadingStatistics,
    UnmeasurableError,
)
from postproc.drive.fading.statistics.shadowing import (
    Profile,
    measure_decorrelation,
    measure_shadowing,
)
from postproc.drive.fading.statistics.traces import SweepSpread, Traces
from postproc.drive.quality_flags import FEWEST_EFFECTIVE_SAMPLES
from postproc.drive.recording import Drive
from postproc.drive.route.trajectory import Schedule, Trajectory
from postproc.drive.settings import Settings
from postproc.options.groups import DEFAULT_WINDOW_WAVELENGTHS

_MOST_MEANS = 50_000
_MOST_ROWS = 100_000
_MEANS_A_WINDOW = 8
_NOISE_MARGIN_DB = 20.0  # any closer, and noise fills in the fades
_LONGEST_WINDOW_WAVELENGTHS, _LONGEST_WINDOW_M = 80.0, 30.0
_ONLY_NOISE = "neighbouring samples are unrelated, as they are in noise"

Part = TypeVar("Part")


class StatisticsCollector:
    """``add`` each block in order, then ask for ``statistics`` while the drive is still open."""

    def __init__(
        self, drive: Drive, trajectory: Trajectory, schedule: Schedule, settings: Settings
    ) -> None:
        self._settings = settings
        self._floor_dbm = settings.campaign.receiver.noise_floor_dbm
        self._window_m = settings.window_m
        if settings.options.estimator != "lee":  # it has no window, and resolves about as much
            self._window_m = DEFAULT_WINDOW_WAVELENGTHS * settings.wavelength_m
        self._sound_sweep = ~np.fromiter(map(bool, drive.sweeps.flags), bool) & ~schedule.irregular
        self._spread = SweepSpread(
            drive, trajectory, schedule, settings.wavelength_m, self._sound_sweep
        )
        route_m = float(
            trajectory.distance_m[-1] + (trajectory.speed_mps * trajectory.duration_s)[-1]
        )
        self._cell_m = max(self._window_m / _MEANS_A_WINDOW, route_m / _MOST_MEANS)
        most_rows = min(route_m / settings.spacing_m, drive.sweeps.points.sum())
        self._row_stride = 1 + int(most_rows // _MOST_ROWS)
        self._rows_seen, self._last_cell = 0, -1
        # Each entry has a row for each quantity and a column for each sample.
        self._means: list[Floats] = []
        self._fades: list[Floats] = []
        self._means_in_spread: list[Floats] = []

    def add(self, samples: Samples, mean: LocalMean, rows: Rows) -> None:
        distance_m, mean_dbm, effective = samples.distance_m, mean.mean_dbm, mean.effective_samples

        cell = (distance_m / self._cell_m).astype(np.int64)
        at = np.flatnonzero(np.diff(cell, prepend=self._last_cell))
        self._last_cell = int(cell[-1])
        ranges = rows.get("range_m")
        range_m = ranges[at] if isinstance(ranges, np.ndarray) else np.full(len(at), np.nan)
        self._means.append(np.array([distance_m[at], mean_dbm[at], effective[at], range_m]))

        at = np.arange(-self._rows_seen % self._row_stride, len(samples), self._row_stride)
        self._rows_seen += len(samples)
        fading_db = samples.power_dbm[at] - self._sound_mean_dbm(samples, mean, at)
        self._fades.append(np.array([fading_db, effective[at], mean_dbm[at]]))

        at = np.flatnonzero(self._spread.chosen[samples.sweep])
        sound_dbm = self._sound_mean_dbm(samples, mean, at)
        self._means_in_spread.append(np.array([distance_m[at], sound_dbm]))

    def statistics(self) -> FadingStatistics:
        reasons: dict[str, str] = {}

        def attempt(measure: Callable[[], Part], *names: str) -> Part | None:
            try:
                return measure()
            except UnmeasurableError as reason:
                reasons.update(dict.fromkeys(names, str(reason)))
                return None

        profile = Profile(self._cell_m, *np.hstack(self._means))
        floor_dbm, window_m = self._floor_dbm, self._window_m
        shadowing = attempt(lambda: measure_shadowing(profile, floor_dbm), "shadowing")
        decorrelation = attempt(
            lambda: measure_decorrelation(profile, floor_dbm, window_m), "decorrelation"
        )
        distribution = attempt(self._distribution, "distribution")
        autocorrelation = crossings = None
        traces = attempt(self._traces, "autocorrelation", "crossings")
        if traces and looks_like_noise(traces):
            distribution = None
            reasons |= dict.fromkeys(("distribution", "autocorrelation", "crossings"), _ONLY_NOISE)
        elif traces:
            k, shortage = distribution.rice_k if distribution else None, self._spread.shortage
            autocorrelation = attempt(
                lambda: measure_autocorrelation(traces, k, shortage), "autocorrelation"
            )
            crossings = attempt(lambda: measure_crossings(traces, k, shortage), "crossings")
        return FadingStatistics(
            shadowing=shadowing,
            decorrelation=decorrelation,
            distribution=distribution,
            autocorrelation=autocorrelation,
            crossings=crossings,
            unmeasured={name: reasons[name] for name in HEADINGS if name in reasons},
        )

    def _distribution(self) -> Distribution:
        self._require_local_means()
        fading_db, effective, _ = np.hstack(self._fades)
        sound = np.isfinite(fading_db)
        return measure_distribution(fading_db[sound], effective[sound])

    def _traces(self) -> Traces:
        self._require_local_means()
        self._spread.require_any()
        known_m, mean_dbm = np.hstack(self._means_in_spread)
        if not len(known_m):
            raise UnmeasurableError(self._spread.shortage)
        return self._spread.read(known_m, mean_dbm, self._floor_dbm)

    def _require_local_means(self) -> None:
        """Fast fading is measured about them, so they must part it from the shadowing."""
        _, effective, mean_dbm = np.hstack(self._fades)
        if self._rows_seen == 1:
            raise UnmeasurableError("the vehicle did not move")
        if np.mean(effective >= FEWEST_EFFECTIVE_SAMPLES) < 0.1:
            raise UnmeasurableError("the samples are too sparse for a local mean")
        if np.mean(self._clear_of_noise(mean_dbm)) < 0.02:
            raise UnmeasurableError(
                f"the signal is under {_NOISE_MARGIN_DB:g} dB above the noise floor"
            )
        settings = self._settings
        longest_m = max(_LONGEST_WINDOW_WAVELENGTHS * settings.wavelength_m, _LONGEST_WINDOW_M)
        if self._window_m > longest_m:
            raise UnmeasurableError(f"a window of over {longest_m:.3g} m leaves shadowing in it")

    def _sound_mean_dbm(self, samples: Samples, mean: LocalMean, at: Integers) -> Floats:
        """NaN where the fast fading about it would be distorted.

        The test is of the mean and never the sample, which would cut off one tail of the law.
        """
        sweep, mean_dbm = samples.sweep[at], mean.mean_dbm[at]
        sound = self._sound_sweep[sweep] & self._clear_of_noise(mean_dbm) & ~mean.cut_short[at]
        sound &= mean.effective_samples[at] >= FEWEST_EFFECTIVE_SAMPLES
        sound &= ~(mean_dbm >= self._settings.reference_level_dbm[sweep])
        return np.where(sound, mean_dbm, np.nan)

    def _clear_of_noise(self, mean_dbm: Floats) -> Mask:
        floor_dbm = -np.inf if self._floor_dbm is None else self._floor_dbm
        return mean_dbm >= floor_dbm + _NOISE_MARGIN_DB
