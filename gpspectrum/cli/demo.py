"""``gpspectrum demo``"""

from pathlib import Path
from typing import Annotated

import typer

from gpspectrum.console import examples

EXAMPLE = examples("gpspectrum demo -o demo-output")
_RELEASED_SEED = 200  # no better than any other: a released default does not change


def demo(
    output: Annotated[
        Path, typer.Option("--output", "-o", help="The folder to leave the results in.")
    ] = Path("demo-output"),
    seed: Annotated[
        int, typer.Option(min=0, help="Chooses the hills, the streets and the fading.")
    ] = _RELEASED_SEED,
) -> None:
    """Go from a simulated drive to a coverage map and a report. Needs no hardware."""
    from gpspectrum.demo.tour import run_demo

    run_demo(output, seed=seed)
