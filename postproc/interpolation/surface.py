"""From measurements to the bands of a map."""

from collections.abc import Iterator

import numpy as np

from postproc.calibration.places import LEAST_PLACES
from postproc.core.arrays import Floats, Mask
from postproc.core.parallel import in_threads, slices
from postproc.core.text import counted, share_text
from postproc.geo.strays import stray_fixes, stray_warning
from postproc.interpolation.field import Field, Gathered
from postproc.interpolation.footprint import LEAST_REACH_M, Footprint
from postproc.interpolation.result import (
    LEVEL_BAND,
    LOSS_BAND,
    UNCERTAINTY_BAND,
    LevelMap,
    MapSummary,
)
from postproc.measurements.noise_floor import pile_up
from postproc.measurements.record import Measurements
from postproc.options.groups import MapOptions
from postproc.propagation.calibrated.blas import one_blas_thread

_PATCHES_AT_ONCE = 512


def interpolate(measured: Measurements, options: MapOptions, progress: bool = False) -> LevelMap:
    """Raises ``InputError`` if nothing can be mapped, or if the raster would be too large."""
    warnings, removed = list(measured.warnings), dict(measured.removed)
    if (stray := stray_fixes(measured.lat, measured.lon)).any():
        warnings.append(stray_warning(measured.lat[stray], measured.lon[stray]))
        removed["stray_position"] = removed.get("stray_position", 0) + int(stray.sum())
        measured = measured.only(~stray)
    signal_db, censored = measured.signal_db()
    squares = Gathered.of(measured.lat, measured.lon, signal_db, censored)
    footprint = Footprint.round(squares.lat, squares.lon, options.cell_m, options.reach_m)
    grid, field = footprint.grid, Field.fitted(squares)

    name, sign = (LOSS_BAND, -1) if measured.level_dbm is None else (LEVEL_BAND, 1)
    value, uncertainty_db = (np.full(grid.shape, np.nan, np.float32) for _ in range(2))

    def fill(patches: slice) -> None:
        row, col = footprint.cells(patches)
        if len(row):
            lat, lon = grid.position_of(row.astype(float), col.astype(float))
            level_db, uncertainty_db[row, col] = field.at(lat, lon)
            value[row, col] = sign * level_db

    with one_blas_thread():
        list(
            in_threads(
                fill, slices(len(footprint.patches), _PATCHES_AT_ONCE), progress, "Interpolating"
            )
        )

    warnings += _doubts(measured, squares, signal_db, censored)
    if options.cell_m is None and grid.cell_m >= LEAST_REACH_M:
        warnings.append(
            f"The map spans {max(grid.shape) * grid.cell_m / 1e3:,.0f} km, so its cells are "
            f"{grid.cell_m:g} m across. For more detail, give --cell-m or map the parts separately."
        )
    mapped = np.isfinite(value)
    known = value[mapped]
    summary = MapSummary(
        readings=len(signal_db),
        at_floor=int(censored.sum()),
        squares=len(squares),
        square_m=squares.side_m,
        cells=len(known),
        cell_m=grid.cell_m,
        reach_m=footprint.reach_m,
        area_km2=len(known) * (grid.cell_m / 1e3) ** 2,
        layers=(name, UNCERTAINTY_BAND),
        lowest=float(known.min()),
        median=float(np.median(known)),
        highest=float(known.max()),
        median_uncertainty_db=float(np.median(uncertainty_db[mapped])),
        tables=measured.tables,
        removed=removed,
        output=None,
        warnings=tuple(warnings),
        level_unit="dbfs" if measured.in_dbfs else "dbm",
    )
    bands = {name: value, UNCERTAINTY_BAND: uncertainty_db}
    return LevelMap(grid, bands, summary, (squares.lat, squares.lon))


def _doubts(
    measured: Measurements, squares: Gathered, signal_db: Floats, censored: Mask
) -> Iterator[str]:
    if measured.level_dbm is None:
        yield (
            "This is a map of path loss, so higher is weaker. For levels, give frequency_mhz and "
            "[transmitter] eirp_dbm in a campaign file."
        )
    if len(squares) < LEAST_PLACES:
        yield (
            f"The readings cover only {counted(len(squares), 'square')} of {squares.side_m:g} m, "
            "so the uncertainty is assumed more than it is measured. Measure in more places."
        )
    if len(signal_db) > 1 and not np.ptp(signal_db):
        yield "Every reading is the same, so the map is flat. Check that the receiver was working."
    elif censored.any():
        yield (
            f"{share_text(censored.sum(), len(censored))} of the readings are at the noise floor. "
            "Levels under it are extrapolated, and say only that the signal is too weak to measure."
        )
    elif measured.level_dbm is not None and (pile := pile_up(-squares.loss_db)):
        yield (
            f"{100 * pile[1]:.0f} % of the places pile up near {pile[0]:.0f} dBm. If that is the "
            "receiver's floor, give it as --noise-floor-dbm: the signal there may be much weaker."
        )
