"""``postproc calibrate``."""

from pathlib import Path
from typing import Annotated, Any

import postproc
from gpspectrum.console import JsonFlag, examples
from postproc.cli import flags
from postproc.cli.flags import with_options
from postproc.cli.messages import show
from postproc.options import Filters, Options, ReadOptions
from postproc.options.groups import FitOptions

EXAMPLE = examples(
    "postproc calibrate drive.csv --config site.toml -o model.json",
    "postproc calibrate drive.csv --config site.toml --model lemom -o lemom.json",
)


@with_options(FitOptions, Filters, Options, ReadOptions)
def calibrate(
    sources: flags.Sources,
    *,
    config: flags.Config = None,
    out: Annotated[Path, flags.output("Write the model to this .json file.")],
    as_json: JsonFlag = False,
    **keywords: Any,
) -> None:
    """Fit a path-loss model to measurements.

    The model is tested on blocks of ground that were held out of the fit. Give its file to
    predict, compare or report with --model.
    """
    show(postproc.calibrate(sources, config, out, **keywords).summary, as_json)
