"""The subcommands: flags in, one call, a summary out."""

import json
import sys
from collections.abc import Iterable
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from gpspectrum.console import JsonFlag
from gpspectrum.errors import InputError
from postproc.campaigns.inputs import expand_inputs
from postproc.cli import flags
from postproc.cli.groups import with_flags
from postproc.cli.read_flags import READING
from postproc.options import Options, campaign_from
from postproc.provenance import named_files
from postproc.read_options import ReadOptions

if TYPE_CHECKING:
    from postproc.campaigns.running import ProcessedCampaign
    from postproc.summary import Summary


@with_flags(options=flags.BINNED_PROCESSING, reading=READING)
def process(
    sources: flags.Sources,
    output: Annotated[
        Path, flags.output("A .csv, .parquet, .geojson or .kmz file; for several inputs, a folder.")
    ],
    config: flags.Config = None,
    *,
    options: Options,
    reading: ReadOptions,
    table_format: flags.Format = None,
    jobs: flags.Jobs = None,
    force: flags.Force = False,
    scheduler: flags.Scheduler = None,
    as_json: JsonFlag = False,
) -> None:
    """Place samples on the route, cull them and take the local mean."""
    if output.suffix and not output.is_dir() and not scheduler:
        found = expand_inputs(sources, ignoring=[output, *named_files(reading).values()])
        if len(found.drives) == 1:
            from postproc.processing import process_to_file

            if table_format and table_format.lower().lstrip(".") != output.suffix.lower()[1:]:
                raise InputError(f"--format {table_format} disagrees with the name {output}.")
            _warn(found.warnings)
            campaign = campaign_from(config)
            _show(process_to_file(found.drives[0], output, campaign, options, reading), as_json)
            return

    from postproc.campaigns.running import process_campaign

    done = process_campaign(
        sources,
        output,
        config=config,
        table_format=table_format or "csv",
        jobs=jobs,
        force=force,
        scheduler=scheduler,
        progress=sys.stderr.isatty(),
        **asdict(options),
        **asdict(reading),
    )
    _show_campaign(done, as_json)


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


def _show(summary: "Summary", as_json: bool) -> None:
    print(json.dumps(summary.as_dict(), indent=2) if as_json else summary, flush=True)
    if not as_json and (bins := summary.settings.get("bins")):
        print(f"{'Bins':<14}{bins:,} of up to {summary.settings['bin_m']:g} m")
    _warn(summary.warnings)


def _show_campaign(done: "ProcessedCampaign", as_json: bool) -> None:
    _warn(done.warnings)
    for outcome in done.outcomes:
        if outcome.summary:
            _warn(f"{outcome.input}: {warning}" for warning in outcome.summary.warnings)
    records = [outcome.as_dict() for outcome in done.outcomes]
    print(json.dumps(records, indent=2) if as_json else done, flush=True)
    errors = [outcome.error for outcome in done.outcomes if outcome.error]
    for error in errors:
        print(f"Error: {error}", file=sys.stderr)
    raise typer.Exit(max((error.exit_status for error in errors), default=0))


def _warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        print(f"Warning: {warning}", file=sys.stderr)
