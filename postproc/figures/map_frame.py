"""What surrounds a map: its coordinates, its scale bar and its north arrow."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import BboxTransformTo, ScaledTranslation, blended_transform_factory
from numpy.typing import ArrayLike

from gpspectrum.geo.geodesy import ground_range_m
from postproc.core.arrays import Floats
from postproc.figures.style import INK, MUTED, SMALL_PT
from postproc.geo.grid import Grid

_LATTICE = 33
_BAR_DOWN_IN, _BAR_HEIGHT_IN = 0.42, 0.06
_ARROW_PT = 24


def km_of(grid: Grid, lat: ArrayLike, lon: ArrayLike) -> tuple[Floats, Floats]:
    """Easting and northing, which are the map's axes."""
    row, col = grid.pixel_of(lat, lon)
    return _km_of_pixel(grid, row, col)


def extent_km(grid: Grid) -> tuple[float, float, float, float]:
    """West, east, south and north."""
    height_km, width_km = (count * grid.cell_m / 1e3 for count in grid.shape)
    west_km, north_km = grid.west_m / 1e3, grid.north_m / 1e3
    return west_km, west_km + width_km, north_km - height_km, north_km


def add_coordinates(axes: Axes, frame: Grid) -> None:
    """Degrees on the left and below, with their graticule, and UTM on the other two sides."""
    lattice = (np.linspace(-0.5, count - 0.5, _LATTICE) for count in frame.shape)
    row, col = np.meshgrid(*lattice, indexing="ij")
    lat, lon = frame.position_of(row, col)
    east_km, north_km = _km_of_pixel(frame, row, col)
    for axis, degrees, edge, edge_km, sides in (
        (axes.xaxis, lon, lon[-1], east_km[-1], "EW"),
        (axes.yaxis, lat, lat[::-1, 0], north_km[::-1, 0], "NS"),
    ):
        lines = np.asarray(MaxNLocator(6, steps=[1, 2, 5, 10]).tick_values(edge[0], edge[-1]))
        decimals = max(0, -math.floor(math.log10(lines[1] - lines[0]) + 1e-6))
        lines = lines[(lines > edge[0]) & (lines < edge[-1])]
        axes.contour(east_km, north_km, degrees, lines, colors=INK, alpha=0.3).set(
            linewidth=0.3, linestyle="solid"
        )
        turned = ((lines + 180) % 360 - 180).round(decimals)
        labels = [f"{abs(each):.{decimals}f}° {sides[int(each < 0)]}" for each in turned]
        axis.set_ticks(np.interp(lines, edge, edge_km), labels)
    axes.tick_params("y", labelrotation=90)
    top, right = axes.secondary_xaxis("top"), axes.secondary_yaxis("right")
    right.tick_params(labelrotation=90)
    for axis in (top.xaxis, right.yaxis):
        axis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
        axis.set_tick_params(labelsize=SMALL_PT - 1, length=2, pad=2)
    for label in (*axes.get_yticklabels(), *right.get_yticklabels()):
        label.set_verticalalignment("center")


def add_scale_bar(axes: Axes, frame: Grid) -> None:
    """Under the map. It is true on the ground at the middle, where UTM's scale is not quite 1."""
    lat, lon = _middle_and_above(frame)
    ground_m = float(ground_range_m(lat[1:], lon[1:], lat[0], lon[0])[0])
    most_m = frame.shape[1] * ground_m / 3
    power = 10.0 ** math.floor(math.log10(most_m))
    digit = next(each for each in (5, 2, 1) if each * power <= most_m)
    length_m, parts = digit * power, 4 if digit == 2 else 5
    length_km, west_km = length_m / 1e3 * frame.cell_m / ground_m, frame.west_m / 1e3
    inches = axes.figure.dpi_scale_trans
    place = blended_transform_factory(
        axes.transData, inches + ScaledTranslation(0, 0, BboxTransformTo(axes.bbox))
    )
    for part in range(parts):
        corner = (west_km + part * length_km / parts, -_BAR_DOWN_IN)
        block = Rectangle(corner, length_km / parts, _BAR_HEIGHT_IN, transform=place, clip_on=False)
        block.set(facecolor="white" if part % 2 else INK, edgecolor=INK, linewidth=0.5)
        axes.add_artist(block).set_gid(f"scale-bar-{part}")
    length = f"{length_m / 1e3:g} km" if length_m >= 1e3 else f"{length_m:g} m"
    for at_km, label in ((west_km, "0"), (west_km + length_km, length)):
        axes.text(at_km, -_BAR_DOWN_IN - 0.04, label, transform=place, ha="center", va="top")


def add_north_arrow(axes: Axes, frame: Grid, right_pt: float) -> None:
    """Beside the map's lower corner. It shows true north at the middle, which is not quite up."""
    lat, lon = _middle_and_above(frame)
    east_km, north_km = km_of(frame, lat[0] + np.array([0, 1e-3]), lon[[0, 0]])
    way = np.diff([east_km, north_km])[:, 0]
    way /= np.hypot(*way)
    tail = np.array([axes.bbox.width * 72 / axes.figure.dpi + right_pt, 0])
    head, letter = tail + _ARROW_PT * way, tail + (_ARROW_PT + 5) * way
    arrow = {"arrowstyle": "-|>", "color": INK, "linewidth": 1.0, "mutation_scale": 14}
    axes.annotate("", tuple(head), tuple(tail), "axes points", arrowprops=arrow, gid="north")
    axes.annotate("N", letter, xycoords="axes points", ha="center", va="center", weight="bold")
    axes.annotate(
        "true north", (tail[0] + 9, 8), xycoords="axes points", color=MUTED, size=SMALL_PT
    )


def _middle_and_above(frame: Grid) -> tuple[Floats, Floats]:
    row, col = frame.shape[0] / 2, frame.shape[1] / 2
    return frame.position_of(np.array([row, row - 1]), np.array([col, col]))


def _km_of_pixel(grid: Grid, row: Floats, col: Floats) -> tuple[Floats, Floats]:
    east_m, north_m = (
        grid.west_m + (col + 0.5) * grid.cell_m,
        grid.north_m - (row + 0.5) * grid.cell_m,
    )
    return east_m / 1e3, north_m / 1e3
