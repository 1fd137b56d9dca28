"""``postproc accept``."""

from pathlib import Path
from typing import Annotated, Any

import typer

import postproc
from gpspectrum.console import JsonFlag, examples
from postproc.cli import flags
from postproc.cli.flags import with_options
from postproc.cli.messages import show
from postproc.options import Options, ReadOptions, Terms

EXAMPLE = examples(
    "postproc accept drive.csv --config site.toml --threshold-dbm -95 --radius-km 3",
    "postproc accept drive.csv --threshold-dbm -95 --reliability 97 --service-area town.geojson",
    "postproc accept survey.csv --threshold-dbm -105",
)


@with_options(Terms, Options, ReadOptions)
def accept(
    sources: flags.Sources,
    output: Annotated[
        Path | None, flags.output("Write the tiles to this .csv, .parquet, .geojson or .kmz file.")
    ] = None,
    config: flags.Config = None,
    as_json: JsonFlag = False,
    **keywords: Any,
) -> None:
    """Test whether an area is covered, tile by tile.

    The verdict uses only the measurements. The exit status is 0 for pass, 1 for fail and 3 for
    not enough data.
    """
    Terms.among(keywords).check_complete()
    show(done := postproc.accept(sources, config, output, **keywords), as_json)
    raise typer.Exit(done.exit_status)
