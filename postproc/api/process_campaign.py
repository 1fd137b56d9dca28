"""Many drives into one folder. A file that fails stops no other."""

import contextlib
import os
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Unpack

from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress

from gpspectrum.config import Campaign
from gpspectrum.errors import InputError, StorageError, os_reason
from postproc.batch.jobs import Job, Outcome, overview_rows, overview_text
from postproc.batch.runner import run_jobs
from postproc.core.rows import to_frame
from postproc.files.provenance import input_files, provenance, sidecar_of
from postproc.files.search import Sources, expand_inputs
from postproc.options import FileName, campaign_from
from postproc.options.groups import BatchOptions
from postproc.options.keywords import DriveKeywords, drive_options
from postproc.writers.tables import TABLE_SUFFIXES, write_table

if TYPE_CHECKING:
    import pandas as pd

_OVERVIEW = "summary"


@dataclass(frozen=True, slots=True)
class ProcessedCampaign:
    """The result of ``process_campaign``."""

    outcomes: tuple[Outcome, ...]
    """One for each input, in order."""
    summary_path: Path
    warnings: tuple[str, ...]
    """About the search for drives. Each drive's own are in its summary."""

    @property
    def table(self) -> "pd.DataFrame":
        """The summary table, with a row for each input."""
        return to_frame([overview_rows(self.outcomes)])

    def __str__(self) -> str:
        return f"{overview_text(self.outcomes)} The summary is in {self.summary_path}"


def process_campaign(
    sources: Sources,
    config: FileName | Campaign | None = None,
    *,
    output: FileName,
    table_format: str = "csv",
    jobs: int | None = None,
    force: bool = False,
    scheduler: str | None = None,
    progress: bool = False,
    bin_m: float | None = None,
    **keywords: Unpack[DriveKeywords],
) -> ProcessedCampaign:
    """Process files, folders and patterns into the folder ``output``, with a ``summary.csv``.

    ``jobs`` drives run at a time, by default one a core, or else all go to a dask ``scheduler``.
    One whose output is up to date is skipped, unless ``force``. The other keywords are those of
    ``process``. A drive that fails raises nothing: its outcome holds the error.
    """
    folder, suffix = Path(output), f".{table_format.lower().lstrip('.')}"
    batch = BatchOptions.among(locals())
    _check_request(folder, suffix)
    options, reading = drive_options({**keywords, "bin_m": bin_m})
    campaign = campaign_from(config)
    side_files = input_files(reading, campaign)
    found = expand_inputs(sources, ignoring=[folder, *side_files])
    reading.check_suits(found.drives)
    work = [
        Job(source, folder / f"{name}{suffix}", campaign, options, reading)
        for source, name in zip(found.drives, _distinct_names(found.drives), strict=True)
    ]
    summary_path, inputs = folder / f"{_OVERVIEW}.csv", [*found.drives, *side_files]
    _prepare(folder, [summary_path, *(job.output for job in work)], inputs)

    by_source = {}
    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    bar = Progress(*columns, console=Console(stderr=True), transient=True, disable=not progress)
    with bar if progress else contextlib.nullcontext():
        task = bar.add_task("Drives", total=len(work))
        for outcome in run_jobs(work, batch):
            by_source[outcome.input] = outcome
            bar.advance(task)
    outcomes = tuple(by_source[str(job.source)] for job in work)
    settings = asdict(options) | {"reading": asdict(reading), "campaign": campaign.given()}
    write_table(overview_rows(outcomes), summary_path, provenance("summary", inputs, settings))
    return ProcessedCampaign(outcomes, summary_path, tuple(found.warnings))


def _check_request(folder: Path, suffix: str) -> None:
    if folder.is_file() or (folder.suffix.lower() in TABLE_SUFFIXES and not folder.is_dir()):
        raise InputError(
            f"With several inputs or --scheduler the output is a folder, and {folder} names a file."
        )
    if suffix not in TABLE_SUFFIXES:
        raise InputError(f"--format should be csv, parquet, geojson or kmz, not {suffix[1:]!r}.")


def _prepare(folder: Path, outputs: list[Path], inputs: list[Path]) -> None:
    taken = {os.path.realpath(path).casefold() for path in inputs}
    for output in outputs:
        if os.path.realpath(output).casefold() in taken:
            raise InputError(
                f"{output} is an input, and is never overwritten. Choose another folder."
            )
    overview = folder / f"{_OVERVIEW}.csv"
    with contextlib.suppress(OSError), overview.open("rb") as file:
        if not (sidecar_of(overview).exists() or file.readline(99).startswith(b"input,status,")):
            raise InputError(
                f"{overview} was not written by this command. Move it, or choose another folder."
            )
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise StorageError(f"Cannot make the folder {folder}: {os_reason(error)}.") from None


def _distinct_names(sources: Sequence[Path]) -> Iterator[str]:
    """Names that differ even where the file system ignores case: by folder, then by number."""
    stems = [Path(path.name.removesuffix(".gz")).stem.removesuffix(".sweeps") for path in sources]
    homes = [path.absolute().parent.name for path in sources]
    folders_with = Counter(stem.casefold() for stem, _ in set(zip(stems, homes, strict=True)))
    taken = {_OVERVIEW}
    for stem, home in zip(stems, homes, strict=True):
        base = f"{home}-{stem}" if folders_with[stem.casefold()] > 1 else stem
        name, copy = base, 1
        while name.casefold() in taken:
            copy += 1
            name = f"{base}-{copy}"
        taken.add(name.casefold())
        yield name
