"""``postproc profile``."""

from pathlib import Path
from typing import Annotated

import typer

import postproc
from gpspectrum.console import JsonFlag, examples
from postproc.cli.flags import option, output
from postproc.cli.messages import show

EXAMPLE = examples(
    "postproc profile --config site.toml --to 40.41,-111.38 -o link.png",
    "postproc profile --config site.toml --to 40.41,-111.38 --model itm --model hata",
)


def path_profile(
    *,
    config: Annotated[
        Path, typer.Option("--config", "-c", metavar="FILE", help="The campaign file.")
    ],
    to: Annotated[str, option("--to", "LAT,LON", "Where the receiver is, in decimal degrees.")],
    out: Annotated[
        Path | None, output("A .png, .svg or .pdf picture, or a .csv of the profile's points.")
    ] = None,
    models: Annotated[
        list[str] | None,
        option(
            "--model",
            "NAME_OR_FILE",
            "Repeatable.  [default: free space, and those that read the terrain]",
        ),
    ] = None,
    transmitter: Annotated[
        str | None, option("--transmitter", "NAME", "Where the path starts.  [default: the first]")
    ] = None,
    frequency_mhz: Annotated[
        float | None, option("--frequency-mhz", "MHZ", "In place of the campaign file's.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Draw one link over its ground, with the Fresnel zone's clearance and each model's loss."""
    done = postproc.path_profile(
        config, to, out, models=models, transmitter=transmitter, frequency_mhz=frequency_mhz
    )
    show(done, as_json)
