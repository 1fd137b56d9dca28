"""``accept``: from files and a service area to a verdict and its tiles."""

from dataclasses import asdict, replace
from pathlib import Path
from typing import Unpack

from gpspectrum.config import Campaign
from gpspectrum.errors import InputError
from postproc.acceptance.result import Acceptance
from postproc.acceptance.tile_file import write_tiles
from postproc.acceptance.verdict import accept_observations
from postproc.files.output import check_output
from postproc.files.provenance import existing_files, provenance
from postproc.files.search import Sources
from postproc.measurements.request import Request
from postproc.options import DriveKeywords, FileName, Terms
from postproc.writers.tables import check_table_format


def accept(
    sources: Sources,
    config: FileName | Campaign | None = None,
    output: FileName | None = None,
    *,
    threshold_dbm: float,
    reliability: float = 0.95,
    confidence: float = 0.95,
    margin: float = 0.02,
    service_area: FileName | None = None,
    radius_km: float | None = None,
    tile_m: float | None = None,
    transmitter: str | None = None,
    **keywords: Unpack[DriveKeywords],
) -> Acceptance:
    """Test whether the level reaches ``threshold_dbm`` in the share ``reliability`` of an area.

    That is the polygons of the GeoJSON file ``service_area``, or a circle about the transmitter.
    Shares may be fractions or percentages. ``output`` (.csv, .parquet, .geojson or .kmz) receives
    the tiles. The other keywords are the flags that read measurements. Raises ``InputError`` for
    whatever cannot be used.
    """
    terms = Terms(
        threshold_dbm=threshold_dbm,
        reliability=reliability,
        confidence=confidence,
        margin=margin,
        service_area=None if service_area is None else Path(service_area),
        radius_km=radius_km,
        tile_m=tile_m,
        transmitter=transmitter,
    )
    terms.check_complete()
    if service_area and radius_km:
        raise InputError("Give --service-area or --radius-km, not both.")
    path = None if output is None else Path(output)
    if path:
        check_table_format(path)
    request = Request.load(sources, config, {**keywords, "transmitter": transmitter})
    done = accept_observations(request.observations, terms)
    done = replace(done, warnings=(*request.observations.warnings, *done.warnings))
    if path is None:
        return done
    check_output(path, inputs := existing_files(*request.inputs, service_area))
    write_tiles(
        done, path, provenance("accept", inputs, {"terms": asdict(terms)} | request.settings)
    )
    return replace(done, output=str(path))
