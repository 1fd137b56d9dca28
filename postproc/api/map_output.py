"""A map of either kind to its file: as numbers, an overlay, a page or a picture."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from gpspectrum.config import Transmitter
from gpspectrum.errors import InputError
from postproc.core.arrays import Floats, Levels
from postproc.files.provenance import Provenance
from postproc.geo.covered_area import CoveredArea, covered_area
from postproc.geo.grid import Grid
from postproc.options.colouring import AUTOMATIC, Colouring
from postproc.writers.colours import LEVEL_BAND
from postproc.writers.rasters import FIGURE_SUFFIXES, PAGE_SUFFIXES, RASTER_SUFFIXES, write_raster

if TYPE_CHECKING:
    from postproc.coverage.result import PredictionSummary
    from postproc.interpolation.result import MapSummary
    from postproc.terrain import Ground


def check_map_format(path: Path | None, hint: str = "") -> None:
    if path and path.suffix.lower() not in (*RASTER_SUFFIXES, *PAGE_SUFFIXES, *FIGURE_SUFFIXES):
        raise InputError(
            f"Cannot tell what map to write to {path}. "
            f"End it in .tif, .asc, .kmz, .html, .png, .svg or .pdf{hint}."
        )


def covered_of(grid: Grid, bands: Mapping[str, Levels], colouring: Colouring) -> CoveredArea | None:
    """None without a threshold. Raises ``InputError`` if there are no levels to apply it to."""
    if LEVEL_BAND not in bands and colouring != AUTOMATIC:
        raise InputError(
            "--threshold-dbm and --scale-dbm are for levels, and this map is of path loss. To get "
            "levels, give frequency_mhz and [transmitter] eirp_dbm in a campaign file."
        )
    if colouring.threshold_dbm is None:
        return None
    return covered_area(bands[LEVEL_BAND], grid.cell_m, colouring.threshold_dbm)


def write_map(
    grid: Grid,
    bands: Mapping[str, Levels],
    path: Path,
    record: Provenance,
    colouring: Colouring,
    summary: "PredictionSummary | MapSummary",
    *,
    subject: str,
    conditions: Sequence[str],
    transmitters: Sequence[Transmitter],
    caution: str = "",
    ground: "Ground | None" = None,
    measured_at: tuple[Floats, Floats] | None = None,
    level_unit: str = "dBm",
) -> list[str]:
    """Returns any warnings. ``subject``, ``conditions`` and ``caution`` head a picture."""
    suffix, measured = path.suffix.lower(), measured_at is not None
    if suffix in FIGURE_SUFFIXES:
        from postproc.figures.level_map import MapScene, write_map_figures

        findings = [summary.facts().get("Covered", "").replace("-", "−"), caution]
        lines = ["  ·  ".join(filter(None, each)) for each in (conditions, findings)]
        scene = MapScene(
            grid, bands, subject, lines, colouring, ground, transmitters, measured_at, level_unit
        )
        return write_map_figures(scene, path, record)
    if suffix in PAGE_SUFFIXES:
        from postproc.report.coverage_page import write_coverage_page

        write_coverage_page(
            grid,
            bands,
            path,
            title=path.stem,
            relief=ground.terrain if ground else None,
            transmitters=() if measured else transmitters,
            measured_at=measured_at,
            facts=summary.facts(),
            notes=summary.warnings,
            colouring=colouring,
            level_unit=level_unit,
        )
        return []
    warnings = write_raster(
        grid, bands, path, record, measured=measured, colouring=colouring, level_unit=level_unit
    )
    if colouring.scale_dbm and suffix != ".kmz":
        warnings.append(f"--scale-dbm does nothing to a {suffix} file, which has no colours.")
    return warnings
