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
    out: Annotated[Path, flags.output("The model file, ending in .json.")],
    as_json: JsonFlag = False,
    **keywords: Any,
) -> None:
    """Fit a model to measurements, for predict and compare, and judge it on held-out ground."""
    show(postproc.calibrate(sources, config, out, **keywords).summary, as_json)
