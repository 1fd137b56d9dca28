"""One band of a prediction over shaded relief, with the transmitters and any route."""

import math
from collections.abc import Sequence
from typing import Any, cast

import numpy as np
from bokeh.models import (
    BoxZoomTool,
    ColumnDataSource,
    DataRange1d,
    FixedTicker,
    HoverTool,
    LinearColorMapper,
    WheelZoomTool,
)
from bokeh.models.annotations.legends import ColorBar
from bokeh.palettes import Greys256
from bokeh.plotting import figure
from numpy.typing import ArrayLike

from gpspectrum.config import Transmitter
from postproc.core.arrays import Floats, Levels
from postproc.core.text import signed
from postproc.geo.grid import Grid
from postproc.geo.thinning import thinned
from postproc.options.colouring import AUTOMATIC, Colouring
from postproc.report import style
from postproc.report.page import Section
from postproc.terrain import Raster
from postproc.terrain.relief import shaded_relief
from postproc.writers.colours import (
    HATCH_COLOURS,
    SERVER_BAND,
    Painting,
    describe_band,
    hatching,
    mast_labels,
    painting_of,
    server_colour,
)

MOST_CELLS_A_SIDE = 700

_MOST_ROUTE_POINTS = 3000
_WIDEST_DOTTED_M = 30_000
_OPACITY = 0.68
_HINT = "Click a name in the legend to hide that layer."
_CLEAR = "rgba(0, 0, 0, 0)"


def coverage_section(
    grid: Grid,
    name: str,
    band: Levels,
    *,
    relief: Raster | None = None,
    transmitters: Sequence[Transmitter] = (),
    route: tuple[Floats, Floats] | None = None,
    to_drive: Sequence[tuple[float, float, float]] = (),
    measured_at: tuple[Floats, Floats] | None = None,
    colouring: Colouring = AUTOMATIC,
    level_dbm: Levels | None = None,
    level_unit: str = "dBm",
) -> Section:
    """``name`` is the band's, such as ``power_dbm``. ``route`` is latitudes and longitudes.

    ``to_drive`` holds the latitude, longitude and side in metres of squares to outline and number.
    ``measured_at`` is the latitudes and longitudes of the readings, for a map made from no model.
    ``level_dbm`` is the band that ``colouring``'s threshold is applied to.
    """
    label, unit = describe_band(name, measured_at is not None, level_unit)
    shown, cells = thinned(grid, band, MOST_CELLS_A_SIDE, keep_strips=measured_at is not None)
    if level_dbm is not None:
        _, level_dbm = thinned(grid, level_dbm, MOST_CELLS_A_SIDE, measured_at is not None)
    painting = painting_of(name, cells, level_dbm, colouring)
    height_km, width_km = np.multiply(shown.shape, shown.cell_m / 1e3)
    frame = {"x": shown.west_m / 1e3, "y": shown.north_m / 1e3 - height_km}
    frame |= {"dw": width_km, "dh": height_km}
    plot = _empty_map(grid)
    caption = [f"The axes are in {grid.zone}, and the cells are {grid.cell_m:g} m across."]
    if shown.cell_m > grid.cell_m:
        caption.append(f"One row and column in {shown.cell_m / grid.cell_m:.0f} are shown.")
    if relief is not None:
        light = shaded_relief(relief, shown)[::-1]
        greys = LinearColorMapper(palette=Greys256[90:], low=0.5, high=255.5, low_color=_CLEAR)
        shade: Any = np.nan_to_num(1 + 254 * light).astype(np.uint8)
        plot.image(image=[shade], **frame).glyph.update(color_mapper=greys)
        caption.append("The relief is lit from the north-west.")

    known = painting.values[np.isfinite(painting.values)]
    bar = _server_bar(known) if name == SERVER_BAND else _level_bar(unit, painting, caption)
    opacity = 1.0 if relief is None else _OPACITY
    coloured: Any = painting.values[::-1].astype(np.float32)
    image = plot.image(image=[coloured], legend_label=label, **frame)
    image.glyph.update(color_mapper=bar.color_mapper, global_alpha=opacity)
    plot.x_range.update(renderers=[image])
    plot.y_range.update(renderers=[image])
    bar.update(title=f"{label} ({unit})" if unit else label, width=14, scale_alpha=opacity)
    if len(known):
        plot.add_layout(bar, "right")
    if painting.threshold_dbm is not None:
        _add_hatching(plot, painting, frame)
        caption.append(
            f"Uncoloured ground is under {signed(painting.threshold_dbm, 'g')} {level_unit}. "
            "Hatched ground has no value."
        )
        # Unseen, so that the pointer reads dead ground too.
        image = plot.image(image=[cells[::-1]], **frame)
        image.glyph.update(global_alpha=0)
    elif len(known) < cells.size:
        caption.append("Uncoloured cells have no value.")
    value = "@image{0}" if name == SERVER_BAND else f"@image{{0.0}} {unit}"
    plot.add_tools(
        HoverTool(
            renderers=[image],
            tooltips=[(label, value), ("East, north", "$x{0.00}, $y{0.00} km")],
            visible=False,
        )
    )
    if route is not None:
        _add_route(plot, grid, *route)
    if measured_at is not None:
        _add_readings(plot, grid, *measured_at)
    if to_drive:
        _add_squares(plot, grid, *np.transpose(to_drive))
    if transmitters:
        _add_transmitters(plot, grid, transmitters)
    return Section(f"coverage-{name}", label, plots=(plot,), caption=caption, hint=_HINT)


def _empty_map(grid: Grid) -> figure:
    plot = figure(
        x_range=DataRange1d(range_padding=0),
        y_range=DataRange1d(range_padding=0),
        x_axis_label="Easting (km)",
        y_axis_label="Northing (km)",
        match_aspect=True,
        height=round(np.clip(830 * grid.shape[0] / grid.shape[1] + 70, 420, 780)),
        sizing_mode="stretch_width",
        tools=[
            "pan",
            WheelZoomTool(zoom_on_axis=False),
            BoxZoomTool(match_aspect=True),
            "reset",
            "save",
        ],
    )
    plot.grid.visible = False
    style.add_legend_above(plot)
    style.add_scale_bar(plot)
    return plot


def _level_bar(unit: str, painting: Painting, caption: list[str]) -> ColorBar:
    scale, values = painting.scale, painting.values
    assert scale is not None
    low, high = scale.edges[0], scale.edges[-1]
    if (values < low).any() or (values > high).any():
        span = f"{signed(np.nanmin(values))} to {signed(np.nanmax(values))} {unit}"
        caption.append(
            f"The coloured values run from {span.strip()}. Those beyond the colour bar take the "
            "colour of its end."
        )
    colours = LinearColorMapper(palette=scale.colours[:-1], low=low, high=high, nan_color=_CLEAR)
    return ColorBar(color_mapper=colours, ticker=FixedTicker(ticks=list(painting.marks)))


def _add_hatching(plot: figure, painting: Painting, frame: dict[str, Any]) -> None:
    """Large cells are split, so that the stripes are fine on any map."""
    split = MOST_CELLS_A_SIDE // max(painting.hatched.shape)
    stripes: Any = hatching(painting.hatched.repeat(split, 0).repeat(split, 1))[::-1]
    colours = LinearColorMapper(palette=HATCH_COLOURS, low=-0.5, high=2.5)
    plot.image(image=[stripes], **frame).glyph.update(color_mapper=colours)


def _server_bar(known: Floats) -> ColorBar:
    numbers = list(range(1, int(known.max(initial=1)) + 1))
    palette = [server_colour(number) for number in numbers]
    colours = LinearColorMapper(palette=palette, low=0.5, high=numbers[-1] + 0.5, nan_color=_CLEAR)
    return ColorBar(color_mapper=colours, ticker=FixedTicker(ticks=numbers))


def _add_route(plot: figure, grid: Grid, lat: Floats, lon: Floats) -> None:
    """The line breaks at each NaN."""
    step = max(1, math.ceil(len(lat) / _MOST_ROUTE_POINTS))
    kept = np.isnan(lat) | (np.arange(len(lat)) % step == 0)
    places = _on_map(grid, lat[kept], lon[kept])
    source = ColumnDataSource(
        {axis: np.where(np.isfinite(km), km, np.nan) for axis, km in places.items()}
    )
    for colour, width in (("white", 4.0), (style.INK, 1.5)):
        plot.line("x", "y", source=source, color=colour, line_width=width, legend_label="Route")


def _add_readings(plot: figure, grid: Grid, lat: Floats, lon: Floats) -> None:
    step = math.ceil(len(lat) / _MOST_ROUTE_POINTS)
    source = ColumnDataSource(_on_map(grid, lat[::step], lon[::step]))
    dots = plot.scatter("x", "y", source=source, size=2, legend_label="Measured here")
    dots.glyph.update(fill_color=style.INK, line_color=None)
    # On a long route the dots would hide the strip of colour.
    dots.visible = max(grid.shape) * grid.cell_m <= _WIDEST_DOTTED_M


def _add_squares(plot: figure, grid: Grid, lat: Floats, lon: Floats, side_m: Floats) -> None:
    numbers = [str(number + 1) for number in range(len(lat))]
    source = ColumnDataSource(_on_map(grid, lat, lon) | {"side": side_m / 1e3, "number": numbers})
    for colour, width in (("white", 5.0), (style.TRANSMITTER, 2.0)):
        outline = plot.rect("x", "y", "side", "side", source=source, legend_label="Drive next")
        outline.glyph.update(fill_color=None, line_color=colour, line_width=width)
    for axis in (plot.x_range, plot.y_range):  # a square may lie just beyond the map
        axis.update(renderers=[*cast(Any, axis).renderers, outline])
    labels = plot.text("x", "y", text="number", source=source, text_font_size="13px")
    labels.glyph.update(anchor="center", text_color=style.INK, padding=3)
    labels.glyph.update(background_fill_color="white", background_fill_alpha=0.85)


def _add_transmitters(plot: figure, grid: Grid, transmitters: Sequence[Transmitter]) -> None:
    masts = mast_labels(transmitters)
    source = ColumnDataSource(_on_map(grid, *np.transpose(list(masts))))
    source.data["name"] = ["\n".join(names) for names in masts.values()]
    plot.scatter(
        "x",
        "y",
        source=source,
        marker="triangle",
        size=16,
        fill_color=style.TRANSMITTER,
        line_color="white",
        line_width=1.5,
        legend_label="Transmitter",
    )
    labels = plot.text(
        "x",
        "y",
        text="name",
        source=source,
        x_offset=12,
        text_baseline="middle",
        text_font_size="12px",
        text_color=style.INK,
        visible=any(source.data["name"]),
    )
    labels.glyph.update(background_fill_color="white", background_fill_alpha=0.8, padding=2)


def _on_map(grid: Grid, lat: ArrayLike, lon: ArrayLike) -> dict[str, Any]:
    row, col = grid.pixel_of(lat, lon)
    return {
        "x": (grid.west_m + (col + 0.5) * grid.cell_m) / 1e3,
        "y": (grid.north_m - (row + 0.5) * grid.cell_m) / 1e3,
    }
