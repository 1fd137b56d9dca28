"""The pipeline for a file that names its carriers. Each goes through a pipeline of its own."""

from collections.abc import Iterator

import numpy as np

from gpspectrum.config import Campaign
from gpspectrum.errors import InputError
from postproc.core.rows import Labels, Rows, row_count
from postproc.drive.carriers import each_carrier, signals_of
from postproc.drive.fading.statistics.records import FadingStatistics
from postproc.drive.pipeline import Pipeline
from postproc.drive.recording import BLOCK_SAMPLES, Drive
from postproc.drive.settings import Settings, resolve_settings
from postproc.propagation.link_budget import link_column_names


class CarrierPipeline(Pipeline):
    """For a drive from ``by_carrier``. Its own counts are the sums of its parts'."""

    def __init__(self, drive: Drive, settings: Settings, config: Campaign) -> None:
        super().__init__(drive, settings)
        self.signals = signals_of(drive.log)
        self.row_counts = np.zeros(len(self.signals), np.int64)
        self._parts = [
            Pipeline(part, resolve_settings(part, config, settings.options), self.trajectory)
            for part in each_carrier(drive)
        ]

    def rows(self, block_samples: int = BLOCK_SAMPLES) -> Iterator[Rows]:
        names = link_column_names(part.budget for part in self._parts)
        for number, part in enumerate(self._parts):
            part.gauge = self.gauge
            try:
                for rows in part.rows(block_samples):
                    unknown = np.full(row_count(rows), np.nan)
                    link = {name: rows.pop(name, unknown) for name in names}
                    yield rows | link | self._labels(number, row_count(rows))
            except InputError:
                if part.row_count or not (self.row_count or self._parts[number + 1 :]):
                    raise
                name = self.drive.log.channels[number].name
                self.warnings.append(f"The carrier {name} has no usable sample.")
            self._add_counts(part)
            self.row_counts[number] = part.row_count

    def fading(self) -> FadingStatistics:
        return FadingStatistics.of_several() if self._parts[1:] else self._parts[0].fading()

    def _labels(self, number: int, count: int) -> Rows:
        codes, signals = np.full(count, number), self.signals
        labels: Rows = {"signal": Labels(codes, signals.labels())} if len(signals) > 1 else {}
        labels["carrier"] = Labels(codes, signals.texts("carrier"))
        labels["frequency_mhz"] = np.full(count, self._parts[number].settings.frequency_mhz)
        if self.drive.log.in_dbfs:
            labels["level_unit"] = Labels(np.zeros_like(codes), ["dBFS"])
        return labels

    def _add_counts(self, part: Pipeline) -> None:
        self.row_count += part.row_count
        self.bin_count += part.bin_count
        self.furthest_m = max(self.furthest_m, part.furthest_m)
        self.flagger.counts += part.flagger.counts
        self.culler.add_counts(part.culler)
        self.warnings += part.warnings
        self.estimator_settings = self.estimator_settings or part.estimator_settings
