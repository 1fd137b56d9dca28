"""Any tiles as one raster, on the cells of the finest.

Tiles whose cells line up make a layer, and are copied into it unchanged. The other layers are
interpolated into what the finest leaves unknown.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from gpspectrum.geo.geodesy import Bounds
from postproc.core.arrays import Floats, Integers, Levels
from postproc.terrain import window
from postproc.terrain.crs import same_system
from postproc.terrain.raster import Placement, Raster, strips
from postproc.terrain.tiles import Tile, TileSet
from postproc.terrain.voids import fill_voids
from postproc.terrain.window import Box, box_of, lattice

Mask = NDArray[np.bool_]
Region = Callable[[Floats, Floats], Mask]
"""Says which latitudes and longitudes lie in it."""

_ALIGNED_CELLS = 0.01  # headers round their corners and the sizes of their cells
_KEPT_LAYERS = 8
_SEA_LATTICE = 257
_OPEN_SEA_DEG = 1 / 1200


@dataclass(frozen=True, slots=True)
class Mosaic:
    raster: Raster
    covered: Mask
    """The cells that lie on a tile, whether or not it has a value for them."""

    def covers(self, lat: Floats, lon: Floats) -> Mask:
        return _nearest(self.covered, *self.raster.pixel_of(lat, lon))


@dataclass(slots=True)
class _Layer:
    system: str
    placement: Placement
    wanted: Box
    pieces: list[tuple[Box, Tile]] = field(default_factory=list)

    @property
    def extent(self) -> Box:
        tops, bottoms, lefts, rights = zip(*(box for box, _ in self.pieces), strict=True)
        return Box(min(tops), max(bottoms), min(lefts), max(rights))

    @property
    def cell_m(self) -> float:
        top, bottom, left, right = self.wanted
        sides_m = self.placement.cell_sides_m((top + bottom) / 2, (left + right) / 2)
        return float(np.nan_to_num(math.sqrt(math.prod(sides_m)), nan=math.inf))

    def touches(self, bounds: Bounds) -> bool:
        area = box_of(self.placement, bounds, margin=False)
        return any(box.within(area).cells for box, _ in self.pieces)


def read_mosaic(
    found: TileSet, bounds: Bounds, warnings: list[str], sea: Region | None = None
) -> Mosaic | None:
    """The cells within ``bounds`` and a margin, or None if there are none.

    The raster ends where the tiles do, except on a side where ``sea`` lies beyond them.
    """
    layers = _layers(found.tiles, bounds)
    lat, lon = lattice(bounds, _SEA_LATTICE if sea else 0)
    wet = sea(lat, lon) if sea else np.zeros(0, bool)
    if layers:
        base = next((layer for layer in layers if layer.touches(bounds)), layers[0])
        box = base.wanted.within(_extent(base, layers, lat[wet], lon[wet]))
    elif wet.any():
        cells = Placement(0, _OPEN_SEA_DEG, -1j * _OPEN_SEA_DEG, None, (bounds[0] + bounds[2]) / 2)
        base = _Layer("", cells, box := box_of(cells, bounds))
    else:
        return None
    if not box.cells:
        return None
    warnings += _warnings_of([tile for layer in layers for _, tile in layer.pieces])
    rows, cols = box.thinned()
    mosaic = _pasted(base, rows, cols, found.classes, warnings)
    if layers[1:]:
        _overlay(mosaic, [layer for layer in layers if layer is not base], warnings)
    if rows.step > 1 and layers:
        warnings.append(
            f"{found.label} has more than {window.MOST_CELLS:,} cells in this area, so one row "
            f"and column in {rows.step} are used: cells of {mosaic.raster.cell_m:.3g} m."
        )
    return mosaic


def _layers(tiles: list[Tile], bounds: Bounds) -> list[_Layer]:
    """Of the tiles that the area or its margin touches, the finest first."""
    middle_lon = (bounds[0] + bounds[2]) / 2
    layers: list[_Layer] = []
    for tile in sorted(tiles, key=_rank):
        own = tile.placement
        if own.middle_lon is not None:
            turns = round((middle_lon - own.middle_lon) / 360)
            own = replace(own, origin=own.origin + 360 * turns, middle_lon=middle_lon)
        layer = next((each for each in layers if _lines_up(each, tile, own)), None)
        if layer is None:
            layer = _Layer(tile.system, own, box_of(own, bounds))
            # Tiles that never line up must not each be compared with all those far away.
            layers = [each for each in layers[:-_KEPT_LAYERS] if each.pieces] + [
                *layers[-_KEPT_LAYERS:],
                layer,
            ]
        height, width = tile.source.shape
        # A map that goes round the Earth meets the area again a turn away.
        for shift in (0,) if own.middle_lon is None else (360, -360, 0):
            top, left = map(round, _cell_of(layer.placement, own.origin + shift))
            box = Box(top, top + height, left, left + width)
            if box.within(layer.wanted).cells:
                layer.pieces.append((box, tile))
    layers = [layer for layer in reversed(layers) if layer.pieces]
    return sorted(layers, key=lambda layer: float(f"{layer.cell_m:.4g}"))


def _rank(tile: Tile) -> tuple[float, float, str, str]:
    """Of equally fine tiles the last wins: the northern, the eastern, then the later name."""
    origin = tile.placement.origin
    return origin.imag, origin.real, tile.path.name, str(tile.path)


def _cell_of(placement: Placement, place: complex) -> tuple[float, float]:
    """The row and column of a place in the map's own coordinates."""
    offset, across, down = place - placement.origin, placement.across, placement.down
    area = (across.conjugate() * down).imag
    return (across.conjugate() * offset).imag / area, (offset.conjugate() * down).imag / area


def _lines_up(layer: _Layer, tile: Tile, own: Placement) -> bool:
    cells, (height, width) = layer.placement, tile.source.shape
    return (
        abs(own.across - cells.across) * width <= _ALIGNED_CELLS * abs(cells.across)
        and abs(own.down - cells.down) * height <= _ALIGNED_CELLS * abs(cells.down)
        and all(abs(each - round(each)) <= _ALIGNED_CELLS for each in _cell_of(cells, own.origin))
        and same_system(layer.system, tile.system)
    )


def _extent(base: _Layer, layers: list[_Layer], sea_lat: Floats, sea_lon: Floats) -> Box:
    """Of all the layers and the sea, in the cells of ``base``."""
    top, bottom, left, right = base.extent
    for layer in layers:
        if layer is not base:
            box = _seen_from(base.placement, layer.placement, layer.extent.within(layer.wanted))
            top, bottom = min(top, box.top), max(bottom, box.bottom)
            left, right = min(left, box.left), max(right, box.right)
    row, col = base.placement.pixel_of(sea_lat, sea_lon)
    return Box(
        base.wanted.top if (row < top - 0.5).any() else top,
        base.wanted.bottom if (row > bottom - 0.5).any() else bottom,
        base.wanted.left if (col < left - 0.5).any() else left,
        base.wanted.right if (col > right - 0.5).any() else right,
    )


def _seen_from(viewer: Placement, owner: Placement, box: Box) -> Box:
    """The cells of ``viewer`` whose centres may lie on those cells of ``owner``."""
    places = np.meshgrid(np.linspace(box.top, box.bottom, 33), np.linspace(box.left, box.right, 33))
    row, col = viewer.pixel_of(*owner.position_of(places[0] - 0.5, places[1] - 0.5))
    known = np.isfinite(row) & np.isfinite(col)
    if not known.any():
        return Box(0, 0, 0, 0)
    row, col = row[known].round(6), col[known].round(6)
    top, left = math.ceil(row.min()), math.ceil(col.min())
    return Box(top, math.floor(row.max()) + 1, left, math.floor(col.max()) + 1)


def _pasted(layer: _Layer, rows: range, cols: range, classes: bool, warnings: list[str]) -> Mosaic:
    shape, placement = (len(rows), len(cols)), layer.placement.of_window(rows, cols)
    values = np.full(shape, np.nan, np.float32)
    covered = np.zeros(shape, bool)
    differing = []
    for box, tile in layer.pieces:
        down, own_rows = _share(rows, box.top, box.bottom)
        across, own_cols = _share(cols, box.left, box.right)
        if not (own_rows and own_cols):
            continue
        if whole := len(layer.pieces) == 1 and (len(own_rows), len(own_cols)) == shape:
            del values  # so that one large file is never held twice
        part = tile.source.read(own_rows, own_cols)
        part *= tile.scale
        if whole:
            return Mosaic(Raster(part, placement, classes), np.ones(shape, bool))
        for (_, old), (_, new) in zip(strips(values[down, across]), strips(part), strict=True):
            with np.errstate(invalid="ignore"):
                if (np.abs(old - new) >= 1).any():
                    differing.append(tile.path.name)
            np.copyto(old, new, where=~np.isnan(new))
        covered[down, across] = True
    if differing:
        warnings.append(
            "Tiles with equal cells overlap and disagree. Where they do, the northern one is "
            f"used, then the eastern, then the last by name, such as {differing[-1]}."
        )
    return Mosaic(Raster(values, placement, classes), covered)


def _share(wanted: range, start: int, stop: int) -> tuple[slice, range]:
    """Which of ``wanted`` lie from ``start`` to ``stop``, and their numbers from ``start``."""
    first, last = (max(-((wanted.start - edge) // wanted.step), 0) for edge in (start, stop))
    part = wanted[first:last]
    return slice(first, last), range(part.start - start, part.stop - start, part.step)


def _overlay(mosaic: Mosaic, layers: list[_Layer], warnings: list[str]) -> None:
    """Give the unknown cells the values of the first of ``layers`` that has them."""
    raster = mosaic.raster
    seams: list[tuple[Integers, Floats]] = []
    for layer in layers:
        if np.isnan(raster.values.min()):
            seams += _fill_from(layer, mosaic, warnings)
    if not any(len(cells) for cells, _ in seams):
        return
    # Between the last centres of one layer and the first of the next, neither can interpolate.
    between = np.zeros(raster.values.shape, bool)
    for cells, _ in seams:
        between.flat[cells] = True
    height, width = raster.values.shape
    fill_voids(raster.values, raster.placement.cell_sides_m(height // 2, width // 2), between)
    for cells, edge_m in seams:
        bridged_m = raster.values.flat[cells]
        raster.values.flat[cells] = np.where(np.isnan(bridged_m), edge_m, bridged_m)


def _fill_from(
    layer: _Layer, mosaic: Mosaic, warnings: list[str]
) -> Iterator[tuple[Integers, Floats]]:
    """Yields the cells just past the layer's last centres, with the height of any on the layer."""
    raster = mosaic.raster
    box = layer.extent.within(layer.wanted)
    rows, cols = box.thinned(int(raster.cell_m / layer.cell_m))
    other = _pasted(layer, rows, cols, raster.classes, warnings)
    reach = 2 * rows.step
    rim = Box(box.top - reach, box.bottom + reach, box.left - reach, box.right + reach)
    height, width = raster.values.shape
    under = _seen_from(raster.placement, layer.placement, rim).within(Box(0, height, 0, width))
    if not under.cells:
        return
    for top, strip in strips(raster.values[under.top : under.bottom, under.left : under.right]):
        row, col = np.nonzero(np.isnan(strip))
        row, col = row + under.top + top, col + under.left
        places = other.raster.pixels_under(raster.placement, row, col)
        values = other.raster.at_pixel(*places)
        raster.values[row, col] = values
        mosaic.covered[row, col] |= (on_tile := _nearest(other.covered, *places))
        if not raster.classes and (unknown := np.isnan(values)).any():
            edge_m = _edge_heights(other, places[0][unknown], places[1][unknown])
            seam = ~np.isnan(edge_m)
            cells = (row * width + col)[unknown][seam]
            yield cells, np.where(on_tile[unknown], edge_m, np.nan)[seam]
        if not raster.classes:
            # A raster repeats its outermost values for half a cell, which would show as a step.
            past = ~np.isnan(values) & _past_centres(other.raster.values, *places)
            raster.values[row[past], col[past]] = np.nan
            yield (row * width + col)[past], values[past]


def _past_centres(values: Levels, row: Floats, col: Floats) -> Mask:
    (height, width), row, col = values.shape, row.round(6), col.round(6)
    past: Mask = (row < 0) | (row > height - 1) | (col < 0) | (col > width - 1)
    return past


def _nearest(mask: Mask, row: Floats, col: Floats) -> Mask:
    """False off the map."""
    height, width = mask.shape
    inside = (row >= -0.5) & (row < height - 0.5) & (col >= -0.5) & (col < width - 0.5)
    row_at, col_at = (np.where(inside, each + 0.5, 0).astype(np.intp) for each in (row, col))
    found: Mask = inside & mask[row_at, col_at]
    return found


def _edge_heights(mosaic: Mosaic, row: Floats, col: Floats) -> Floats:
    """The mean of the known neighbours of each place that has one off the tiles; else NaN."""
    row, col = row.round(6), col.round(6)
    total, count = np.zeros((2, len(row)))
    off = np.zeros(len(row), bool)
    for down in (np.floor(row), np.ceil(row)):
        for across in (np.floor(col), np.ceil(col)):
            on = _nearest(mosaic.covered, down, across)
            height_m = np.full(len(row), np.nan)
            height_m[on] = mosaic.raster.values[down[on].astype(int), across[on].astype(int)]
            total += np.nan_to_num(height_m)
            count += ~np.isnan(height_m)
            off |= ~on
    return np.where(off & (count > 0), total / count.clip(1), np.nan)


def _warnings_of(tiles: list[Tile]) -> list[str]:
    """What many tiles share is said once."""
    alike: dict[str, dict[str, None]] = {}
    for tile in tiles:
        for warning in tile.warnings:
            alike.setdefault(warning.removeprefix(tile.path.name), {})[warning] = None
    return [
        first + (f" The same holds for {len(rest):,} more of the tiles." if rest else "")
        for first, *rest in alike.values()
    ]
