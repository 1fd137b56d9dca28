"""The flags that the commands share."""

from pathlib import Path
from typing import Annotated, Any

import typer

from postproc.cli.groups import Group
from postproc.options import Options


def option(name: str, metavar: str, description: str) -> Any:
    return typer.Option(name, metavar=metavar, help=description)


def output(description: str) -> Any:
    return typer.Option("--output", "-o", metavar="OUT", help=description)


Source = Annotated[Path, typer.Argument(metavar="IN", help="A capture, or sweep text.")]
Sources = Annotated[list[Path], typer.Argument(metavar="IN...", help="Captures, or sweep text.")]
Config = Annotated[
    Path | None,
    typer.Option("--config", "-c", metavar="FILE", help="A campaign file, over a capture's own."),
]
Format = Annotated[str, option("--format", "NAME", "csv or parquet, when OUT is a folder.")]


def number(name: str, metavar: str, description: str) -> Any:
    return Annotated[float | None, option(name, metavar, description)]


def word(name: str, description: str) -> Any:
    lowered = typer.Option(name, metavar="NAME", help=description, parser=str.lower)
    return Annotated[str, lowered]


PROCESSING = Group(
    Options,
    {
        "frequency_mhz": number("--frequency-mhz", "MHZ", "If the file does not record it."),
        "sweep_time_s": number("--sweep-time-s", "S", "Needed for sweep text."),
        "latency_s": number("--latency-s", "S", "From a fix's epoch to its sentence's first byte."),
        "window_wavelengths": number(
            "--window", "WAVELENGTHS", "Length of the local mean.  [default: 40]"
        ),
        "window_m": number("--window-m", "M", "The same, in metres."),
        "spacing_wavelengths": number(
            "--spacing", "WAVELENGTHS", "Least distance between kept samples."
        ),
        "average": word("--average", "power; or, to compare with older work, db or voltage."),
        "estimator": word("--estimator", "lee, a moving average; or adaptive, tuned to the data."),
    },
)
