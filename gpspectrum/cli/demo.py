"""``gpspectrum demo``"""

from pathlib import Path
from typing import Annotated

import typer

from gpspectrum.console import examples

EXAMPLE = examples("gpspectrum demo -o demo-output")
_ROUND_THE_SITE = 200  # a seed whose route spans many bearings and ranges


def demo(
    output: Annotated[
        Path, typer.Option("--output", "-o", help="The folder to leave the results in.")
    ] = Path("demo-output"),
    seed: Annotated[
        int, typer.Option(min=0, help="Picks the route and the fading.")
    ] = _ROUND_THE_SITE,
) -> None:
    """Go from a simulated drive to a coverage map and a report. Needs no hardware."""
    from gpspectrum.demo.tour import run_demo

    run_demo(output, seed=seed)
