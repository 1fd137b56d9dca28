"""``postproc process``: one drive into a file, or many into a folder."""

import sys
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from gpspectrum.console import JsonFlag, examples
from gpspectrum.errors import InputError
from postproc.cli import flags
from postproc.cli.groups import with_flags
from postproc.cli.output import json_text, show, warn
from postproc.cli.read_flags import READING
from postproc.files.provenance import named_files
from postproc.files.search import expand_inputs
from postproc.options import Options, ReadOptions, campaign_from

if TYPE_CHECKING:
    from postproc.api.process_campaign import ProcessedCampaign

EXAMPLE = examples(
    "postproc process drive.sweeps.jsonl -o drive.parquet",
    "postproc process old.txt -o old.csv --frequency-mhz 856.039 --sweep-time-s 0.8",
    "postproc process drive.sweeps.jsonl -o drive.kmz --bin-m 20",
    'postproc process monday "tuesday/*.jsonl" -o results --format parquet',
)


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
            from postproc.drive.runner import process_to_file

            if table_format and table_format.lower().lstrip(".") != output.suffix.lower()[1:]:
                raise InputError(f"--format {table_format} disagrees with the name {output}.")
            warn(found.warnings)
            campaign = campaign_from(config)
            show(process_to_file(found.drives[0], output, campaign, options, reading), as_json)
            return

    from postproc.api.process_campaign import process_campaign

    done = process_campaign(
        sources,
        config,
        output=output,
        table_format=table_format or "csv",
        jobs=jobs,
        force=force,
        scheduler=scheduler,
        progress=sys.stderr.isatty(),
        **asdict(options),
        **asdict(reading),
    )
    _show_campaign(done, as_json)


def _show_campaign(done: "ProcessedCampaign", as_json: bool) -> None:
    records = [outcome.as_dict() for outcome in done.outcomes]
    print(json_text(records) if as_json else done, flush=True)
    warn(done.warnings)
    for outcome in done.outcomes:
        if outcome.summary:
            warn(f"{outcome.input}: {warning}" for warning in outcome.summary.warnings)
    errors = [outcome.error for outcome in done.outcomes if outcome.error]
    for error in errors:
        print(f"Error: {error}", file=sys.stderr)
    raise typer.Exit(max((error.exit_status for error in errors), default=0))
