"""A map in memory, and where its cells lie on the Earth."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from gpspectrum.errors import InputError
from gpspectrum.geo.geodesy import ground_range_m, wrap_lon
from postproc.core.arrays import Floats, Integers, Levels
from postproc.geo.grid import via_lattice

if TYPE_CHECKING:
    from pyproj import Transformer

WGS84 = "EPSG:4326"

_STRIP_CELLS = 1 << 18
_MANY_CELLS = 1 << 15
_LATTICE_M = 500.0  # a projection is straight over this distance, to a few centimetres


class NotAMapError(InputError):
    """A sound file of another kind, such as may lie in a folder of tiles."""


@dataclass(frozen=True, slots=True)
class Placement:
    """Rows and columns to map coordinates. x is the real part and y the imaginary."""

    origin: complex
    """The centre of the first cell."""
    across: complex
    down: complex
    """With ``across``, the step to the next row and to the next column."""
    projection: "Transformer | None" = None
    """From WGS 84 longitude and latitude to x and y. None if that is what they are."""
    middle_lon: float | None = None
    """If x is a longitude, it is counted within half a turn of this one."""

    def pixel_of(self, lat: ArrayLike, lon: ArrayLike) -> tuple[Floats, Floats]:
        y, x = np.broadcast_arrays(np.asarray(lat, float), np.asarray(lon, float))
        across, down = self.across, self.down
        area = across.real * down.imag - across.imag * down.real
        with np.errstate(invalid="ignore"):  # a projection answers infinity where it is undefined
            if self.projection is not None:
                x, y = _transform(self.projection, x, y, "FORWARD")
            if self.middle_lon is not None:
                x = x - 360.0 * np.round((x - self.middle_lon) / 360.0)
            x, y = x - self.origin.real, y - self.origin.imag
            row = y * (across.real / area) - x * (across.imag / area)
            col = x * (down.imag / area) - y * (down.real / area)
        return row, col

    def position_of(self, row: ArrayLike, col: ArrayLike) -> tuple[Floats, Floats]:
        """Latitude and longitude."""
        place = self.origin + np.asarray(row) * self.down + np.asarray(col) * self.across
        lon, lat = place.real, place.imag
        if self.projection is not None:
            lon, lat = _transform(self.projection, lon, lat, "INVERSE")
        with np.errstate(invalid="ignore"):
            return lat, wrap_lon(lon)

    def cell_sides_m(self, row: float, col: float) -> tuple[float, float]:
        """On the ground, from that cell to the next row and to the next column."""
        lat, lon = self.position_of([row, row + 1, row], [col, col, col + 1])
        with np.errstate(invalid="ignore"):
            down_m, across_m = ground_range_m(lat[1:], lon[1:], lat[0], lon[0])
        return float(down_m), float(across_m)

    def of_window(self, rows: range, cols: range) -> "Placement":
        origin = self.origin + rows.start * self.down + cols.start * self.across
        window = replace(
            self, origin=origin, across=self.across * cols.step, down=self.down * rows.step
        )
        return window if self.middle_lon is None else window.in_degrees((len(rows), len(cols)))

    def in_degrees(self, shape: tuple[int, int]) -> "Placement":
        """The same, for a map of that shape whose x is a longitude."""
        middle = self.origin + (shape[0] - 1) / 2 * self.down + (shape[1] - 1) / 2 * self.across
        return replace(self, middle_lon=middle.real)


def _transform(projection: "Transformer", x: Floats, y: Floats, way: str) -> tuple[Floats, Floats]:
    # pyproj would take an array of one element for a scalar, which NumPy deprecates.
    xs, ys = (x.item(), y.item()) if np.size(x) == 1 else (x, y)
    new_x, new_y = projection.transform(xs, ys, direction=way)
    return np.reshape(new_x, np.shape(x)), np.reshape(new_y, np.shape(y))


@dataclass(frozen=True, eq=False)
class Raster:
    """The map reaches half a cell beyond the outermost centres."""

    values: Levels
    """Rows by columns, in C order. NaN where nothing is known."""
    placement: Placement
    classes: bool = False
    """The values name classes, so they are not interpolated."""

    @cached_property
    def has_voids(self) -> bool:
        """Ask only when the values are final."""
        return bool(np.isnan(self.values.min()))

    @property
    def cell_m(self) -> float:
        """The side of a square with the area of the middle cell."""
        height, width = self.values.shape
        return math.sqrt(math.prod(self.placement.cell_sides_m(height // 2, width // 2)))

    def pixel_of(self, lat: ArrayLike, lon: ArrayLike) -> tuple[Floats, Floats]:
        """Fractional row and column, which are whole numbers at the centres of cells."""
        return self.placement.pixel_of(lat, lon)

    def at(self, lat: ArrayLike, lon: ArrayLike) -> Floats:
        """Bilinear, or the nearest cell's class. NaN off the map and beside an unknown height."""
        return self.at_pixel(*self.pixel_of(lat, lon))

    def pixels_under(self, other: Placement, row: Integers, col: Integers) -> tuple[Floats, Floats]:
        """Where cells of ``other``, from a few neighbouring rows, lie on this map."""

        def exact(row: ArrayLike, col: ArrayLike) -> tuple[Floats, Floats]:
            return self.pixel_of(*other.position_of(row, col))

        if len(row) >= _MANY_CELLS and (self.placement.projection or other.projection):
            top, left = row.min(), col.min()
            rows, cols = np.arange(top, row.max() + 1), np.arange(left, col.max() + 1)
            step = _LATTICE_M / max(other.cell_sides_m(top, left))
            with np.errstate(invalid="ignore"):
                if step > 2 and np.isfinite(places := via_lattice(exact, rows, cols, step)).all():
                    return places[0][row - top, col - left], places[1][row - top, col - left]
        return exact(row, col)

    def at_pixel(self, row: Floats, col: Floats) -> Floats:
        """As ``at``, for fractional rows and columns."""
        height, width = self.values.shape
        inside = (row >= -0.5) & (row <= height - 0.5) & (col >= -0.5) & (col <= width - 0.5)
        # Rounding keeps a point on a cell's centre clear of that cell's unknown neighbours.
        row = np.where(inside, row, 0.0).clip(0, height - 1).round(7)
        col = np.where(inside, col, 0.0).clip(0, width - 1).round(7)
        if self.classes:
            found = self.values[(row + 0.5).astype(np.intp), (col + 0.5).astype(np.intp)]
            return np.where(inside, found.astype(float), np.nan)
        top, bottom = row.astype(np.intp), np.ceil(row).astype(np.intp)
        left, right = col.astype(np.intp), np.ceil(col).astype(np.intp)
        down, across = row - top, col - left
        upper = self.values[top, left] * (1 - across) + self.values[top, right] * across
        lower = self.values[bottom, left] * (1 - across) + self.values[bottom, right] * across
        return np.where(inside, upper * (1 - down) + lower * down, np.nan)


@dataclass(frozen=True, slots=True, kw_only=True)
class Source:
    shape: tuple[int, int]
    placement: Placement
    """In the file's own coordinates, whatever they are."""
    read: Callable[[range, range], Levels]
    """The cells of those rows and columns, with NaN for no data."""
    crs: str | None = None
    unit: str | None = None
    """With ``crs``, as the file declares it."""
    holds_bytes: bool = False
    """Its values have 8 bits, as those of masks do and those of heights seldom do."""
    is_output: bool = False
    """This program wrote it."""
    warnings: tuple[str, ...] = ()


def strips(values: Levels) -> Iterator[tuple[int, Levels]]:
    """Views of a few rows each, with the number of the first."""
    count = max(1, _STRIP_CELLS // values.shape[1])
    for top in range(0, len(values), count):
        yield top, values[top : top + count]
