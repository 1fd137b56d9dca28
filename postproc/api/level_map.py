"""``level_map``: from measurements alone to a raster of the level and its uncertainty."""

from dataclasses import asdict, replace
from pathlib import Path
from typing import Unpack

from gpspectrum.config import Campaign
from gpspectrum.errors import InputError
from gpspectrum.waves import level_unit
from postproc.api.map_output import check_map_format, covered_of, write_map
from postproc.files.output import check_output
from postproc.files.provenance import input_files, provenance
from postproc.files.search import Sources
from postproc.interpolation.result import LevelMap
from postproc.interpolation.surface import interpolate
from postproc.measurements.loader import load
from postproc.measurements.record import Measurements
from postproc.options import FileName, Filters
from postproc.options.colouring import Colouring
from postproc.options.groups import MapOptions
from postproc.options.keywords import DriveKeywords, drive_options


def level_map(
    sources: Sources,
    config: FileName | Campaign | None = None,
    output: FileName | None = None,
    *,
    cell_m: float | None = None,
    reach_m: float | None = None,
    noise_floor_dbm: float | None = None,
    threshold_dbm: float | None = None,
    scale_dbm: tuple[float, float] | None = None,
    progress: bool = False,
    **keywords: Unpack[DriveKeywords],
) -> LevelMap:
    """Interpolate ``power_dbm`` and ``uncertainty_db`` within ``reach_m`` of the readings.

    No transmitter, frequency or campaign is needed. Path losses with no EIRP give ``path_loss_db``
    instead. ``output``, ``threshold_dbm`` and ``scale_dbm`` are as for ``predict``. The other
    keywords are the flags that read measurements. Raises ``InputError``
    for whatever cannot be used.
    """
    mapping, (options, reading) = MapOptions.among(locals()), drive_options(keywords)
    colouring = Colouring.among(locals())
    path = None if output is None else Path(output)
    check_map_format(path)
    measured = load(sources, config, options, reading, Filters(), best_server=True)
    inputs = input_files(measured)
    if path:
        check_output(path, inputs)
    done = interpolate(_with_floor(measured, noise_floor_dbm), mapping, progress)
    summary = replace(done.summary, covered=covered_of(done.grid, done.bands, colouring))
    if path:
        used = replace(mapping, cell_m=summary.cell_m, reach_m=summary.reach_m)
        settings = {"map": asdict(used) | asdict(colouring), **measured.settings}
        frequency_mhz = measured.campaign.frequency_mhz
        warnings = write_map(
            done.grid,
            done.bands,
            path,
            provenance("map", inputs, settings),
            colouring,
            summary,
            subject=f"{frequency_mhz:g} MHz" if frequency_mhz else "",
            conditions=[
                summary.facts()["Measured"],
                f"Mapped within {summary.reach_m:g} m of them",
            ],
            transmitters=measured.campaign.transmitters,
            measured_at=done._measured_at,
            level_unit=level_unit(measured.in_dbfs),
        )
        summary = replace(summary, output=str(path), warnings=(*summary.warnings, *warnings))
    return replace(done, summary=summary)


def _with_floor(measured: Measurements, floor_dbm: float | None) -> Measurements:
    if floor_dbm is None:
        return measured
    if measured.level_dbm is None:
        raise InputError(
            "The measurements are path losses. To find the noise floor in them, give "
            "frequency_mhz and [transmitter] eirp_dbm in a campaign file."
        )
    receiver = measured.campaign.receiver.model_copy(update={"noise_floor_dbm": floor_dbm})
    return replace(measured, campaign=measured.campaign.model_copy(update={"receiver": receiver}))
