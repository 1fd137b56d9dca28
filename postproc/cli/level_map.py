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
    output: Annotated[Path, flags.output("A .tif, .asc, .kmz, .html, .png, .svg or .pdf map.")],
    config: flags.Config = None,
    as_json: JsonFlag = False,
    **keywords: Any,
) -> None:
    """Map the measured level and its uncertainty near the route, with no transmitter or model."""
    done = postproc.level_map(sources, config, output, progress=sys.stderr.isatty(), **keywords)
    show(done.summary, as_json)
