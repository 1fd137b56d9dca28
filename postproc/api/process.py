"""From a recorded drive to its slow and fast fading."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Unpack

from gpspectrum.config import Campaign
from postproc.core.rows import to_frame
from postproc.drive.runner import open_pipeline, process_to_file, summarise
from postproc.drive.summary import Summary
from postproc.options import FileName, Options, ReadOptions, campaign_from
from postproc.options.declaration import refuse_unknown
from postproc.options.keywords import ReadKeywords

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
    spacing_wavelengths: float = Options.spacing_wavelengths,
    average: str = Options.average,
    estimator: str = Options.estimator,
    bin_m: float | None = None,
    **read_keywords: Unpack[ReadKeywords],
) -> Processed:
    """Place the samples of a drive on its route, cull them and average them.

    With ``output`` (.csv, .parquet, .geojson or .kmz) the rows are streamed there in bounded
    memory. Without, they are returned as ``.table``. The keywords are the flags of ``postproc
    process``; the window is 40 wavelengths unless one is given. Raises ``InputError`` for anything
    that cannot be used.
    """
    refuse_unknown(read_keywords, ReadOptions)
    options, reading = Options.among(locals()), ReadOptions.among(read_keywords)
    campaign = campaign_from(config)
    if output is not None:
        return Processed(
            process_to_file(Path(source), Path(output), campaign, options, reading), None
        )
    with open_pipeline(Path(source), campaign, options, reading) as pipeline:
        table = to_frame(pipeline.rows())
        return Processed(summarise(pipeline), table)
