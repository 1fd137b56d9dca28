"""``postproc calibrate``."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

import postproc
from gpspectrum.console import JsonFlag, examples
from postproc.cli.filter_flags import FILTERS
from postproc.cli.flags import PROCESSING, Config, Sources, option, output
from postproc.cli.groups import with_flags
from postproc.cli.output import show
from postproc.cli.read_flags import READING
from postproc.options import Filters, Options, ReadOptions

EXAMPLE = examples(
    "postproc calibrate drive.csv --config site.toml -o model.json",
    "postproc calibrate drive.csv --config site.toml --model lemom -o lemom.json",
)


@with_flags(options=PROCESSING, reading=READING, filters=FILTERS)
def calibrate(
    sources: Sources,
    *,
    config: Config = None,
    out: Annotated[Path, output("The model file, ending in .json.")],
    model: Annotated[
        str | None,
        option(
            "--model",
            "NAME",
            "log-distance, standard (K1 to K7), lemom, or any that postproc loss lists.  "
            "[default: the best on held-out blocks]",
        ),
    ] = None,
    residual_map: Annotated[
        bool | None,
        typer.Option(
            "--residual-map/--no-residual-map",
            help="Learn what the model misses, by place.  [default: without --model, if it helps]",
            show_default=False,
        ),
    ] = None,
    threshold_dbm: Annotated[
        float | None,
        option("--threshold-dbm", "DBM", "The edge of coverage, for where to drive next."),
    ] = None,
    block_m: Annotated[
        float | None, option("--block-m", "M", "The side of a held-out block.  [default: by area]")
    ] = None,
    filters: Filters,
    options: Options,
    reading: ReadOptions,
    as_json: JsonFlag = False,
) -> None:
    """Fit a model to measurements, for predict and compare, and judge it on held-out ground."""

    summary = postproc.calibrate(
        sources,
        config,
        out,
        model=model,
        residual_map=residual_map,
        threshold_dbm=threshold_dbm,
        block_m=block_m,
        **asdict(options),
        **asdict(reading),
        **asdict(filters),
    ).summary
    show(summary, as_json)
