"""From a recorded drive to its slow and fast fading."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Unpack

from gpspectrum.config import Campaign
from postproc.binning import BinnedPipeline
from postproc.keywords import FileName
from postproc.options import DEFAULT_SPACING_WAVELENGTHS, Options, campaign_from
from postproc.pipeline import Pipeline
from postproc.provenance import Provenance, named_files, provenance
from postproc.read_options import ReadKeywords, ReadOptions
from postproc.readers import open_drive
from postproc.settings import resolve_settings
from postproc.summarising import summarise
from postproc.summary import Summary
from postproc.table import to_frame
from postproc.writers.atomic import check_output
from postproc.writers.tables import check_table_format, write_table

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, slots=True, eq=False)
class Processed:
    """The result of ``process``."""

    summary: Summary
    _table: "pd.DataFrame | None"

    @property
    def table(self) -> "pd.DataFrame":
        """One row a kept sample, or with ``bin_m`` one a stretch."""
        if self._table is None:
            raise ValueError(f"The rows were streamed to {self.summary.output}, and not kept.")
        return self._table


def process(
    source: FileName,
    config: FileName | Campaign | None = None,
    output: FileName | None = None,
    *,
    frequency_mhz: float | None = None,
    sweep_time_s: float | None = None,
    latency_s: float | None = None,
    window_wavelengths: float | None = None,
    window_m: float | None = None,
    spacing_wavelengths: float = DEFAULT_SPACING_WAVELENGTHS,
    average: str = "power",
    estimator: str = "lee",
    bin_m: float | None = None,
    **read_keywords: Unpack[ReadKeywords],
) -> Processed:
    """Place the samples of a drive on its route, cull them and average them.

    With ``output`` (.csv, .parquet, .geojson or .kmz) the rows are streamed there in bounded
    memory. Without, they are returned as ``.table``. The keywords are the flags of ``postproc
    process``; the window is 40 wavelengths unless one is given. Raises ``InputError`` for anything
    that cannot be used.
    """
    options = Options(
        frequency_mhz=frequency_mhz,
        sweep_time_s=sweep_time_s,
        latency_s=latency_s,
        window_wavelengths=window_wavelengths,
        window_m=window_m,
        spacing_wavelengths=spacing_wavelengths,
        average=average,
        estimator=estimator,
        bin_m=bin_m,
    )
    reading = ReadOptions(**read_keywords)
    campaign = campaign_from(config)
    if output is not None:
        return Processed(
            process_to_file(Path(source), Path(output), campaign, options, reading), None
        )
    with open_pipeline(Path(source), campaign, options, reading) as pipeline:
        table = to_frame(pipeline.rows())
        return Processed(_summary(pipeline, None, []), table)


def process_to_file(
    source: Path, output: Path, config: Campaign, options: Options, reading: ReadOptions
) -> Summary:
    inputs = [source, *named_files(reading).values()]
    check_output(output, inputs)
    check_table_format(output)
    with open_pipeline(source, config, options, reading) as pipeline:
        warnings = write_table(pipeline.rows(), output, _provenance(pipeline, inputs, reading))
        return _summary(pipeline, output, warnings)


@contextmanager
def open_pipeline(
    source: Path, config: Campaign, options: Options, reading: ReadOptions
) -> Iterator[Pipeline]:
    with open_drive(source, reading) as drive:
        settings = resolve_settings(drive, config, options)
        bin_m = options.bin_m
        yield BinnedPipeline(drive, settings, bin_m) if bin_m else Pipeline(drive, settings)


def _provenance(pipeline: Pipeline, inputs: list[Path], reading: ReadOptions) -> Provenance:
    """The options as they were resolved, wherever a recording or a default supplied one."""
    settings = pipeline.settings
    used = {
        "frequency_mhz": settings.frequency_mhz,
        "sweep_time_s": float(settings.sweep_time_s[0]) or None,
        "latency_s": float(settings.latency_s[0]),
        "receive_gain_db": pipeline.budget.receive_gain_db,
        "reading": asdict(reading),
        "campaign": settings.campaign.given(),
    }
    if settings.options.estimator == "lee":  # the adaptive one's window is a result, not a setting
        used["window_wavelengths"] = round(settings.window_m / settings.wavelength_m, 9)
        used["window_m"] = settings.window_m
    return provenance("process", inputs, asdict(settings.options) | used)


def _summary(pipeline: Pipeline, output: Path | None, warnings: list[str]) -> Summary:
    summary = summarise(pipeline, output)
    settings = summary.settings
    if isinstance(pipeline, BinnedPipeline):
        settings = settings | {"bin_m": pipeline.bin_m, "bins": pipeline.bin_count}
    return replace(summary, settings=settings, warnings=(*summary.warnings, *warnings))
