"""Reading the drives of a report one at a time, and keeping of each only what the page needs."""

import os
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from gpspectrum.config import Campaign, validate_campaign
from gpspectrum.errors import InputError
from postproc.core.rows import Rows, concatenate
from postproc.drive.fading.statistics.records import HEADINGS, FadingStatistics
from postproc.drive.readers import is_table
from postproc.drive.recording import Log
from postproc.drive.runner import open_pipeline, summarise
from postproc.drive.summary import Summary
from postproc.measurements.loader import Recording, local_means_of, read_recordings
from postproc.options import Options, ReadOptions
from postproc.report.envelope import group_size
from postproc.report.plot_data import PlotData, plot_data_of
from postproc.report.processed import OutOfOrderError, ProcessedTable, open_processed

_AVERAGING_KEYS = ("estimator", "average", "window_m", "spacing_wavelengths")


@dataclass(frozen=True, slots=True, eq=False, kw_only=True)
class ReportedDrive:
    name: str
    """The page gets passed around, so it shows this and not the analyst's folders."""
    plot_data: PlotData
    frequency_mhz: float
    campaign: Campaign = field(default_factory=Campaign)
    fading: FadingStatistics = field(default_factory=FadingStatistics)
    summary: Summary | None = None
    """None for a processed table, which keeps no log of its capture."""
    warnings: Sequence[str] = ()
    caveats: Sequence[str] = ()
    """Sentences without which its length or its levels would mislead."""

    @property
    def length_m(self) -> float:
        return self.summary.route_length_m if self.summary else self.plot_data.end_m


@dataclass(frozen=True, slots=True, eq=False)
class Drives:
    drives: list[ReportedDrive]
    recordings: list[Recording]
    """What ``compare`` and ``accept`` would read from the same files, in the same order."""
    left_out: dict[Path, str]
    names: dict[Path, str]

    def without_folders(self, text: str) -> str:
        for path in sorted(self.names, key=lambda path: -len(str(path))):
            text = text.replace(str(path), self.names[path])
        return text


def read_drives(
    paths: Sequence[Path],
    named: Sequence[Path],
    config: Campaign,
    options: Options,
    reading: ReadOptions,
) -> Drives:
    """A file among ``named`` must be usable; any other that is not is left out, with its reason."""
    found = Drives([], [], {}, _short_names(paths))
    for path in paths:
        try:
            drive, recording = _read(path, config, options, reading)
        except InputError as error:
            if path in named:
                raise
            found.left_out[path] = str(error) if str(path) in str(error) else f"{path}: {error}"
            continue
        warnings = [each.replace(str(path), found.names[path]) for each in drive.warnings]
        found.drives.append(replace(drive, name=found.names[path], warnings=warnings))
        found.recordings.append(recording)
        found.drives[:] = thinned_alike(found.drives)
    if not found.drives:
        raise InputError(f"None of the files can be used. {next(iter(found.left_out.values()))}")
    return found


def thinned_alike(drives: Sequence[ReportedDrive]) -> list[ReportedDrive]:
    """So that together they draw no more samples than one drive of their whole length."""
    size = group_size(sum(drive.plot_data.count for drive in drives))
    return [replace(drive, plot_data=drive.plot_data.thinned_to(size)) for drive in drives]


def _short_names(paths: Sequence[Path]) -> dict[Path, str]:
    """Each path from below the deepest folder that they all share."""
    parts = [path.absolute().parts for path in paths]
    shared = len(os.path.commonprefix([each[:-1] for each in parts]))  # noqa: RUF071
    return {path: "/".join(each[shared:]) for path, each in zip(paths, parts, strict=True)}


def _read(
    path: Path, config: Campaign, options: Options, reading: ReadOptions
) -> tuple[ReportedDrive, Recording]:
    if reading.track or not is_table(path, reading):
        means: list[Rows] = []
        drive = _process(path, config, options, reading, means)
        return drive, Recording(path, concatenate(means), False, drive.campaign, 0, ())
    (recording,), warnings = read_recordings(path, config, options, reading)
    if (table := open_processed(path, reading)) is None:
        return _process(path, config, options, reading), recording
    campaign = _campaign_of(table, config, options)
    try:
        drive = _as_it_stands(table, campaign, options, warnings)
    except OutOfOrderError:
        drive = _process(path, campaign, options, reading)
        note = "The rows are no longer in the order driven, so they are averaged anew for drawing."
        drive = replace(drive, warnings=(note, *drive.warnings))
    return drive, replace(recording, campaign=campaign)


def _process(
    path: Path,
    config: Campaign,
    options: Options,
    reading: ReadOptions,
    means: list[Rows] | None = None,
) -> ReportedDrive:
    """``means`` receives the local means of each block."""
    with open_pipeline(path, config, options, reading) as pipeline:

        def blocks() -> Iterator[Rows]:
            for rows in pipeline.rows():
                if means is not None:
                    means.append(local_means_of(rows))
                yield rows

        plot_data = plot_data_of(blocks())
        summary = summarise(pipeline, None)
    frequency_mhz = pipeline.settings.frequency_mhz
    return ReportedDrive(
        name=path.name,
        plot_data=plot_data,
        frequency_mhz=frequency_mhz,
        campaign=pipeline.settings.campaign.model_copy(update={"frequency_mhz": frequency_mhz}),
        fading=summary.fading,
        summary=summary,
        warnings=summary.warnings,
        caveats=list(_caveats(pipeline.drive.log, config)),
    )


def _caveats(log: Log, config: Campaign) -> Iterator[str]:
    if not log.times_known:
        yield "For a table with no times, length is along straight lines from each row to the next."
    if log.holds_path_loss and (not config.transmitter or config.transmitter.radiated_dbm is None):
        yield "No EIRP is known for a table of path losses, so its levels are for 0 dBm EIRP."


def _campaign_of(table: ProcessedTable, config: Campaign, options: Options) -> Campaign:
    """The keys that it was processed with, then the campaign file, then the flag."""
    stored = table.settings.get("campaign")
    campaign = validate_campaign(
        stored if isinstance(stored, dict) else {},
        {"frequency_mhz": table.settings.get("frequency_mhz")},
        config.given(),
        {"frequency_mhz": options.frequency_mhz},
        source=str(table.path),
    )
    if campaign.frequency_mhz is None:
        raise InputError(
            f"{table.path} does not record its frequency. "
            "Give --frequency-mhz, or a campaign file with --config."
        )
    return campaign


def _as_it_stands(
    table: ProcessedTable, campaign: Campaign, options: Options, warnings: list[str]
) -> ReportedDrive:
    assert campaign.frequency_mhz is not None
    if options != Options(frequency_mhz=options.frequency_mhz):
        warnings = [*warnings, "The table is processed already, so the averaging is its own."]
    return ReportedDrive(
        name=table.path.name,
        plot_data=plot_data_of(table.rows()),
        frequency_mhz=campaign.frequency_mhz,
        campaign=campaign,
        fading=_fading_of(table, campaign),
        warnings=warnings,
    )


def _fading_of(table: ProcessedTable, campaign: Campaign) -> FadingStatistics:
    """A table stores no statistics, so they are measured again from its samples."""
    reason = "the table holds bins, not samples"
    if not table.binned:
        stored = {key: table.settings[key] for key in _AVERAGING_KEYS if key in table.settings}
        try:
            with open_pipeline(table.path, campaign, Options(**stored), table.reading) as pipeline:
                deque(pipeline.rows(), maxlen=0)
                return pipeline.collector.statistics()
        except InputError:
            reason = "the table cannot be processed again; report its capture instead"
    return FadingStatistics(unmeasured=dict.fromkeys(HEADINGS, reason))
