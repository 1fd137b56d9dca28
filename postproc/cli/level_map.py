"""``postproc map``."""

import sys
from pathlib import Path
from typing import Annotated, Any

import postproc
from gpspectrum.console import JsonFlag, examples
from postproc.cli import flags
from postproc.cli.flags import with_options
from postproc.cli.messages import show
from postproc.options.colouring import Colouring
from postproc.options.groups import MapOptions, Options, ReadOptions

EXAMPLE = examples(
    "postproc map survey.csv -o survey.html",
    "postproc map logs/ --where PCI=77 --cell-m 20 -o cell77.tif",
)


@with_options(MapOptions, Colouring, Options, ReadOptions)
def level_map(
    sources: flags.Sources,
    output: Annotated[
        Path,
        flags.output("Write the map to this .tif, .asc, .kmz, .html, .png, .svg or .pdf file."),
    ],
    config: flags.Config = None,
    as_json: JsonFlag = False,
    **keywords: Any,
) -> None:
    """Map the measured level near the route.

    The map also gives the uncertainty of the level. It needs no transmitter and no model.
    """
    done = postproc.level_map(sources, config, output, progress=sys.stderr.isatty(), **keywords)
    show(done.summary, as_json)
