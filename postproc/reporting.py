"""From a recorded drive to its HTML report."""

from dataclasses import replace
from pathlib import Path

from gpspectrum.config import Campaign
from gpspectrum.errors import InputError
from postproc.fading.statistics.records import FadingStatistics
from postproc.options import Options
from postproc.processing import open_pipeline
from postproc.read_options import ReadOptions
from postproc.report import write_report
from postproc.summarising import summarise
from postproc.summary import Summary
from postproc.table import to_frame
from postproc.writers.atomic import check_output


def report_drive(
    source: Path, output: Path, config: Campaign, options: Options, reading: ReadOptions
) -> Summary:
    check_output(output, [source])
    if output.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"The report is a web page, so {output} should end in .html.")
    with open_pipeline(source, config, options, reading) as pipeline:
        table = to_frame(pipeline.rows())
        summary = summarise(pipeline, output)
    write_report(
        table,
        output,
        title=source.name,
        frequency_mhz=pipeline.settings.frequency_mhz,
        transmitter=pipeline.settings.campaign.transmitter,
        # The page gets passed around, and the analyst's folders are no part of it.
        facts=replace(summary, input=source.name, output=None, fading=FadingStatistics()).facts(),
        notes=summary.warnings,
        fading=summary.fading,
    )
    return summary
