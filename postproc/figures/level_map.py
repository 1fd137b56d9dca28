"""A band of a map as a picture for a report."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from PIL import Image

from gpspectrum.config import Transmitter
from gpspectrum.config.environment import AREAS
from postproc.core.arrays import Floats, Levels
from postproc.core.text import signed
from postproc.figures import style
from postproc.figures.map_frame import (
    add_coordinates,
    add_north_arrow,
    add_scale_bar,
    extent_km,
    km_of,
)
from postproc.files.output import check_output
from postproc.files.provenance import Provenance
from postproc.geo.grid import Grid
from postproc.geo.thinning import thinned
from postproc.options.colouring import AUTOMATIC, Colouring
from postproc.terrain import Ground, Raster
from postproc.terrain.relief import LIGHT_ON_LEVEL_GROUND, shaded_relief
from postproc.writers.colours import (
    HATCH_COLOURS,
    LEVEL_BAND,
    Painting,
    Pixels,
    describe_band,
    hatching,
    mast_labels,
    painting_of,
    rgba,
)
from postproc.writers.rasters import band_paths

_WIDTH_PIXELS, _LEAST_HEIGHT_PIXELS = 1280, 840
_LEFT_IN, _RIGHT_IN, _ABOVE_IN, _BELOW_IN = 0.45, 2.0, 1.1, 0.75
_LEGEND_PT = 22  # from the map's edge
_BARE = "#e2e2e2"
_SHADE_ON_BARE, _SHADE_ON_COLOUR = 0.5, 0.28  # more would pass for a weaker class
_MOST_DOTS, _MOST_SERVERS, _MOST_NAMED_MASTS, _MOST_SECTORS = 3000, 14, 20, 4
_LEAST_DOTTED_STRIP_PIXELS = 12


@dataclass(frozen=True, slots=True, eq=False)
class MapScene:
    grid: Grid
    bands: Mapping[str, Levels]
    subject: str
    """Follows the band's label in the title: the model and the frequency."""
    lines: Sequence[str] = ()
    """Up to two, under the title."""
    colouring: Colouring = AUTOMATIC
    ground: Ground | None = None
    transmitters: Sequence[Transmitter] = ()
    measured_at: tuple[Floats, Floats] | None = None
    """The latitudes and longitudes of the readings, for a map made from no model."""
    level_unit: str = "dBm"


def write_map_figures(scene: MapScene, path: Path, record: Provenance) -> list[str]:
    """The first band goes to ``path``, and each other beside it. Returns any warnings."""
    paths = band_paths(path, scene.bands)
    for each in paths:
        check_output(each, [Path(source["path"]) for source in record["inputs"]])
    with style.house_style(), style.missing_letters() as warnings:
        for name, each in zip(scene.bands, paths, strict=True):
            style.save(map_figure(scene, name, record["version"]), each, record)
    return warnings


def map_figure(scene: MapScene, name: str, version: str) -> Figure:
    """Call it within ``house_style``. A pixel of the raster is a pixel of the picture."""
    measured, frame = scene.measured_at is not None, _frame_of(scene.grid)
    shown = {
        each: _on_frame(scene.grid, band, frame, measured)
        for each, band in scene.bands.items()
        if each in (name, LEVEL_BAND)
    }
    painting = painting_of(name, shown[name], shown.get(LEVEL_BAND), scene.colouring)
    map_height_in, map_width_in = (count / style.DPI for count in frame.shape)
    width_in, height_in = _LEFT_IN + map_width_in + _RIGHT_IN, _ABOVE_IN + map_height_in + _BELOW_IN
    figure = style.new_figure(width_in, height_in)
    box = np.array([_LEFT_IN, _BELOW_IN, map_width_in, map_height_in]) / ([width_in, height_in] * 2)
    axes = figure.add_axes(tuple(box))
    relief = scene.ground.terrain if scene.ground else None
    bare = _BARE if relief or painting.threshold_dbm is not None else "#ffffff"
    pixels = _picture(painting, frame, relief, bare)
    axes.imshow(pixels, extent=extent_km(frame), interpolation="none", aspect="auto")
    axes.autoscale(False)
    add_coordinates(axes, frame)
    add_scale_bar(axes, frame)
    add_north_arrow(axes, frame, _LEGEND_PT + 8)

    label, unit = describe_band(name, measured, scene.level_unit)
    keys = _ground_keys(painting, bare, scene.level_unit)
    keys += _add_coast(axes, frame, scene.ground)
    keys += _add_readings(axes, frame, scene, shown[name]) + _add_masts(axes, frame, scene)
    _add_legend(axes, painting, unit, keys, scene.transmitters)
    title = f"{label}: {style.one_line(scene.subject, 120)}" if scene.subject else label
    style.write_at(figure, _LEFT_IN, 0.36, title, size=style.TITLE_PT, weight="bold")
    for number, line in enumerate(scene.lines):
        style.write_at(figure, _LEFT_IN, 0.6 + number * style.LINE_IN, line, color=style.MUTED)
    lit = " Relief is lit from the north-west." if relief else ""
    footer = (
        f"WGS 84. Above and right: {scene.grid.zone}, in km.",
        f"Cells of {scene.grid.cell_m:g} m.{lit} GPSpectrum {version}.",
    )
    for down_in, line in zip((height_in - 0.32, height_in - 0.18), footer, strict=True):
        look = {"ha": "right", "size": style.SMALL_PT - 0.5, "color": style.MUTED}
        style.write_at(figure, _LEFT_IN + map_width_in, down_in, line, **look)
    return figure


def _frame_of(grid: Grid) -> Grid:
    """The picture's pixels, as a grid with the same middle. A narrow map gets margins."""
    pixel_m = max(grid.shape) * grid.cell_m / _WIDTH_PIXELS
    height = max(math.ceil(round(grid.shape[0] * grid.cell_m / pixel_m, 6)), _LEAST_HEIGHT_PIXELS)
    return replace(
        grid,
        west_m=grid.west_m + (grid.shape[1] * grid.cell_m - _WIDTH_PIXELS * pixel_m) / 2,
        north_m=grid.north_m - (grid.shape[0] * grid.cell_m - height * pixel_m) / 2,
        cell_m=pixel_m,
        shape=(height, _WIDTH_PIXELS),
    )


def _on_frame(grid: Grid, band: Levels, frame: Grid, keep_strips: bool) -> Levels:
    """The value of the cell under each pixel. Nothing is averaged."""
    if keep_strips:
        grid, band = thinned(grid, band, _WIDTH_PIXELS, keep_strips)
    offsets_m = (grid.north_m - frame.north_m, frame.west_m - grid.west_m)
    row, col = (
        ((offset_m + (np.arange(count) + 0.5) * frame.cell_m) // grid.cell_m).astype(int)
        for offset_m, count in zip(offsets_m, frame.shape, strict=True)
    )
    values: Levels = band[np.ix_(row.clip(0, grid.shape[0] - 1), col.clip(0, grid.shape[1] - 1))]
    values[(row < 0) | (row >= grid.shape[0])] = np.nan
    values[:, (col < 0) | (col >= grid.shape[1])] = np.nan
    return values


def _picture(painting: Painting, frame: Grid, relief: Raster | None, bare: str) -> Pixels:
    """Level ground has exactly the legend's colours."""
    pixels = painting.pixels()
    coloured = pixels[..., 3:] > 0
    rgb = np.where(coloured, pixels[..., :3], rgba([bare])[0, :3]).astype("f4")
    if relief:
        shade = np.where(coloured, np.float32(_SHADE_ON_COLOUR), np.float32(_SHADE_ON_BARE))
        rgb *= 1 + shade * _extra_light(relief, frame)[..., None]
    veil = rgba(HATCH_COLOURS)[hatching(painting.hatched)]
    rgb += (veil[..., :3] - rgb) * (veil[..., 3:] / np.float32(255))
    return np.asarray(rgb.round().clip(0, 255), np.uint8)


def _extra_light(relief: Raster, frame: Grid) -> Levels:
    """Over that on level ground. Slopes finer than the terrain's cells would show as facets."""
    height, width = frame.shape
    step = min(max(relief.cell_m / frame.cell_m, 1.0), height / 4)
    shape = (math.ceil(height / step) + 1, math.ceil(width / step) + 1)
    light = shaded_relief(relief, replace(frame, cell_m=step * frame.cell_m, shape=shape))
    extra = Image.fromarray(np.nan_to_num(light - np.float32(LIGHT_ON_LEVEL_GROUND)))
    within = (0, 0, width / step, height / step)
    return np.asarray(extra.resize((width, height), Image.Resampling.BICUBIC, within))


def _ground_keys(painting: Painting, bare: str, unit: str) -> list[Artist]:
    edge: dict[str, Any] = {"edgecolor": style.MUTED, "linewidth": 0.4}
    if painting.threshold_dbm is None:
        return [Patch(facecolor=bare, label="No value", **edge)]
    return [
        Patch(facecolor=bare, label=f"Under {signed(painting.threshold_dbm, 'g')} {unit}", **edge),
        Patch(facecolor="white", hatch="//////", label="No value", **edge),
    ]


def _add_coast(axes: Axes, frame: Grid, ground: Ground | None) -> list[Artist]:
    """From the sea map, or else the clutter map. The edge of the map itself is no coast."""
    if ground is None or (classes := ground.sea or ground.clutter) is None:
        return []
    step = int(np.clip(classes.cell_m / frame.cell_m, 2, 40))
    height, width = (math.ceil(count / step) for count in frame.shape)
    lat, lon = replace(frame, cell_m=step * frame.cell_m, shape=(height, width)).centres()
    codes = classes.at(lat, lon)
    wet = codes == (1 if ground.sea else AREAS.index("sea"))
    dry = ~wet & ~np.isnan(codes)
    if not (wet.any() and dry.any()):
        return []
    water = np.where(wet | dry, wet, np.nan)
    axes.contour(*km_of(frame, lat, lon), water, [0.5], colors=style.INK, linewidths=0.45)
    return [Line2D([], [], color=style.INK, linewidth=0.6, label="Coast")]


def _add_readings(axes: Axes, frame: Grid, scene: MapScene, shown: Levels) -> list[Artist]:
    """Not where the dots would hide a narrow strip of colour."""
    if scene.measured_at is None:
        return []
    known = np.isfinite(shown)
    outline = np.count_nonzero(np.diff(known, axis=0)) + np.count_nonzero(np.diff(known, axis=1))
    if 2 * np.count_nonzero(known) < _LEAST_DOTTED_STRIP_PIXELS * outline:
        return []
    lat, lon = scene.measured_at
    step = math.ceil(len(lat) / _MOST_DOTS)
    places = km_of(frame, lat[::step], lon[::step])
    return [*axes.plot(*places, "o", ms=1.3, mew=0.15, mec="white", c="k", label="Measured here")]


def _add_masts(axes: Axes, frame: Grid, scene: MapScene) -> list[Artist]:
    """Those that are on the map. If there are many, they have only their numbers."""
    masts, (west, east, south, north) = mast_labels(scene.transmitters), extent_km(frame)
    mark: dict[str, Any] = {
        "marker": "^",
        "ms": 8,
        "c": style.TRANSMITTER,
        "mec": "white",
        "ls": "",
    }
    keys: list[Artist] = []
    for place, names in masts.items():
        x_km, y_km = map(float, km_of(frame, *place))
        if not (west <= x_km <= east and south <= y_km <= north):
            continue
        axes.plot(x_km, y_km, **mark)
        keys = [Line2D([], [], label="Transmitter", **mark)]
        if len(masts) > _MOST_NAMED_MASTS or len(names) > _MOST_SECTORS:
            text = style.one_line(", ".join(name.split()[0] for name in names))
        else:
            text = "\n".join(map(style.one_line, names))
        leftward = x_km > west + 0.7 * (east - west)
        axes.annotate(
            text,
            (x_km, y_km),
            (-8 if leftward else 8, 0),
            textcoords="offset points",
            ha="right" if leftward else "left",
            va="center",
            size=style.SMALL_PT,
            bbox={"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 1.2},
        )
    return keys


def _add_legend(
    axes: Axes, painting: Painting, unit: str, keys: list[Artist], servers: Sequence[Transmitter]
) -> None:
    """A swatch for each class, with the highest at the top."""
    if painting.scale is None:
        names = [f"{each:g} {servers[int(each) - 1].name or ''}" for each in painting.marks]
        labels = [style.one_line(name, 18) for name in names]
        classes = list(zip(painting.colours, labels, strict=True))[:_MOST_SERVERS]
        if len(labels) > _MOST_SERVERS:
            classes.append(("none", f"and {len(labels) - _MOST_SERVERS} more"))
    else:
        edges = [signed(edge, "zg") for edge in painting.marks]
        labels = [f"{low} to {high}" for low, high in pairwise(edges)]
        if painting.open_ends[1]:
            labels[-1] = f"{edges[-2]} or more"
        if painting.open_ends[0]:
            labels[0] = f"Under {edges[1]}"
        classes = list(zip(painting.colours, labels, strict=True))[::-1]
    swatches = [Patch(facecolor=colour, linewidth=0, label=label) for colour, label in classes]
    legend = axes.legend(
        handles=[*swatches, Patch(visible=False, label=" "), *keys],
        title=unit or None,
        loc="upper left",
        bbox_to_anchor=(1 + _LEGEND_PT / 72 * style.DPI / _WIDTH_PIXELS, 1),
        alignment="left",
        borderaxespad=0,
        borderpad=0,
        handleheight=1.5,
        labelspacing=0.2,
    )
    legend.get_title().set_fontweight("bold")
