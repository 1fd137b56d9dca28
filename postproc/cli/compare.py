"""``postproc compare``."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import postproc
from gpspectrum.console import JsonFlag, examples
from postproc.cli.filter_flags import FILTERS
from postproc.cli.flags import PROCESSING, Config, Sources, option, output
from postproc.cli.groups import with_flags
from postproc.cli.output import show
from postproc.cli.read_flags import READING
from postproc.options import Filters, Options, ReadOptions

EXAMPLE = examples(
    "postproc compare drive.csv --config site.toml",
    "postproc compare monday --config site.toml --model hata --model fitted.json -o errors.kmz",
)


@with_flags(filters=FILTERS, options=PROCESSING, reading=READING)
def compare(
    sources: Sources,
    *,
    config: Config = None,
    out: Annotated[
        Path | None, output("The residuals: a .csv, .parquet, .geojson, .kmz or .cmp file.")
    ] = None,
    models: Annotated[
        list[str] | None,
        option("--model", "NAME_OR_FILE", "A model or a model file. Repeatable.  [default: all]"),
    ] = None,
    cell_m: Annotated[float, option("--cell-m", "M", "Average in squares of this side.")] = 200.0,
    split_km: Annotated[
        list[float] | None,
        option("--split-km", "KM", "An edge of the distance bands. Repeatable.  [default: 1]"),
    ] = None,
    areas: Annotated[
        Path | None, option("--areas", "FILE", "Also rank in each of these GeoJSON polygons.")
    ] = None,
    filters: Filters,
    options: Options,
    reading: ReadOptions,
    as_json: JsonFlag = False,
) -> None:
    """Rank the path-loss models against measurements."""

    done = postproc.compare(
        sources,
        config,
        out,
        models=models,
        cell_m=cell_m,
        split_km=split_km or (1.0,),
        areas=areas,
        **asdict(options),
        **asdict(reading),
        **asdict(filters),
    )
    show(done, as_json)
