"""``postproc export``."""

from pathlib import Path
from typing import Annotated, Any

import postproc
from gpspectrum.console import JsonFlag, examples
from postproc.cli import flags
from postproc.cli.flags import with_options
from postproc.cli.messages import show
from postproc.options import Options, ReadOptions

EXAMPLE = examples("postproc export drive.sweeps.jsonl -o raw.csv")


@with_options(Options, ReadOptions, without=Options.flags().keys() - {"frequency_mhz"})
def export(
    source: flags.Source,
    output: Annotated[Path, flags.output("Write the points to this .csv or .parquet file.")],
    config: flags.Config = None,
    as_json: JsonFlag = False,
    **keywords: Any,
) -> None:
    """Write every raw point of a drive to a table.

    The columns are sweep, fix_time_utc, point (counted from 0) and power_dbm.
    """
    show(postproc.export(source, output, config=config, **keywords), as_json)
