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


Source = Annotated[
    Path, typer.Argument(metavar="IN", help="A capture, sweep text, I/Q text or a table.")
]
Sources = Annotated[
    list[Path], typer.Argument(metavar="IN...", help="Drives, folders of them, or patterns with *.")
]
Config = Annotated[
    Path | None,
    typer.Option("--config", "-c", metavar="FILE", help="A campaign file, over a capture's own."),
]
Format = Annotated[
    str | None,
    option("--format", "NAME", "In a folder: csv (the default), parquet, geojson or kmz."),
]
Jobs = Annotated[
    int | None,
    typer.Option("--jobs", "-j", metavar="N", help="Drives at a time.  [default: one a core]"),
]
Force = Annotated[bool, typer.Option("--force", help="Redo drives that have not changed.")]
Scheduler = Annotated[
    str | None, option("--scheduler", "ADDRESS", "Run on this dask.distributed cluster.")
]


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
BINNED_PROCESSING = Group(
    Options,
    {**PROCESSING.flags, "bin_m": number("--bin-m", "M", "One row for each stretch this long.")},
)
