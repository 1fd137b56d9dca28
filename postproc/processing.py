"""From a recorded drive to its slow and fast fading."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Unpack

from gpspectrum.config import Campaign, load_campaign
from postproc.options import DEFAULT_SPACING_WAVELENGTHS, Options
from postproc.pipeline import Pipeline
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
        """One row a kept sample."""
        if self._table is None:
            raise ValueError(f"The rows were streamed to {self.summary.output}, and not kept.")
        return self._table


def process(
    source: str | PathLike[str],
    output: str | PathLike[str] | None = None,
    *,
    config: str | PathLike[str] | Campaign | None = None,
    frequency_mhz: float | None = None,
    sweep_time_s: float | None = None,
    latency_s: float | None = None,
    window_wavelengths: float | None = None,
    window_m: float | None = None,
    spacing_wavelengths: float = DEFAULT_SPACING_WAVELENGTHS,
    average: str = "power",
    estimator: str = "lee",
    **read_keywords: Unpack[ReadKeywords],
) -> Processed:
    """Place the samples of a capture or of sweep text on the route, cull them and average them.

    With ``output`` (.csv or .parquet) the rows are streamed there in bounded memory. Without, they
    are returned as ``.table``. The keywords are the flags of ``postproc process``; the window is
    40 wavelengths unless one is given. Raises ``InputError`` for anything that cannot be used.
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
    )
    reading = ReadOptions(**read_keywords)
    campaign = campaign_from(config)
    if output is not None:
        return Processed(
            process_to_file(Path(source), Path(output), campaign, options, reading), None
        )
    with open_pipeline(Path(source), campaign, options, reading) as pipeline:
        table = to_frame(pipeline.rows())
        return Processed(summarise(pipeline, None), table)


def process_to_file(
    source: Path, output: Path, config: Campaign, options: Options, reading: ReadOptions
) -> Summary:
    check_output(output, [source])
    check_table_format(output)
    with open_pipeline(source, config, options, reading) as pipeline:
        write_table(pipeline.rows(), output)
        return summarise(pipeline, output)


@contextmanager
def open_pipeline(
    source: Path, config: Campaign, options: Options, reading: ReadOptions
) -> Iterator[Pipeline]:
    with open_drive(source, reading) as drive:
        yield Pipeline(drive, resolve_settings(drive, config, options))


def campaign_from(config: str | PathLike[str] | Campaign | None) -> Campaign:
    if config is None:
        return Campaign()
    return config if isinstance(config, Campaign) else load_campaign(config)
