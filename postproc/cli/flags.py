"""The flags that the commands share."""

from pathlib import Path
from typing import Annotated, Any

import typer


def _option(name: str, metavar: str, description: str) -> Any:
    return typer.Option(name, metavar=metavar, help=description)


def output(description: str) -> Any:
    return typer.Option("--output", "-o", metavar="OUT", help=description)


Source = Annotated[Path, typer.Argument(metavar="IN", help="A capture, or sweep text.")]
Sources = Annotated[list[Path], typer.Argument(metavar="IN...", help="Captures, or sweep text.")]
Config = Annotated[
    Path | None,
    typer.Option("--config", "-c", metavar="FILE", help="A campaign file, over a capture's own."),
]
Frequency = Annotated[float | None, _option("--frequency-mhz", "MHZ", "Needed for sweep text.")]
SweepTime = Annotated[float | None, _option("--sweep-time-s", "S", "Needed for sweep text.")]
Latency = Annotated[
    float | None, _option("--latency-s", "S", "From a fix's epoch to its sentence's first byte.")
]
Window = Annotated[
    float | None, _option("--window", "WAVELENGTHS", "Length of the local mean.  [default: 40]")
]
WindowMetres = Annotated[float | None, _option("--window-m", "M", "The same, in metres.")]
Spacing = Annotated[
    float, _option("--spacing", "WAVELENGTHS", "Least distance between kept samples.")
]
Average = Annotated[
    str, _option("--average", "NAME", "power; or, to compare with older work, db or voltage.")
]
Estimator = Annotated[str, _option("--estimator", "NAME", "lee: a moving average.")]
Date = Annotated[
    str | None, _option("--date", "YYYY-MM-DD", "UTC date of the first fix, if the log has none.")
]
Format = Annotated[str, _option("--format", "NAME", "csv or parquet, when OUT is a folder.")]
