"""``postproc compare``."""

import json
import sys
from pathlib import Path
from typing import Annotated

from gpspectrum.console import JsonFlag, examples
from postproc.cli.filter_flags import FILTERS
from postproc.cli.flags import PROCESSING, Config, Sources, option, output
from postproc.cli.groups import with_flags
from postproc.cli.read_flags import READING
from postproc.evaluation.filters import Filters
from postproc.options import Options
from postproc.read_options import ReadOptions

EXAMPLE = examples(
    "postproc compare drive.csv --config site.toml",
    "postproc compare drive.csv --config site.toml --model hata --model model.json -o errors.kmz",
)


@with_flags(options=PROCESSING, reading=READING, filters=FILTERS)
def compare(
    sources: Sources,
    *,
    config: Config = None,
    out: Annotated[Path | None, output("Residuals: .csv, .parquet, .geojson, .kmz, .cmp.")] = None,
    models: Annotated[
        list[str] | None,
        option("--model", "NAME_OR_FILE", "Repeatable.  [default: all that apply]"),
    ] = None,
    cell_m: Annotated[float, option("--cell-m", "M", "The side of a cell.")] = 200,
    areas: Annotated[
        Path | None, option("--area", "FILE", "GeoJSON polygons, each to get its own ranking.")
    ] = None,
    filters: Filters,
    options: Options,
    reading: ReadOptions,
    as_json: JsonFlag = False,
) -> None:
    """Rank path-loss models against measurements."""
    from postproc.evaluation import comparison

    done = comparison.compare(
        sources,
        config,
        out,
        models=models,
        cell_m=cell_m,
        areas=areas,
        options=options,
        reading=reading,
        filters=filters,
    )
    print(json.dumps(done.as_dict(), indent=2) if as_json else done, flush=True)
    for warning in done.warnings:
        print(f"Warning: {warning}", file=sys.stderr)
