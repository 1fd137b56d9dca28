"""``postproc process``: one drive into a file, or many into a folder."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import postproc
from gpspectrum.console import JsonFlag, examples
from gpspectrum.errors import InputError
from postproc.cli import flags
from postproc.cli.flags import with_options
from postproc.cli.messages import json_text, show, warn
from postproc.core.text import said_once
from postproc.files.provenance import input_files
from postproc.files.search import expand_inputs
from postproc.options import Options, ReadOptions, campaign_from
from postproc.options.groups import BatchOptions

if TYPE_CHECKING:
    from postproc.api.process_campaign import ProcessedCampaign

EXAMPLE = examples(
    "postproc process drive.sweeps.jsonl -o drive.parquet",
    "postproc process old.txt -o old.csv --frequency-mhz 856.039 --sweep-time-s 0.8",
    "postproc process drive.sweeps.jsonl -o drive.kmz --bin-m 20",
    'postproc process monday "tuesday/*.jsonl" -o results --format parquet',
)


@with_options(Options, ReadOptions, BatchOptions, without=())
def process(
    sources: flags.Sources,
    output: Annotated[
        Path,
        flags.output(
            "Write the table to this .csv, .parquet, .geojson or .kmz file. For several drives, "
            "name a folder."
        ),
    ],
    config: flags.Config = None,
    as_json: JsonFlag = False,
    **keywords: Any,
) -> None:
    """Take the local mean of the level along a drive.

    The command places each sample on the route, drops the samples that are too close together,
    and averages out the fast fading.
    """
    batch, campaign = BatchOptions.among(keywords), campaign_from(config)
    if output.suffix and not output.is_dir() and not batch.scheduler:
        others = input_files(campaign, ReadOptions.among(keywords))
        found = expand_inputs(sources, ignoring=[output, *others])
        if len(found.drives) == 1:
            if (named := batch.table_format) and named.lower().lstrip(".") != output.suffix.lower()[
                1:
            ]:
                raise InputError(f"--format {named} disagrees with the name {output}.")
            warn(found.warnings)
            own = {name: value for name, value in keywords.items() if name not in batch.flags()}
            show(postproc.process(found.drives[0], campaign, output, **own).summary, as_json)
            return
    progress = sys.stderr.isatty()
    done = postproc.process_campaign(
        sources, campaign, output=output, progress=progress, **keywords
    )
    _show_batch(done, as_json)


def _show_batch(done: "ProcessedCampaign", as_json: bool) -> None:
    records = [outcome.as_dict() for outcome in done.outcomes]
    print(json_text(records) if as_json else done, flush=True)
    by_drive = {each.input: each.summary.warnings for each in done.outcomes if each.summary}
    warn([*said_once(by_drive, max(len(done.outcomes), 2)), *done.warnings])
    errors = [outcome.error for outcome in done.outcomes if outcome.error]
    for error in errors:
        print(f"Error: {error}", file=sys.stderr)
    raise typer.Exit(max((error.exit_status for error in errors), default=0))
