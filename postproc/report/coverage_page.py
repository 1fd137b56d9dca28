"""A predicted or measured map as a page of its own."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from types import MappingProxyType

import numpy as np

from gpspectrum.config import Transmitter
from postproc.core.arrays import Floats, Levels
from postproc.core.text import signed
from postproc.geo.covered_area import area_text
from postproc.geo.grid import Grid
from postproc.options.colouring import AUTOMATIC, Colouring
from postproc.report.page import Section, render_page, render_template, write_page
from postproc.report.sections.coverage import coverage_section
from postproc.terrain import Raster


def write_coverage_page(
    grid: Grid,
    bands: Mapping[str, Levels],
    path: Path,
    *,
    title: str,
    relief: Raster | None = None,
    transmitters: Sequence[Transmitter] = (),
    route: tuple[Floats, Floats] | None = None,
    measured_at: tuple[Floats, Floats] | None = None,
    facts: Mapping[str, str] = MappingProxyType({}),
    notes: Sequence[str] = (),
    colouring: Colouring = AUTOMATIC,
    level_unit: str = "dBm",
) -> None:
    """Write a summary and a map of each band to `path`, atomically. All text is shown as text.

    ``measured_at`` is the latitudes and longitudes of the readings, for a map made from no model.
    """
    area = "Area predicted" if measured_at is None else "Area mapped"
    figures = _figures(grid, bands["power_dbm"], area, level_unit) if "power_dbm" in bands else []
    summary = render_template("summary.html", notes=notes, figures=figures, facts=facts)
    maps = [
        coverage_section(
            grid,
            name,
            band,
            relief=relief,
            transmitters=transmitters,
            route=route,
            measured_at=measured_at,
            colouring=colouring,
            level_unit=level_unit,
            level_dbm=bands.get("power_dbm"),
        )
        for name, band in bands.items()
    ]
    page = render_page(
        title,
        f"{grid.shape[0]:,} × {grid.shape[1]:,} cells of {grid.cell_m:g} m · {grid.zone}",
        [Section("summary", "Summary", body=summary), *maps],
        kind="Coverage prediction" if measured_at is None else "Measured and interpolated map",
    )
    write_page(page, path)


def _figures(grid: Grid, power_dbm: Levels, area: str, unit: str) -> list[tuple[str, str, str]]:
    """Label, value and unit of each headline figure, from every cell."""
    known_dbm = power_dbm[np.isfinite(power_dbm)]
    area_km2 = len(known_dbm) * (grid.cell_m / 1e3) ** 2
    figures = [(area, area_text(area_km2), "km²")]
    if len(known_dbm):
        shares = (90, 50, 10)
        levels_dbm = np.percentile(known_dbm, [100 - share for share in shares])
        for share, level_dbm in zip(shares, levels_dbm, strict=True):
            figures.append((f"Reached in {share} % of the area", signed(level_dbm), unit))
    return figures
