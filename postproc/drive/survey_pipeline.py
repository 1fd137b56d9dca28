"""The pipeline for a survey, in which each signal has its own wavelength and transmitter."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby, pairwise

import numpy as np

from postproc.core.arrays import Floats, Integers, Mask
from postproc.core.rows import Labels, Rows, numbers, unused_name
from postproc.drive.fading.averages import AVERAGINGS
from postproc.drive.fading.route_cells import CELL_WAVELENGTHS
from postproc.drive.fading.samples import LocalMean, Samples
from postproc.drive.fading.statistics.records import FadingStatistics
from postproc.drive.fading.texture import FEWEST_RESIDUALS
from postproc.drive.network import with_first
from postproc.drive.pipeline import Pipeline
from postproc.drive.recording import Drive
from postproc.drive.route.stretches import find_stretches
from postproc.drive.route.trajectory import build_trajectory
from postproc.drive.settings import Settings
from postproc.propagation.link_budget import LinkBudget, link_column_names

_LONGEST_STEADY_STEP_S = 5.0
_BLOCK_READINGS = 1 << 16  # fewer than of a sweep's samples, since nearly all are kept


class SurveyPipeline(Pipeline):
    """For a drive from ``survey_drive``. No window holds two signals, since each is a leg."""

    def __init__(self, drive: Drive, settings: Settings) -> None:
        assert drive.survey
        assert drive.ties
        assert drive.route
        self.survey, self.ties = drive.survey, drive.ties
        self._signal = self.survey.rows["signal"]
        distinct_mhz, self._carrier = np.unique(self.ties.frequency_mhz, return_inverse=True)
        self._settings_of = [replace(settings, frequency_mhz=float(f)) for f in distinct_mhz]
        # In a plain table with no times, rows at one place may be copies, or a stop.
        self.averages_held = (
            drive.log.times_known or self.survey.averaged or len(self.survey.signals) > 1
        )
        self.held_rows = self._average_held_readings(drive, settings)
        super().__init__(drive, settings)
        self.route = build_trajectory(drive.route)
        steps_s = np.diff(self.route.clock_s)
        if len(steps_s) and np.median(steps_s) <= _LONGEST_STEADY_STEP_S:
            outage_follows = np.r_[~find_stretches(self.route.time_us).joined, True]
            self.route = replace(self.route, dead_reckoned=outage_follows)
        pairs = np.column_stack([self.ties.site, self._carrier])
        links, self._link = np.unique(pairs, axis=0, return_inverse=True)
        self._budgets = [self._budget(*link) for link in links]
        self._link_names = link_column_names(self._budgets)
        self._signal_columns = self._columns_by_signal()

    @property
    def averaged(self) -> bool:
        return self.survey.averaged or super().averaged

    def rows(self, block_samples: int = _BLOCK_READINGS) -> Iterator[Rows]:
        return super().rows(block_samples)

    def fading(self) -> FadingStatistics:
        return FadingStatistics.of_several() if len(self.survey.signals) > 1 else super().fading()

    def _average_held_readings(self, drive: Drive, settings: Settings) -> int:
        """Culling keeps the first reading at a held position, so that must stand for them all."""
        rows, averaging = self.survey.rows, AVERAGINGS[settings.options.average]
        moved = np.any([np.diff(rows[name]) != 0 for name in ("lat", "lon", "signal")], axis=0)
        if moved.all() or not self.averages_held:
            return int((~moved).sum())
        place = np.cumsum(np.r_[0, moved])
        counts = np.bincount(place)
        mean = np.bincount(place, averaging.from_dbm(rows["value"].astype(float))) / counts
        drive.levels.replace(averaging.to_dbm(mean).astype(np.float32)[place])
        if "serving" in rows:
            rows["serving"] = np.bincount(place, rows["serving"])[place] > 0
        return len(place) - len(counts)

    def _spacing_m(self) -> Floats:
        return np.array([each.spacing_m for each in self._settings_of])[self._carrier[self._signal]]

    def _measured(self, kept: Iterator[Samples], settings: Settings) -> Iterator[Samples]:
        """Each signal by itself. Those too sparse to be measured pass by in bulk."""
        dense = self._dense_signals()
        for number, run in self._runs(kept, np.where(dense, np.arange(len(dense)), -1)):
            if number < 0:
                yield from run
            else:
                yield from super()._measured(run, self._settings_of[self._carrier[number]])

    def _dense_signals(self) -> Mask:
        """Those of which most steps, and enough to measure, are shorter than a cell."""
        wavelength_m = np.array([each.wavelength_m for each in self._settings_of])[self._carrier]
        step_m = np.diff(self.survey.rows["distance"])
        moved = (step_m > 0) & (np.diff(self._signal) == 0)
        signal, size = self._signal[1:][moved], len(wavelength_m)
        close = np.bincount(signal, step_m[moved] < CELL_WAVELENGTHS * wavelength_m[signal], size)
        return np.asarray(
            close >= np.maximum(np.bincount(signal, None, size) / 2, FEWEST_RESIDUALS)
        )

    def _local_means(
        self, kept: Iterator[Samples], settings: Settings
    ) -> Iterator[tuple[Samples, LocalMean]]:
        for carrier, run in self._runs(kept, self._carrier):
            yield from super()._local_means(run, self._settings_of[carrier])

    def _runs(
        self, kept: Iterator[Samples], label_of_signal: Integers
    ) -> Iterator[tuple[int, Iterator[Samples]]]:
        def pieces() -> Iterator[tuple[int, Samples]]:
            for block in kept:
                label = label_of_signal[self._signal[block.sweep]]
                edges = np.flatnonzero(np.diff(label, prepend=-2, append=-2))
                yield from ((label[start], block[start:stop]) for start, stop in pairwise(edges))

        for label, run in groupby(pieces(), key=lambda piece: piece[0]):
            yield label, (each for _, each in run)

    def _distance_m(self, samples: Samples) -> Floats:
        return self.survey.rows["distance"][samples.sweep]

    def _budget(self, site: int, carrier: int) -> LinkBudget:
        campaign = self.settings.campaign
        if self.ties.matched and site < 0:
            campaign = campaign.model_copy(update={"transmitter": None})
        elif self.ties.matched and len(set(self.ties.site.tolist())) > 1:
            campaign = with_first(campaign, site)
        return LinkBudget(
            campaign, self._settings_of[carrier].frequency_mhz, not self.drive.log.in_dbfs
        )

    def _link_columns(self, rows: Rows, sweep: Integers) -> Rows:
        signal = self._signal[sweep]
        link, added = (
            self._link[signal],
            {name: np.full(len(sweep), np.nan) for name in self._link_names},
        )
        for number in np.unique(link) if added else ():
            own = link == number
            given = (numbers(rows, name)[own] for name in ("lat", "lon", "local_mean_dbm"))
            for name, values in self._budgets[number].columns(*given).items():
                added[name][own] = values
        columns: Rows = {**added}
        for name, column in self._signal_columns.items():
            each = (
                Labels(column.codes[signal], column.names)
                if isinstance(column, Labels)
                else column[signal]
            )
            columns[unused_name(name, {*rows, *columns} - {"bin", "index"})] = each
        if "serving" in self.survey.rows:
            columns["serving"] = self.survey.rows["serving"][sweep]
        return columns

    def _columns_by_signal(self) -> Rows:
        """The table's own telling columns are passed on, so that --where and match still work."""
        signals = self.survey.signals
        texts = {"signal": signals.labels()} if len(signals) > 1 else {}
        texts |= {
            name: signals.texts(name)
            for name in signals.headers
            if name not in ("signal", "frequency_mhz")
        }
        columns: Rows = {}
        for name, cells in texts.items():
            codes: dict[str, int] = {}
            columns[name] = Labels(
                np.array([codes.setdefault(c, len(codes)) for c in cells]), list(codes)
            )
        if signals.headers and np.isfinite(self.ties.frequency_mhz).any():
            columns["frequency_mhz"] = self.ties.frequency_mhz
        return columns
