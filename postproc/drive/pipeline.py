"""One drive to rows, a block at a time: place, cull, average, flag."""

from collections.abc import Iterator

import numpy as np

from gpspectrum.errors import InputError
from postproc.core.arrays import Floats, Integers, Mask
from postproc.core.parallel import one_ahead
from postproc.core.rows import Rows, numbers, row_count
from postproc.drive.bins import bin_labels, binned
from postproc.drive.fading.adaptive import AdaptiveEstimator
from postproc.drive.fading.averages import AVERAGINGS
from postproc.drive.fading.culler import HIGHEST_LEVEL_DBM, LOWEST_LEVEL_DBM, Culler
from postproc.drive.fading.gauge import Gauge
from postproc.drive.fading.lee import LeeEstimator
from postproc.drive.fading.noise import allow_for_noise
from postproc.drive.fading.samples import LocalMean, Samples, local_means
from postproc.drive.fading.statistics.collector import StatisticsCollector
from postproc.drive.fading.statistics.records import FadingStatistics
from postproc.drive.quality_flags import FEWEST_EFFECTIVE_SAMPLES, NOISE_MARGIN_DB, Flagger
from postproc.drive.recording import BLOCK_SAMPLES, Drive
from postproc.drive.route.trajectory import Trajectory, build_trajectory, schedule_sweeps
from postproc.drive.settings import Settings
from postproc.propagation.link_budget import LinkBudget


class Pipeline:
    """Runs once. Its counts are complete when ``rows`` is exhausted."""

    def __init__(
        self, drive: Drive, settings: Settings, trajectory: Trajectory | None = None
    ) -> None:
        if settings.options.estimator == "adaptive" and settings.options.average != "power":
            raise InputError(
                "--estimator adaptive averages power only. "
                f"Leave out --average {settings.options.average}, or use --estimator lee."
            )
        self.drive = drive
        self.settings = settings
        self.trajectory = trajectory or build_trajectory(drive.track)
        self.route = self.trajectory
        self.schedule = schedule_sweeps(
            drive.sweeps, self.trajectory, settings.latency_s, settings.sweep_time_s
        )
        self.culler = Culler(self.trajectory, self.schedule, self._spacing_m())
        self.flagger = Flagger(drive.sweeps.flags)
        self.budget = LinkBudget(settings.campaign, settings.frequency_mhz, not drive.log.in_dbfs)
        self.collector = StatisticsCollector(drive, self.trajectory, self.schedule, settings)
        self.gauge = Gauge(with_trials=settings.options.average == "power")
        self.warnings: list[str] = []
        self.estimator_settings: dict[str, float | None] = {}
        self.row_count = self.bin_count = 0
        self.furthest_m = 0.0

    def rows(self, block_samples: int = BLOCK_SAMPLES) -> Iterator[Rows]:
        """The table in blocks. No value depends on ``block_samples``."""
        if not self.settings.options.bin_m:
            yield from self._sample_rows(block_samples)
            return
        for bins in binned(self._sample_rows(block_samples), self.settings, self.averaged):
            self.bin_count += row_count(bins)
            sweep = numbers(bins, "index")
            del bins["index"]
            yield bins | self._link_columns(bins, sweep)

    @property
    def averaged(self) -> bool:
        """Whether no averaging is needed or asked for, so that few readings are no fault."""
        return not (self.settings.frequency_mhz > 0 or self.settings.options.window_m)

    def fading(self) -> FadingStatistics:
        return self.collector.statistics()

    def _spacing_m(self) -> Floats:
        return np.full(len(self.drive.sweeps.points), self.settings.spacing_m)

    def _sample_rows(self, block_samples: int) -> Iterator[Rows]:
        kept = one_ahead(self.culler.kept(self.drive, block_samples))
        measured = one_ahead(self._measured(kept, self.settings))
        for samples, mean in self._local_means(measured, self.settings):
            self.row_count += len(samples)
            rows = self._columns(samples, mean)
            self.furthest_m = float(numbers(rows, "distance_m")[-1])
            self.collector.add(samples, mean, rows)
            yield rows
        if not self.row_count:
            raise InputError(
                f"{self.drive.path} has no usable sample: {self.culler.unreadable} are not levels "
                f"from {LOWEST_LEVEL_DBM:g} to {HIGHEST_LEVEL_DBM:g} dBm, and "
                f"{self.culler.unplaced} are too long after a fix. Check the unit and the latency."
            )

    def _measured(self, kept: Iterator[Samples], settings: Settings) -> Iterator[Samples]:
        if not settings.frequency_mhz > 0:
            return kept
        lee = settings.options.estimator == "lee" and not settings.options.bin_m
        window_m = settings.window_m if lee else None
        return self.gauge.measured(kept, settings.wavelength_m, window_m)

    def _local_means(
        self, kept: Iterator[Samples], settings: Settings
    ) -> Iterator[tuple[Samples, LocalMean]]:
        options = settings.options
        if options.estimator == "lee":
            averaging = AVERAGINGS[options.average]
            lee = LeeEstimator(
                settings.window_m, settings.wavelength_m, settings.spacing_m, averaging
            )
            yield from local_means(kept, lee)
            return
        if options.window_m or options.window_wavelengths:
            self.warnings.append("The window is ignored: --estimator adaptive chooses its own.")
        adaptive = AdaptiveEstimator(settings.wavelength_m)
        yield from adaptive.local_means(kept)
        if self.row_count:
            self.estimator_settings["window_m"] = round(adaptive.window_m, 3)
            wavelengths = adaptive.window_m / settings.wavelength_m
            self.estimator_settings["window_wavelengths"] = round(wavelengths, 1)

    def _columns(self, samples: Samples, mean: LocalMean) -> Rows:
        lat, lon = self.trajectory.position(samples.segment, samples.elapsed_s)
        elapsed_us = np.rint(samples.elapsed_s * 1e6).astype(np.int64)
        time_utc = (self.trajectory.time_us[samples.segment] + elapsed_us).view("M8[us]")
        if not self.drive.log.times_known:
            time_utc[:] = np.datetime64("NaT", "us")
        raised = self._flags(samples, mean)
        if (floor_dbm := self.settings.campaign.receiver.noise_floor_dbm) is not None:
            raised["noise_floor"] = mean.mean_dbm < floor_dbm + NOISE_MARGIN_DB
            mean, raised["noise_only"] = allow_for_noise(mean, floor_dbm)
        rows: Rows = {
            "time_utc": time_utc,
            "lat": lat,
            "lon": lon,
            "distance_m": self._distance_m(samples),
            "sweep": self.drive.sweeps.number[samples.sweep],
            "power_dbm": samples.power_dbm,
            "local_mean_dbm": mean.mean_dbm,
            "local_mean_low_dbm": mean.low_dbm,
            "local_mean_high_dbm": mean.high_dbm,
            "fast_fading_db": samples.power_dbm - mean.mean_dbm,
            "samples": mean.samples,
            "flags": self.flagger.label(samples.sweep, raised),
        }
        if bin_m := self.settings.options.bin_m:
            rows["bin"] = bin_labels(samples.stretch, numbers(rows, "distance_m"), bin_m)
            rows["index"] = samples.sweep
            rows["variance_ratio"] = samples.variance_ratio
            rows["roughness_per_m"] = samples.roughness_per_m
        return rows | self._link_columns(rows, samples.sweep)

    def _distance_m(self, samples: Samples) -> Floats:
        return samples.distance_m

    def _link_columns(self, rows: Rows, sweep: Integers) -> Rows:
        return self.budget.columns(
            *(numbers(rows, name) for name in ("lat", "lon", "local_mean_dbm"))
        )

    def _flags(self, samples: Samples, mean: LocalMean) -> dict[str, Mask]:
        reference_dbm = self.settings.reference_level_dbm[samples.sweep].astype(np.float32)
        past_last_fix = self.trajectory.dead_reckoned[samples.segment] & (samples.elapsed_s > 0)
        return {
            "short_window": mean.cut_short & (not self.averaged),
            "few_samples": (mean.effective_samples < FEWEST_EFFECTIVE_SAMPLES)
            & (not self.averaged),
            "reference_level": samples.power_dbm >= reference_dbm,
            "extrapolated": past_last_fix,
            "irregular_sweep": self.schedule.irregular[samples.sweep],
        }
