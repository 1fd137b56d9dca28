"""The subcommands: flags in, one call, a summary out."""

import json
import sys
from collections.abc import Iterable
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from gpspectrum.console import JsonFlag
from gpspectrum.errors import GPSpectrumError
from postproc.cli import flags
from postproc.cli.groups import with_flags
from postproc.cli.read_flags import READING
from postproc.options import Options
from postproc.read_options import ReadOptions
from postproc.summary import Summary


@with_flags(options=flags.PROCESSING, reading=READING)
def process(
    sources: flags.Sources,
    output: Annotated[Path, flags.output("A .csv or .parquet file; for several inputs, a folder.")],
    config: flags.Config = None,
    *,
    options: Options,
    reading: ReadOptions,
    table_format: flags.Format = "csv",
    as_json: JsonFlag = False,
) -> None:
    """Place samples on the route, cull them and take the local mean."""
    from postproc.batch import process_into_folder
    from postproc.processing import campaign_from, process_to_file

    campaign = campaign_from(config)
    if len(sources) == 1 and not output.is_dir():
        _show(process_to_file(sources[0], output, campaign, options, reading), as_json)
    else:
        _show_each(
            process_into_folder(sources, output, table_format, campaign, options, reading), as_json
        )


@with_flags(reading=READING)
def export(
    source: flags.Source,
    output: Annotated[Path, flags.output("A .csv or .parquet file.")],
    reading: ReadOptions,
    as_json: JsonFlag = False,
) -> None:
    """Write every raw point, with its sweep and the time of its fix."""
    from postproc.exporting import export as export_points

    done = export_points(source, output, **asdict(reading))
    _warn(done.warnings)
    text = f"Wrote {done.samples:,} points of {done.sweeps:,} sweeps to {done.output}"
    print(json.dumps(asdict(done), indent=2) if as_json else text)


@with_flags(options=flags.PROCESSING, reading=READING)
def report(
    source: flags.Source,
    output: Annotated[Path, flags.output("An .html file.")],
    config: flags.Config = None,
    *,
    options: Options,
    reading: ReadOptions,
    as_json: JsonFlag = False,
) -> None:
    """Process a drive into a page with its map and fading plots, which works offline."""
    from postproc.processing import campaign_from
    from postproc.reporting import report_drive

    _show(report_drive(source, output, campaign_from(config), options, reading), as_json)


def _show(summary: Summary, as_json: bool) -> None:
    print(json.dumps(summary.as_dict(), indent=2) if as_json else summary, flush=True)
    _warn(summary.warnings)


def _show_each(results: Iterable[tuple[Path, Summary | GPSpectrumError]], as_json: bool) -> None:
    records, exit_status = [], 0
    for source, result in results:
        if isinstance(result, GPSpectrumError):
            print(f"Error: {result}", file=sys.stderr)
            records.append({"input": str(source), "error": str(result)})
            exit_status = max(exit_status, result.exit_status)
            continue
        records.append(result.as_dict())
        if not as_json:
            print(result, end="\n\n", flush=True)
        _warn(f"{source}: {warning}" for warning in result.warnings)
    if as_json:
        print(json.dumps(records, indent=2))
    raise typer.Exit(exit_status)


def _warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        print(f"Warning: {warning}", file=sys.stderr)
