"""``postproc profile``."""

from pathlib import Path
from typing import Annotated

import typer

import postproc
from gpspectrum.console import JsonFlag, examples
from postproc.cli.flags import SiteFrequency, option, output
from postproc.cli.messages import show

EXAMPLE = examples(
    "postproc profile --config site.toml --to 40.41,-111.38 -o link.png",
    "postproc profile --config site.toml --to 40.41,-111.38 --model itm --model hata",
)


def path_profile(
    *,
    config: Annotated[
        Path,
        typer.Option(
            "--config", "-c", metavar="FILE", help="The campaign file that describes the site."
        ),
    ],
    to: Annotated[
        str, option("--to", "LAT,LON", "The position of the receiver, in decimal degrees.")
    ],
    out: Annotated[
        Path | None,
        output("Write a .png, .svg or .pdf picture, or a .csv table of the profile's points."),
    ] = None,
    models: Annotated[
        list[str] | None,
        option(
            "--model",
            "NAME_OR_FILE",
            "Give the loss by this model. You can repeat this flag.  [default: free space, and "
            "the models that use the terrain]",
        ),
    ] = None,
    transmitter: Annotated[
        str | None,
        option(
            "--transmitter",
            "NAME",
            "The transmitter, by name or by number from 1.  [default: the first]",
        ),
    ] = None,
    frequency_mhz: SiteFrequency = None,
    as_json: JsonFlag = False,
) -> None:
    """Draw the path profile of one link.

    The command gives the clearance of the first Fresnel zone, and the loss by each model.
    """
    done = postproc.path_profile(
        config, to, out, models=models, transmitter=transmitter, frequency_mhz=frequency_mhz
    )
    show(done, as_json)
