"""Where a model is wrong, and by how much."""

import math

import numpy as np
from bokeh.models import ColumnDataSource, FixedTicker, HoverTool, LinearColorMapper
from bokeh.models.annotations.legends import ColorBar
from bokeh.palettes import RdBu
from pyproj import Proj

from gpspectrum.config import Transmitter
from postproc.core.arrays import Floats
from postproc.geo.projections import project
from postproc.report import style
from postproc.report.maps import empty_map, mark_transmitter
from postproc.report.page import Section

_MOST_DOTS = 6000
_COLOURS = RdBu[10][::-1]
_FARTHEST_TRANSMITTER_IN_SPANS = 5


def residuals_section(
    model: str, lat: Floats, lon: Floats, error_db: Floats, transmitter: Transmitter
) -> Section | None:
    """Error is measured minus predicted power, in each cell. None if no cell has one."""
    known = np.flatnonzero(np.isfinite(error_db))
    if not len(known):
        return None
    step = math.ceil(len(known) / _MOST_DOTS)
    shown = known[::step]
    plane = Proj(proj="aeqd", lat_0=transmitter.lat, lon_0=transmitter.lon, ellps="WGS84")
    east_km, north_km = np.divide(project(plane, lon[shown], lat[shown]), 1e3)
    cells = {"lat": lat[shown], "lon": lon[shown], "error_db": error_db[shown]}
    source = ColumnDataSource({"east_km": east_km, "north_km": north_km, **cells})

    limit_db = 5 * max(math.ceil(np.percentile(np.abs(error_db[known]), 98) / 5), 1)
    colours = LinearColorMapper(palette=_COLOURS, low=-limit_db, high=limit_db)
    plot = empty_map("the transmitter")
    # A grey rim keeps the pale dots, where the model is right, from vanishing.
    plot.scatter("east_km", "north_km", source=source, size=9, color=style.RAW)
    fill = {"field": "error_db", "transform": colours}
    dots = plot.scatter("east_km", "north_km", source=source, size=7, line_color=None)
    dots.glyph.update(fill_color=fill)
    lines = [("Error", "@error_db{+0.0} dB"), ("Position", "@lat{0.00000}°, @lon{0.00000}°")]
    plot.add_tools(HoverTool(renderers=[dots], tooltips=lines, limit=1, visible=False))
    ticker = FixedTicker(ticks=np.linspace(-limit_db, limit_db, len(_COLOURS) + 1).tolist())
    title = "Measured minus predicted power (dB)"
    plot.add_layout(ColorBar(color_mapper=colours, ticker=ticker, title=title, width=14), "right")
    span_km = max(np.ptp(east_km), np.ptp(north_km))
    if np.hypot(east_km, north_km).min() <= _FARTHEST_TRANSMITTER_IN_SPANS * span_km:
        mark_transmitter(plot, 0, 0)
    caption = [
        f"The error of {model} in each cell. Red is weaker than predicted, and blue stronger. "
        "Errors beyond the colour bar take the colour of its end."
    ]
    if step > 1:
        caption.append(f"One cell in {step} is drawn.")
    return Section("residuals", "Residuals", plots=(plot,), caption=caption)
