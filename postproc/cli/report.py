"""``postproc report``."""

import json
import sys
from pathlib import Path
from typing import Annotated

from gpspectrum.console import JsonFlag, examples
from postproc.cli import flags
from postproc.cli.accept import TERMS
from postproc.cli.groups import with_flags
from postproc.cli.read_flags import READING
from postproc.evaluation.acceptance.terms import Terms
from postproc.options import Options, campaign_from
from postproc.read_options import ReadOptions

EXAMPLE = examples(
    "postproc report drive.sweeps.jsonl -o drive.html",
    "postproc report drive.sweeps.jsonl -o drive.html --model fitted.json",
    "postproc report drive.sweeps.jsonl -o drive.html --threshold-dbm -95 --radius-km 3",
)


@with_flags(terms=TERMS, options=flags.PROCESSING, reading=READING)
def report(
    source: flags.Source,
    output: Annotated[Path, flags.output("An .html file.")],
    config: flags.Config = None,
    *,
    model: Annotated[
        str | None,
        flags.option("--model", "NAME_OR_FILE", "Map its coverage, out to any --radius-km."),
    ] = None,
    terms: Terms,
    options: Options,
    reading: ReadOptions,
    as_json: JsonFlag = False,
) -> None:
    """Make a page that works offline: a drive's map, fading, models, coverage and acceptance."""
    from postproc.reporting import report_drive

    summary = report_drive(source, output, campaign_from(config), options, reading, model, terms)
    print(json.dumps(summary.as_dict(), indent=2) if as_json else summary, flush=True)
    for warning in summary.warnings:
        print(f"Warning: {warning}", file=sys.stderr)
