"""Reading the drives of a report one at a time, and keeping of each only what the page needs."""

import os
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from gpspectrum.config import Campaign
from gpspectrum.errors import InputError
from postproc.core.rows import Rows, numbers
from postproc.drive.fading.statistics.records import HEADINGS, FadingStatistics
from postproc.drive.processed_table import stored_settings
from postproc.drive.runner import open_pipeline, summarise
from postproc.drive.summary import Summary
from postproc.files.search import Found
from postproc.measurements.loader import read_file
from postproc.measurements.record import Measurements
from postproc.options import Options, ReadOptions
from postproc.report.envelope import group_size
from postproc.report.plot_data import COLUMNS, WITH_TRANSMITTER, PlotData, plot_data_of
from postproc.tables import cells
from postproc.tables.formats import table_blocks
from postproc.tables.times import Clock

_AVERAGING_KEYS = ("estimator", "average", "window_m", "spacing_wavelengths")
_OUT_OF_ORDER = "The rows are no longer in the order driven, so they are averaged anew for drawing."
_NO_EIRP = "No EIRP is known for a table of path losses, so its levels are for 0 dBm EIRP."


@dataclass(frozen=True, slots=True, eq=False, kw_only=True)
class ReportedDrive:
    name: str = ""
    """The page gets passed around, so it shows this and not the analyst's folders."""
    plot_data: PlotData
    campaign: Campaign
    fading: FadingStatistics = field(default_factory=FadingStatistics)
    summary: Summary | None = None
    """None for a processed table, which keeps no log of its capture."""
    warnings: Sequence[str] = ()
    caveats: Sequence[str] = ()
    """Sentences without which its length or its levels would mislead."""

    @property
    def frequency_mhz(self) -> float:
        assert self.campaign.frequency_mhz is not None
        return self.campaign.frequency_mhz

    @property
    def length_m(self) -> float:
        return self.summary.route_length_m if self.summary else self.plot_data.end_m


@dataclass(frozen=True, slots=True, eq=False)
class Drives:
    drives: list[ReportedDrive]
    measurements: list[Measurements]
    """What ``compare`` and ``accept`` would read from the same files, in the same order."""
    left_out: dict[Path, str]
    names: dict[Path, str]

    def without_folders(self, text: str) -> str:
        for path in sorted(self.names, key=lambda path: -len(str(path))):
            text = text.replace(str(path), self.names[path])
        return text


def read_drives(found: Found, config: Campaign, options: Options, reading: ReadOptions) -> Drives:
    names = _short_names(found.drives)
    drives: list[ReportedDrive] = []

    def read(path: Path) -> Measurements:
        drawn: list[PlotData] = []
        measured = read_file(
            path, config, options, reading, lambda r: drawn.append(plot_data_of(r))
        )
        if measured.summary:
            drive = _processed(drawn[0], measured.summary, measured.campaign)
        else:
            drive = _table_drive(path, measured, options, reading)
        warnings = [each.replace(str(path), names[path]) for each in drive.warnings]
        drives[:] = thinned_alike([*drives, replace(drive, name=names[path], warnings=warnings)])
        return measured

    return Drives(drives, *found.read_each(read), names)


def thinned_alike(drives: Sequence[ReportedDrive]) -> list[ReportedDrive]:
    """So that together they draw no more samples than one drive of their whole length."""
    size = group_size(sum(drive.plot_data.count for drive in drives))
    return [replace(drive, plot_data=drive.plot_data.thinned_to(size)) for drive in drives]


def _short_names(paths: Sequence[Path]) -> dict[Path, str]:
    """Each path from below the deepest folder that they all share."""
    parts = [path.absolute().parts for path in paths]
    shared = len(os.path.commonprefix([each[:-1] for each in parts]))  # noqa: RUF071
    return {path: "/".join(each[shared:]) for path, each in zip(paths, parts, strict=True)}


def _processed(plot_data: PlotData, summary: Summary, campaign: Campaign) -> ReportedDrive:
    untimed = "For a table with no times, length is along straight lines from each row to the next."
    return ReportedDrive(
        plot_data=plot_data,
        campaign=campaign,
        fading=summary.fading,
        summary=summary,
        warnings=summary.warnings,
        caveats=[] if summary.start_utc else [untimed],
    )


def _table_drive(
    path: Path, measured: Measurements, options: Options, reading: ReadOptions
) -> ReportedDrive:
    """A table from ``process`` is drawn as it stands. Any other is averaged for drawing."""
    campaign, notes = measured.campaign, []
    if headers := processed_headers(path, reading):
        try:
            return _as_it_stands(path, measured, options, reading, binned="length_m" in headers)
        except OutOfOrderError:
            notes = [_OUT_OF_ORDER]
    with open_pipeline(path, campaign, options, reading) as pipeline:
        plot_data = plot_data_of(pipeline.rows())
        drive = _processed(plot_data, summarise(pipeline), pipeline.settings.campaign)
    site = campaign.transmitter
    if measured.level_dbm is None and (not site or site.radiated_dbm is None):
        drive = replace(drive, caveats=[*drive.caveats, _NO_EIRP])
    return replace(drive, warnings=(*notes, *drive.warnings))


def _as_it_stands(
    path: Path, measured: Measurements, options: Options, reading: ReadOptions, binned: bool
) -> ReportedDrive:
    campaign, warnings = measured.campaign, list(measured.warnings)
    if campaign.frequency_mhz is None:
        raise InputError(
            f"{path} does not record its frequency. "
            "Give --frequency-mhz, or a campaign file with --config."
        )
    if options != Options(frequency_mhz=options.frequency_mhz):
        warnings.append("The table is processed already, so the averaging is its own.")
    plot_data = plot_data_of(processed_rows(path, reading))
    fading = (
        _unmeasured("the table holds bins, not samples")
        if binned
        else _fading_of(path, campaign, reading)
    )
    return ReportedDrive(plot_data=plot_data, campaign=campaign, fading=fading, warnings=warnings)


def _fading_of(path: Path, campaign: Campaign, reading: ReadOptions) -> FadingStatistics:
    """A table stores no statistics, so they are measured again from its samples."""
    stored = {key: value for key, value in stored_settings(path).items() if key in _AVERAGING_KEYS}
    try:
        with open_pipeline(path, campaign, Options(**stored), reading) as pipeline:
            deque(pipeline.rows(), maxlen=0)
            return pipeline.collector.statistics()
    except InputError:
        return _unmeasured("the table cannot be processed again; report its capture instead")


def _unmeasured(reason: str) -> FadingStatistics:
    return FadingStatistics(unmeasured=dict.fromkeys(HEADINGS, reason))


class OutOfOrderError(Exception):
    """The rows have been sorted or joined since they were written."""


def processed_headers(path: Path, reading: ReadOptions) -> list[str] | None:
    """None for a table without the columns of ``process``, or one to be read in another way."""
    if reading.columns or reading.clock_offset_s:
        return None
    first = next(table_blocks(path, reading, []), None)
    whole = first is not None and all(first.headers.count(name) == 1 for name in COLUMNS)
    return first.headers if first is not None and whole else None


def processed_rows(path: Path, reading: ReadOptions) -> Iterator[Rows]:
    clock, reached_m = Clock(reading.date_order), -np.inf
    for table in table_blocks(path, reading, []):
        rows: Rows = {}
        for name in {*COLUMNS, *WITH_TRANSMITTER} & {*table.headers} - {"time_utc", "flags"}:
            values = cells.floats(table.arrow[name])
            missing = ~np.isfinite(values) | np.isin(values, reading.missing or ())
            rows[name] = np.where(missing, np.nan, values)
        distance_m = np.r_[reached_m, numbers(rows, "distance_m")]
        if (distance_m < np.fmax.accumulate(distance_m)).any():
            raise OutOfOrderError
        reached_m = np.nanmax(distance_m)
        time_us = clock.read(table, table.columns({}))
        assert time_us is not None
        yield rows | {
            "time_utc": time_us.astype("M8[us]"),
            "flags": cells.as_labels(table.arrow["flags"]),
        }
