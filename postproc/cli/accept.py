"""``postproc accept``."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

import typer

import postproc
from gpspectrum.console import JsonFlag, examples
from postproc.cli import flags
from postproc.cli.filter_flags import FILTERS
from postproc.cli.groups import Group, with_flags
from postproc.cli.output import show
from postproc.cli.read_flags import READING
from postproc.options import Options, ReadOptions, Terms

EXAMPLE = examples(
    "postproc accept drive.csv --config site.toml --threshold-dbm -95 --radius-km 3",
    "postproc accept drive.csv --threshold-dbm -95 --reliability 97 --service-area town.geojson",
)


def _share(name: str, description: str) -> Any:
    def parse(given: str | float) -> float:
        text = str(given).strip()
        try:
            number = float(text.removesuffix("%"))
        except ValueError:
            raise typer.BadParameter(f"{text!r} is not a share such as 95, 95% or 0.95.") from None
        # From 1 up, a number is a percentage already.
        return number / 100 if text.endswith("%") and number < 1 else number

    return Annotated[float, typer.Option(name, metavar="SHARE", help=description, parser=parse)]


TERMS = Group(
    Terms,
    {
        "threshold_dbm": flags.number(
            "--threshold-dbm", "DBM", "The level at the analyzer that a tile must reach."
        ),
        "reliability": _share("--reliability", "The target share of the area: 95 or 0.95."),
        "confidence": _share("--confidence", "How sure the verdict must be."),
        "margin": _share("--margin", "The sampling error that sets the tiles needed."),
        "service_area": Annotated[
            Path | None, flags.option("--service-area", "FILE", "The polygons of a GeoJSON file.")
        ],
        "radius_km": flags.number("--radius-km", "KM", "Or a circle about the transmitter."),
        "tile_m": flags.number("--tile-m", "M", "The side of a tile.  [default: by the area]"),
        "transmitter": FILTERS.flags["transmitter"],
    },
)


@with_flags(terms=TERMS, options=flags.PROCESSING, reading=READING)
def accept(
    sources: flags.Sources,
    output: Annotated[
        Path | None, flags.output("The tiles: a .csv, .parquet, .geojson or .kmz file.")
    ] = None,
    config: flags.Config = None,
    *,
    terms: Terms,
    options: Options,
    reading: ReadOptions,
    as_json: JsonFlag = False,
) -> None:
    """Test an area's coverage, tile by tile. Exits 0 for pass, 1 fail, 3 not enough data."""
    terms.check_complete()

    done = postproc.accept(
        sources, config, output, **asdict(terms), **asdict(options), **asdict(reading)
    )
    show(done, as_json)
    raise typer.Exit(done.exit_status)
