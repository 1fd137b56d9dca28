"""Reading only the part of a map that is needed, within a bound on memory."""

import math
from pathlib import Path

import numpy as np

from gpspectrum.geo.geodesy import Bounds
from postproc.terrain.raster import Placement, Raster, Source
from postproc.terrain.voids import widest_gap_cells

MOST_CELLS = 40_000_000
"""Of one map, at four bytes each. A larger window is thinned."""

_LATTICE = 33  # points a side; a projection bends the edges of the bounds


def read_window(
    source: Source, placement: Placement, bounds: Bounds, path: Path, warnings: list[str]
) -> Raster | None:
    """The cells within ``bounds`` and a margin, or None if the map has none there.

    The margin spans any void that can be filled, so that the bounds do not change a height.
    """
    west, south, east, north = bounds
    height, width = source.shape
    turn = _columns_in_a_turn(placement, width)
    lat, lon = np.meshgrid(np.linspace(south, north, _LATTICE), np.linspace(west, east, _LATTICE))
    row, col = placement.pixel_of(lat, lon)
    if turn:
        col = np.unwrap(col, period=turn, axis=0)
    known = np.isfinite(row) & np.isfinite(col)
    if not known.any():
        return None
    row, col = row[known], col[known]
    sides_m = placement.cell_sides_m(np.clip(row.mean(), 1, height) - 1, col.mean())
    row_margin, col_margin = (widest_gap_cells(side_m) + 2 for side_m in sides_m)
    top, bottom = math.floor(row.min()) - row_margin, math.ceil(row.max()) + row_margin + 1
    left, right = math.floor(col.min()) - col_margin, math.ceil(col.max()) + col_margin + 1
    top, bottom = max(top, 0), min(bottom, height)
    if not turn:
        left, right = max(left, 0), min(right, width)
    if top >= bottom or left >= right:
        return None

    step = math.ceil(math.sqrt((bottom - top) * (right - left) / MOST_CELLS))
    rows, cols = range(top, bottom, step), range(left, right, step)
    parts = [source.read(rows, part) for part in (_within_turn(cols, turn) if turn else [cols])]
    raster = Raster(np.hstack(parts) if parts[1:] else parts[0], placement.of_window(rows, cols))
    if step > 1:
        warnings.append(
            f"{path.name} has more than {MOST_CELLS:,} cells in this area, so one row and column "
            f"in {step} are used: cells of {raster.cell_m:.3g} m."
        )
    return raster


def extent_of(source: Source, placement: Placement) -> str:
    height, width = source.shape
    lat, lon = placement.position_of([height - 0.5, -0.5], [-0.5, width - 0.5])
    return describe_bounds((lon[0], lat.min(), lon[1], lat.max()))


def describe_bounds(bounds: Bounds) -> str:
    west, south, east, north = bounds
    return f"latitudes {south:.3f} to {north:.3f} and longitudes {west:.3f} to {east:.3f}"


def _columns_in_a_turn(placement: Placement, width: int) -> int | None:
    """None unless the map goes right round the Earth."""
    if placement.middle_lon is None or placement.across.imag or placement.down.real:
        return None
    turn = round(360 / abs(placement.across))
    return turn if width >= turn else None


def _within_turn(cols: range, turn: int) -> list[range]:
    parts = []
    while cols:
        part = range(cols.start % turn, turn, cols.step)[: len(cols)]
        parts.append(part)
        cols = cols[len(part) :]
    return parts
