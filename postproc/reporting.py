"""From a recorded drive to its HTML report."""

from dataclasses import replace
from pathlib import Path

from gpspectrum.config import Campaign
from gpspectrum.errors import InputError
from postproc.evaluation.acceptance.terms import Terms
from postproc.fading.statistics.records import FadingStatistics
from postproc.options import Options
from postproc.processing import open_pipeline
from postproc.propagation.registry import resolve_model
from postproc.provenance import named_files
from postproc.read_options import ReadOptions
from postproc.report import write_report
from postproc.report.findings import findings_of
from postproc.summarising import summarise
from postproc.summary import Summary
from postproc.table import to_frame
from postproc.writers.atomic import check_output


def report_drive(
    source: Path,
    output: Path,
    config: Campaign,
    options: Options,
    reading: ReadOptions,
    model: str | None = None,
    terms: Terms | None = None,
) -> Summary:
    """``model`` adds a map of its coverage, and ``terms`` with a threshold an acceptance test."""
    terms = terms or Terms()
    check_output(output, [source, *named_files(reading).values(), *named_files(terms).values()])
    if output.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"The report is a web page, so {output} should end in .html.")
    # With a model, a radius alone only sizes its map.
    if terms != Terms(transmitter=terms.transmitter, radius_km=terms.radius_km if model else None):
        terms.check_complete()
    if model:
        resolve_model(model)  # a misspelt name should not wait for the drive to be processed
    with open_pipeline(source, config, options, reading) as pipeline:
        table = to_frame(pipeline.rows())
        summary = summarise(pipeline, output)
    settings = pipeline.settings
    campaign = settings.campaign.model_copy(update={"frequency_mhz": settings.frequency_mhz})
    findings, warnings = findings_of(table, campaign, model, terms)
    summary = replace(summary, warnings=(*summary.warnings, *warnings))
    write_report(
        table,
        output,
        title=source.name,
        frequency_mhz=settings.frequency_mhz,
        transmitter=settings.campaign.transmitter,
        # The page gets passed around, and the analyst's folders are no part of it.
        facts=replace(summary, input=source.name, output=None, fading=FadingStatistics()).facts(),
        notes=summary.warnings,
        fading=summary.fading,
        findings=findings,
    )
    return summary
