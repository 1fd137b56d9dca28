"""Reading the drives of a report one at a time, and keeping of each only what the page needs."""

import os
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain
from pathlib import Path

import numpy as np

from gpspectrum.config import Campaign
from gpspectrum.errors import InputError
from gpspectrum.geo.geodesy import ground_range_m
from postproc.core.arrays import running_total
from postproc.core.rows import Rows, concatenate, labels, numbers, take
from postproc.drive.best_server import best_server_rows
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
from postproc.report.signal_levels import SignalLevels, levels_by_signal
from postproc.surveys.times import TimeReader
from postproc.tables import cells
from postproc.tables.formats import table_blocks

_Drawn = tuple[PlotData, list[SignalLevels]]
_AVERAGING_KEYS = ("estimator", "average", "window_m", "spacing_wavelengths")
_OUT_OF_ORDER = (
    "The rows are no longer in the order driven, so they are averaged again for the plots."
)
_UNTIMED = "The table has no times, so the length is along straight lines from row to row."
_SEVERAL = (
    "Several signals were measured. These figures and the plots follow the serving signal at "
    "each moment, or the strongest if none is marked as serving."
)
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
    signals: Sequence[SignalLevels] = ()
    """Empty unless it holds several."""
    in_dbfs: bool = False
    warnings: Sequence[str] = ()
    caveats: Sequence[str] = ()
    """Sentences without which its length or its levels would mislead."""

    @property
    def frequency_mhz(self) -> float | None:
        """None if it has several, or none that is known."""
        return (
            self.summary.settings["frequency_mhz"] if self.summary else self.campaign.frequency_mhz
        )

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
        drawn: list[_Drawn] = []
        measured = read_file(path, config, options, reading, lambda r: drawn.append(_drawn(r)))
        if measured.summary:
            drive = _processed(drawn[0], measured.summary, measured.campaign)
        else:
            drive = _table_drive(path, measured, options, reading)
        warnings = [each.replace(str(path), names[path]) for each in drive.warnings]
        drive = replace(drive, name=names[path], warnings=warnings, in_dbfs=measured.in_dbfs)
        drives[:] = thinned_alike([*drives, drive])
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


def _drawn(blocks: Iterator[Rows]) -> _Drawn:
    """Several signals become one route, of the best server at each moment."""
    first = next(blocks)
    if "signal" not in first:
        return plot_data_of(chain([first], blocks)), []
    rows = concatenate([first, *blocks])
    lat, lon, time_utc = (numbers(rows, name) for name in ("lat", "lon", "time_utc"))
    time_us = np.where(np.isnat(time_utc), np.nan, time_utc.astype(np.int64))
    serving = numbers(rows, "serving") if "serving" in rows else np.zeros(len(lat), bool)
    heard = numbers(rows, "local_mean_dbm"), labels(rows, "signal").codes, serving
    kept = np.flatnonzero(best_server_rows(lat, lon, time_us, *heard))
    kept = kept[np.argsort(time_us[kept], kind="stable")]
    steps_m = ground_range_m(lat[kept[:-1]], lon[kept[:-1]], lat[kept[1:]], lon[kept[1:]])
    along: Rows = {"distance_m": running_total(steps_m), "sweep": np.arange(len(kept))}
    return plot_data_of([take(rows, kept) | along]), levels_by_signal(rows, kept)


def _processed(drawn: _Drawn, summary: Summary, campaign: Campaign) -> ReportedDrive:
    return ReportedDrive(
        plot_data=drawn[0],
        signals=drawn[1],
        campaign=campaign,
        fading=summary.fading,
        summary=summary,
        warnings=summary.warnings,
        caveats=[_UNTIMED] * (not summary.start_utc) + [_SEVERAL] * (summary.signals > 1),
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
        drawn = _drawn(pipeline.rows())
        drive = _processed(drawn, summarise(pipeline), pipeline.settings.campaign)
    site = campaign.transmitter
    if measured.level_dbm is None and (not site or site.radiated_dbm is None):
        drive = replace(drive, caveats=[*drive.caveats, _NO_EIRP])
    return replace(drive, warnings=(*notes, *drive.warnings))


def _as_it_stands(
    path: Path, measured: Measurements, options: Options, reading: ReadOptions, binned: bool
) -> ReportedDrive:
    campaign, warnings = measured.campaign, list(measured.warnings)
    if options != Options(frequency_mhz=options.frequency_mhz):
        warnings.append("The table is already processed, so the averaging options do not apply.")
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
            return pipeline.fading()
    except InputError:
        return _unmeasured("the table cannot be processed again; report its capture instead")


def _unmeasured(reason: str) -> FadingStatistics:
    return FadingStatistics(unmeasured=dict.fromkeys(HEADINGS, reason))


class OutOfOrderError(Exception):
    """The rows have been sorted or joined since they were written."""


def processed_headers(path: Path, reading: ReadOptions) -> list[str] | None:
    """None for a table without the columns of ``process``, or one to be read in another way."""
    if reading.columns or reading.clock_offset_s or reading.where:
        return None
    first = next(table_blocks(path, reading, []), None)
    whole = first is not None and all(first.headers.count(name) == 1 for name in COLUMNS)
    return first.headers if first is not None and whole and "signal" not in first.headers else None


def processed_rows(path: Path, reading: ReadOptions) -> Iterator[Rows]:
    times, reached_m = TimeReader(path, reading), -np.inf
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
        choice = times.choose(times.read(table, table.columns({})))
        time_us = (choice.arrays if choice else {}).get("time", np.full(len(table), np.nan))
        yield rows | {
            "time_utc": time_us.astype("M8[us]"),
            "flags": cells.as_labels(table.arrow["flags"]),
        }
