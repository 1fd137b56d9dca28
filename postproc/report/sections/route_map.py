"""The route, coloured by local mean, on axes of equal scale."""

import numpy as np
from bokeh.models import ColumnDataSource, HoverTool, LassoSelectTool, LinearColorMapper
from bokeh.models.annotations.legends import ColorBar
from bokeh.plotting import figure

from postproc.report import style
from postproc.report.base_map import Mercator
from postproc.report.maps import FARTHEST_TRANSMITTER_IN_SPANS, empty_map, mark_transmitter
from postproc.report.page import Section
from postproc.report.plots import read_out, select_by_dragging
from postproc.report.view import View

_HINT = "Drag a box to find those places in the signal plot below. Esc clears the selection."
_MOST_MARKS = 2_000
_LEAST_SPAN_KM = 0.5


def route_map_section(view: View) -> Section | None:
    """None if no sample has a position."""
    located = view.samples[view.samples["east_km"].notna()]
    if located.empty:
        return None
    plot = empty_map("the start", height=520)
    plot.name = "route"
    caption = ["The colours show the local mean at the receiver. North is up."]
    if view.base_map and isinstance(view.projection, Mercator):
        view.projection.add_tiles(plot, view.base_map)
        caption.append(f"The scale is true at the start's latitude. Map: {view.base_map.credit}.")
    caption += _add_route(plot, view)
    plot.scatter(
        [0],
        [0],
        size=13,
        fill_color="white",
        line_color=style.INK,
        line_width=2.5,
        legend_label="Start",
    )
    caption.append(f"The start is at {_position(located['lat'].iloc[0], located['lon'].iloc[0])}.")
    caption += _add_marks(plot, view)
    caption += _add_transmitters(plot, view)
    return Section("route", "Route", plots=(plot,), caption=caption, hint=_HINT)


def _add_route(plot: figure, view: View) -> list[str]:
    """Draw the route and its colour bar; return what the caption should say of them."""
    known_dbm = view.local_mean_dbm
    low, high = (float(known_dbm.min()), float(known_dbm.max())) if len(known_dbm) else (0.0, 0.0)
    colours = LinearColorMapper(
        palette=style.LEVELS, low=np.floor(low), high=np.floor(high) + 1, nan_color=style.RAW
    )
    plot.line("east_km", "north_km", source=view.curves, color=style.RAW)
    dots = plot.scatter(
        "east_km",
        "north_km",
        source=view.dots,
        name="map dots",
        size=7,
        fill_color={"field": "local_mean_dbm", "transform": colours},
        line_color=None,
        nonselection_fill_color=style.UNSELECTED,
        nonselection_fill_alpha=1,
    )
    hover = read_out(view.dots, view.level_unit)
    hover.renderers = [dots]
    plot.add_tools(hover, LassoSelectTool(renderers=[dots], continuous=False))
    select_by_dragging(plot, dots, "both")
    if len(known_dbm):
        plot.add_layout(
            ColorBar(color_mapper=colours, title=f"Local mean ({view.level_unit})", width=14),
            "right",
        )
    remarks = []
    if view.dot_step > 1:
        remarks.append(f"Dots mark one sample in {view.dot_step:,}.")
    if len(known_dbm) < view.count:
        remarks.append("Grey dots have no local mean.")
    return remarks


def _add_marks(plot: figure, view: View) -> list[str]:
    logs = (drive.summary for drive in view.drives if drive.summary)
    marks = [
        (mark.lat, mark.lon, mark.message)
        for log in logs
        for mark in log.marks
        if isinstance(mark.lat, int | float) and isinstance(mark.lon, int | float)
    ]
    if not marks:
        return []
    lat, lon, messages = zip(*marks[:_MOST_MARKS], strict=True)
    east_km, north_km = view.on_map(lat, lon)
    source = ColumnDataSource({"x": east_km, "y": north_km, "message": list(messages)})
    drawn = plot.scatter(
        "x",
        "y",
        source=source,
        name="marks",
        marker="diamond",
        size=17,
        fill_color="white",
        line_color=style.INK,
        line_width=1.5,
        legend_label="Operator's mark",
    )
    plot.add_tools(HoverTool(renderers=[drawn], tooltips=[("Mark", "@message")], visible=False))
    return [f"Only the first {_MOST_MARKS:,} marks are shown."] if marks[_MOST_MARKS:] else []


def _add_transmitters(plot: figure, view: View) -> list[str]:
    """Mark each mast that is near enough; return what the caption should say of them."""
    if not (masts := list(dict.fromkeys((each.lat, each.lon) for each in view.transmitters))):
        return []
    east_km, north_km = view.on_map(*zip(*masts, strict=True))
    range_km = np.hypot(east_km, north_km)
    route_km = view.samples[["east_km", "north_km"]]
    span_km = max((route_km.max() - route_km.min()).max(), _LEAST_SPAN_KM)
    shown = range_km <= FARTHEST_TRANSMITTER_IN_SPANS * span_km
    for at in np.flatnonzero(shown):
        mark_transmitter(plot, east_km[at], north_km[at])
    if len(masts) > 1:
        rest = "." if shown.all() else "; the rest are too far away to show."
        return [f"Triangles mark {shown.sum():,} of the {len(masts):,} masts{rest}"]
    where = f"The transmitter is at {_position(*masts[0])}, {range_km[0]:,.2f} km from the start"
    return [f"{where}." if shown[0] else f"{where}, which is too far away to show."]


def _position(lat: float, lon: float) -> str:
    return f"{abs(lat):.5f}° {'S' if lat < 0 else 'N'}, {abs(lon):.5f}° {'W' if lon < 0 else 'E'}"
