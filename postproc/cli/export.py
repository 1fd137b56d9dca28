"""``postproc export``."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import postproc
from gpspectrum.console import JsonFlag, examples
from postproc.cli import flags
from postproc.cli.groups import with_flags
from postproc.cli.output import show
from postproc.cli.read_flags import READING
from postproc.options import ReadOptions

EXAMPLE = examples("postproc export drive.sweeps.jsonl -o raw.csv")


@with_flags(reading=READING)
def export(
    source: flags.Source,
    output: Annotated[Path, flags.output("A .csv or .parquet file.")],
    reading: ReadOptions,
    as_json: JsonFlag = False,
) -> None:
    """Write every raw point, with its sweep and the time of its fix."""

    show(postproc.export(source, output, **asdict(reading)), as_json)
