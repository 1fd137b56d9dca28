"""One drive to rows, a block at a time: place, cull, average, flag."""

from collections.abc import Iterator

import numpy as np

from gpspectrum.errors import InputError
from postproc.core.arrays import Mask
from postproc.core.parallel import one_ahead
from postproc.core.rows import Rows
from postproc.drive.fading.adaptive import AdaptiveEstimator
from postproc.drive.fading.averages import AVERAGINGS
from postproc.drive.fading.culler import HIGHEST_LEVEL_DBM, LOWEST_LEVEL_DBM, Culler
from postproc.drive.fading.lee import LeeEstimator
from postproc.drive.fading.noise import allow_for_noise
from postproc.drive.fading.samples import LocalMean, Samples, local_means
from postproc.drive.fading.statistics.collector import StatisticsCollector
from postproc.drive.flags import FEWEST_EFFECTIVE_SAMPLES, NOISE_MARGIN_DB, Flagger
from postproc.drive.recording import BLOCK_SAMPLES, Drive
from postproc.drive.route.trajectory import build_trajectory, schedule_sweeps
from postproc.drive.settings import Settings
from postproc.propagation.link_budget import LinkBudget


class Pipeline:
    """Runs once. Its counts are complete when ``rows`` is exhausted."""

    def __init__(self, drive: Drive, settings: Settings) -> None:
        if settings.options.estimator == "adaptive" and settings.options.average != "power":
            raise InputError(
                "--estimator adaptive averages power only. "
                f"Leave out --average {settings.options.average}, or use --estimator lee."
            )
        self.drive = drive
        self.settings = settings
        self.trajectory = build_trajectory(drive.track)
        self.schedule = schedule_sweeps(
            drive.sweeps, self.trajectory, settings.latency_s, settings.sweep_time_s
        )
        self.culler = Culler(self.trajectory, self.schedule, settings.spacing_m)
        self.flagger = Flagger(drive.sweeps.flags)
        self.budget = LinkBudget(settings.campaign, settings.frequency_mhz)
        self.collector = StatisticsCollector(drive, self.trajectory, self.schedule, settings)
        self.warnings: list[str] = []
        self.estimator_settings: dict[str, float | None] = {}
        self.row_count = 0
        self.furthest_m = 0.0

    def rows(self, block_samples: int = BLOCK_SAMPLES) -> Iterator[Rows]:
        """The table in blocks. No value depends on ``block_samples``."""
        kept = one_ahead(self.culler.kept(self.drive, block_samples))
        for samples, mean in self._local_means(kept):
            self.row_count += len(samples)
            self.furthest_m = float(samples.distance_m[-1])
            rows = self._columns(samples, mean)
            self.collector.add(samples, mean, rows)
            yield rows
        if not self.row_count:
            raise InputError(
                f"{self.drive.path} has no usable sample: {self.culler.unreadable} are not levels "
                f"from {LOWEST_LEVEL_DBM:g} to {HIGHEST_LEVEL_DBM:g} dBm, and "
                f"{self.culler.unplaced} are too long after a fix. Check the unit and the latency."
            )

    def _local_means(self, kept: Iterator[Samples]) -> Iterator[tuple[Samples, LocalMean]]:
        settings, options = self.settings, self.settings.options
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
            "distance_m": samples.distance_m,
            "sweep": self.drive.sweeps.number[samples.sweep],
            "power_dbm": samples.power_dbm,
            "local_mean_dbm": mean.mean_dbm,
            "local_mean_low_dbm": mean.low_dbm,
            "local_mean_high_dbm": mean.high_dbm,
            "fast_fading_db": samples.power_dbm - mean.mean_dbm,
            "samples": mean.samples,
            "flags": self.flagger.label(samples.sweep, raised),
        }
        return rows | self.budget.columns(lat, lon, mean.mean_dbm)

    def _flags(self, samples: Samples, mean: LocalMean) -> dict[str, Mask]:
        reference_dbm = self.settings.reference_level_dbm[samples.sweep].astype(np.float32)
        past_last_fix = self.trajectory.dead_reckoned[samples.segment] & (samples.elapsed_s > 0)
        return {
            "short_window": mean.cut_short,
            "few_samples": mean.effective_samples < FEWEST_EFFECTIVE_SAMPLES,
            "reference_level": samples.power_dbm >= reference_dbm,
            "extrapolated": past_last_fix,
            "irregular_sweep": self.schedule.irregular[samples.sweep],
        }
