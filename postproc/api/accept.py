"""``accept``: from files and a service area to a verdict and its tiles."""

from dataclasses import asdict, replace
from pathlib import Path
from typing import Unpack

import numpy as np

from gpspectrum.config import Campaign
from gpspectrum.errors import InputError
from postproc.acceptance.result import STATUS_COLOURS, Acceptance
from postproc.acceptance.verdict import acceptance_of
from postproc.files.output import check_output
from postproc.files.provenance import input_files, provenance
from postproc.files.search import Sources
from postproc.measurements.loader import load
from postproc.options import FileName, Terms
from postproc.options.groups import Filters
from postproc.options.keywords import DriveKeywords, measurement_options
from postproc.writers.shapes import Polygons
from postproc.writers.tables import check_table_format, write_table


def accept(
    sources: Sources,
    config: FileName | Campaign | None = None,
    output: FileName | None = None,
    *,
    threshold_dbm: float,
    reliability: float = Terms.reliability,
    confidence: float = Terms.confidence,
    margin: float = Terms.margin,
    service_area: FileName | None = None,
    radius_km: float | None = None,
    tile_m: float | None = None,
    transmitter: str | None = None,
    **keywords: Unpack[DriveKeywords],
) -> Acceptance:
    """Test whether the level reaches ``threshold_dbm`` in the share ``reliability`` of an area.

    That is the polygons of the GeoJSON file ``service_area``, or a circle about the transmitter,
    or with neither, only the ground driven. Shares may be fractions or percentages. ``output``
    (.csv, .parquet, .geojson or .kmz) receives the tiles. The other keywords are the flags that
    read measurements. Raises ``InputError`` for whatever cannot be used.
    """
    terms, (options, reading, _) = Terms.among(locals()), measurement_options(keywords)
    terms.check_complete()
    if service_area and radius_km:
        raise InputError("Give --service-area or --radius-km, not both.")
    path = None if output is None else Path(output)
    if path:
        check_table_format(path)
    measured = load(
        sources, config, options, reading, Filters(transmitter=transmitter), best_server=True
    )
    ignored = [
        f"{name} is ignored. An acceptance test takes no filter, since leaving out the weak "
        "readings would turn a fail into a pass."
        for name, value in keywords.items()
        if name in Filters.flags() and value is not None
    ]
    done = acceptance_of(measured, terms)
    done = replace(done, warnings=(*ignored, *measured.warnings, *done.warnings))
    if path is None:
        return done
    check_output(path, inputs := input_files(measured, terms))
    record = provenance("accept", inputs, {"terms": asdict(terms), **measured.settings})
    lat, lon = done._tiling.corners()
    tiles = Polygons(
        rings=np.dstack([lon, lat]).round(7),
        colours=STATUS_COLOURS,
        title=f"Acceptance: {done.verdict}",
        about=" ".join([done.reason, *done.warnings]),
        members={"acceptance": done.as_dict()},
    )
    write_table(done._rows, path, record, colour_by="status", polygons=tiles)
    return replace(done, output=str(path))
