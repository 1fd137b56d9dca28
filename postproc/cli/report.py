"""``postproc report``."""

from pathlib import Path
from typing import Annotated, Any

import postproc
from gpspectrum.console import JsonFlag, examples
from postproc.cli import flags
from postproc.cli.flags import with_options
from postproc.cli.messages import show
from postproc.options import Options, ReadOptions, Terms

EXAMPLE = examples(
    "postproc report drive.sweeps.jsonl -o drive.html",
    "postproc report monday tuesday -o week.html --config site.toml --model fitted.json",
    "postproc report drive.sweeps.jsonl -o drive.html --threshold-dbm -95 --radius-km 3",
)


@with_options(Terms, Options, ReadOptions)
def report(
    sources: flags.Sources,
    output: Annotated[Path, flags.output("Write the report to this .html file.")],
    config: flags.Config = None,
    model: Annotated[
        str | None,
        flags.option(
            "--model",
            "NAME_OR_FILE",
            "Add a coverage map from this model or model file. --radius-km sets how far the map "
            "reaches.",
        ),
    ] = None,
    title: Annotated[
        str | None,
        flags.option(
            "--title", "TEXT", "The title of the report.  [default: the name of the input]"
        ),
    ] = None,
    base_map: Annotated[
        str | None,
        flags.option(
            "--base-map",
            "SOURCE",
            "Show an online map under the route. Give osm, or the address of a tile server.",
        ),
    ] = None,
    base_map_credit: Annotated[
        str | None,
        flags.option(
            "--base-map-credit",
            "TEXT",
            "The credit to show for the tile server that --base-map names.",
        ),
    ] = None,
    as_json: JsonFlag = False,
    **keywords: Any,
) -> None:
    """Write a report on one drive or many.

    The report is one HTML file with the findings, the maps, the fading and the models. It opens
    without a network.
    """
    keywords |= {"base_map": base_map, "base_map_credit": base_map_credit}
    show(
        postproc.write_report(sources, config, output, title=title, model=model, **keywords),
        as_json,
    )
