"""``postproc compare``."""

from pathlib import Path
from typing import Annotated, Any

import postproc
from gpspectrum.console import JsonFlag, examples
from postproc.cli import flags
from postproc.cli.flags import with_options
from postproc.cli.messages import show
from postproc.options import Filters, Options, ReadOptions
from postproc.options.groups import CompareOptions

EXAMPLE = examples(
    "postproc compare drive.csv --config site.toml",
    "postproc compare monday --config site.toml --model hata --model fitted.json -o errors.kmz",
)


@with_options(CompareOptions, Filters, Options, ReadOptions)
def compare(
    sources: flags.Sources,
    config: flags.Config = None,
    out: Annotated[
        Path | None,
        flags.output(
            "Write the error in each cell to this .csv, .parquet, .geojson, .kmz or .cmp file."
        ),
    ] = None,
    as_json: JsonFlag = False,
    **keywords: Any,
) -> None:
    """Rank the path-loss models against measurements.

    Error = measured power - predicted power. The model with the smallest RMSE comes first.
    """
    show(postproc.compare(sources, config, out, **keywords), as_json)
