"""Where a model is wrong, and by how much."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from bokeh.models import ColumnDataSource, FixedTicker, HoverTool, LinearColorMapper
from bokeh.models.annotations.legends import ColorBar
from bokeh.palettes import RdBu
from bokeh.plotting import figure
from numpy.typing import NDArray
from pyproj import Proj

from gpspectrum.config import Transmitter
from postproc.geo.projections import project
from postproc.report import style
from postproc.report.maps import FARTHEST_TRANSMITTER_IN_SPANS, empty_map, mark_transmitter
from postproc.report.page import Section

_MOST_DOTS = 6000
_COLOURS = RdBu[10][::-1]


def residuals_section(
    model: str, columns: Mapping[str, NDArray[Any]], transmitters: Sequence[Transmitter]
) -> Section | None:
    """From the columns of a comparison's table. None if no cell has an error."""
    lat, lon, error_db = columns["lat"], columns["lon"], columns["error_db"]
    known = np.flatnonzero(np.isfinite(error_db))
    if not len(known):
        return None
    step = math.ceil(len(known) / _MOST_DOTS)
    shown, first, several = known[::step], transmitters[0], "site" in columns
    if several:  # Where sites share a cell, the strongest is drawn last, and so on top.
        strength = columns["power_dbm"] if "power_dbm" in columns else -columns["path_loss_db"]
        shown = shown[np.argsort(strength[shown])]
    plane = Proj(proj="aeqd", lat_0=first.lat, lon_0=first.lon, ellps="WGS84")
    east_km, north_km = np.divide(project(plane, lon[shown], lat[shown]), 1e3)
    cells = {"lat": lat[shown], "lon": lon[shown], "error_db": error_db[shown]}
    if several:
        cells["site"] = columns["site"][shown].tolist()
    source = ColumnDataSource({"east_km": east_km, "north_km": north_km, **cells})

    limit_db = 5 * max(math.ceil(np.percentile(np.abs(error_db[known]), 98) / 5), 1)
    colours = LinearColorMapper(palette=_COLOURS, low=-limit_db, high=limit_db)
    plot = empty_map("the first site" if several else "the transmitter")
    # A grey rim keeps the pale dots, where the model is right, from vanishing.
    plot.scatter("east_km", "north_km", source=source, size=9, color=style.RAW)
    fill = {"field": "error_db", "transform": colours}
    dots = plot.scatter("east_km", "north_km", source=source, size=7, line_color=None)
    dots.glyph.update(fill_color=fill)
    lines = [("Error", "@error_db{+0.0} dB"), ("Position", "@lat{0.00000}°, @lon{0.00000}°")]
    lines += [("Site", "@site")] if several else []
    plot.add_tools(HoverTool(renderers=[dots], tooltips=lines, limit=1, visible=False))
    ticker = FixedTicker(ticks=np.linspace(-limit_db, limit_db, len(_COLOURS) + 1).tolist())
    title = "Measured minus predicted power (dB)"
    plot.add_layout(ColorBar(color_mapper=colours, ticker=ticker, title=title, width=14), "right")
    span_km = max(np.ptp(east_km), np.ptp(north_km))
    bases = np.array([(each.lon, each.lat) for each in transmitters]).T
    masts: dict[tuple[float, float], list[str]] = {}
    for each, *at_km in zip(transmitters, *np.divide(project(plane, *bases), 1e3), strict=True):
        gap_km = np.hypot(east_km - at_km[0], north_km - at_km[1]).min()
        if gap_km <= FARTHEST_TRANSMITTER_IN_SPANS * span_km:
            masts.setdefault((at_km[0], at_km[1]), []).append(each.name or "")
    for mast_km in masts:
        mark_transmitter(plot, *mast_km)
    if several and masts:
        _name_masts(plot, masts)
    caption = [
        f"The map shows the error of the best model ({model}) in each cell. In red cells the "
        "signal was weaker than predicted, and in blue cells it was stronger. "
        "Errors beyond the colour bar take the colour of its end."
    ]
    if several:
        caption.append("Where several sites were heard in a cell, the strongest is on top.")
    if step > 1:
        caption.append(f"One cell in {step} is drawn.")
    return Section("residuals", "Residuals", plots=(plot,), caption=caption)


def _name_masts(plot: figure, masts: Mapping[tuple[float, float], list[str]]) -> None:
    """As plain glyphs: an annotation would read a name between dollar signs as mathematics."""
    east_km, north_km = zip(*masts, strict=True)
    names = plot.text(
        list(east_km),
        list(north_km),
        text=[", ".join(sectors) for sectors in masts.values()],
        y_offset=-12,
        text_align="center",
        text_font_size="12px",
        name="masts",
    )
    names.glyph.update(background_fill_color="white", background_fill_alpha=0.85, padding=2)
