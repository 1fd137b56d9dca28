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
    output: Annotated[Path, flags.output("An .html file.")],
    config: flags.Config = None,
    model: Annotated[
        str | None,
        flags.option("--model", "NAME_OR_FILE", "Map its coverage, out to any --radius-km."),
    ] = None,
    title: Annotated[
        str | None, flags.option("--title", "TEXT", "The heading.  [default: the input's name]")
    ] = None,
    base_map: Annotated[
        str | None,
        flags.option("--base-map", "SOURCE", "Online tiles under the route: osm, or an address."),
    ] = None,
    base_map_credit: Annotated[
        str | None, flags.option("--base-map-credit", "TEXT", "The attribution for an address.")
    ] = None,
    as_json: JsonFlag = False,
    **keywords: Any,
) -> None:
    """Make one offline page on one drive or many: findings, maps, fading and models."""
    keywords |= {"base_map": base_map, "base_map_credit": base_map_credit}
    show(
        postproc.write_report(sources, config, output, title=title, model=model, **keywords),
        as_json,
    )
