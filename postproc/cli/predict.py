"""``postproc predict``."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

import postproc
from gpspectrum.console import JsonFlag, examples
from gpspectrum.errors import InputError
from postproc.cli.flags import SiteFrequency, option, output, with_options
from postproc.cli.messages import show
from postproc.options import ReadOptions
from postproc.options.colouring import Colouring

EXAMPLE = examples(
    "postproc predict --config site.toml --model p1546 --radius-km 10 -o coverage.tif",
    "postproc predict -c site.toml --model itm --radius-km 20 --threshold-dbm -100 -o map.png",
    "postproc predict --config site.toml --model hata --at route.csv -o predicted.csv",
)


@with_options(Colouring, ReadOptions, without=ReadOptions.flags().keys() - {"columns", "sheet"})
def predict(
    *,
    config: Annotated[
        Path,
        typer.Option(
            "--config", "-c", metavar="FILE", help="The campaign file that describes the site."
        ),
    ],
    model: Annotated[
        str,
        option(
            "--model", "NAME_OR_FILE", "A model that postproc loss lists, or a file from calibrate."
        ),
    ],
    out: Annotated[
        Path,
        output(
            "Write the map to this .tif, .asc, .kmz, .html, .png, .svg or .pdf file. With --at, "
            "name a .csv, .parquet, .geojson or .kmz file."
        ),
    ],
    radius_km: Annotated[
        float | None,
        option("--radius-km", "KM", "Map a circle of this radius around each transmitter."),
    ] = None,
    cell_m: Annotated[
        float | None,
        option(
            "--cell-m", "M", "The side of a map cell.  [default: 200 to 500 cells in the radius]"
        ),
    ] = None,
    at: Annotated[
        Path | None,
        option("--at", "POINTS", "Predict at the positions in this table, instead of over a map."),
    ] = None,
    frequency_mhz: SiteFrequency = None,
    as_json: JsonFlag = False,
    **reading: Any,
) -> None:
    """Predict the level over a map or at given points.

    The level is what the analyzer would read, so it includes the gains and losses of [receiver].
    """
    if (radius_km is None) == (at is None):
        raise InputError("Give either --radius-km for a map, or --at for a table of points.")
    mapping = {"cell_m": cell_m} | {name: reading.pop(name, None) for name in Colouring.flags()}
    for name, value in mapping.items():
        if at and value is not None:
            raise InputError(f"--{name.replace('_', '-')} is for a map. Leave it out with --at.")

    shared: dict[str, Any] = {"frequency_mhz": frequency_mhz, "progress": sys.stderr.isatty()}
    if at:
        summary = postproc.predict_at(config, model, at, out, **shared, **reading).summary
    else:
        shared |= {"radius_km": radius_km, **mapping}
        summary = postproc.predict(config, model, out, **shared).summary
    show(summary, as_json)
