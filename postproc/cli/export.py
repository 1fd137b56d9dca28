"""``postproc export``."""

from pathlib import Path
from typing import Annotated, Any

import postproc
from gpspectrum.console import JsonFlag, examples
from postproc.cli import flags
from postproc.cli.flags import with_options
from postproc.cli.messages import show
from postproc.options import ReadOptions

EXAMPLE = examples("postproc export drive.sweeps.jsonl -o raw.csv")


@with_options(ReadOptions)
def export(
    source: flags.Source,
    output: Annotated[Path, flags.output("A .csv or .parquet file.")],
    as_json: JsonFlag = False,
    **keywords: Any,
) -> None:
    """Write every raw point, with its sweep and the time of its fix."""
    show(postproc.export(source, output, **keywords), as_json)
