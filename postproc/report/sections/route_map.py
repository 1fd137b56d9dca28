"""The route, coloured by local mean, on axes of equal scale."""

import numpy as np
from bokeh.models import LinearColorMapper
from bokeh.models.annotations.legends import ColorBar
from bokeh.plotting import figure

from postproc.report import style
from postproc.report.maps import empty_map, mark_transmitter
from postproc.report.page import Section
from postproc.report.plots import only, read_out
from postproc.report.view import DriveView

_MOST_DOTS = 6_000  # more would only overlap, and make dragging the map slow
_LEAST_SPAN_KM = 0.5
_FARTHEST_TRANSMITTER_IN_SPANS = 5  # to frame one farther off would shrink the route to a speck


def route_map_section(view: DriveView) -> Section | None:
    """None if no sample has a position."""
    located = view.samples["east_m"].notna()
    if not located.any():
        return None
    plot = empty_map("the start")
    caption = ["Colour is the local mean at the analyzer. North is up; both axes have one scale."]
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
    start = view.samples.loc[located, ["lat", "lon"]].iloc[0]
    caption.append(f"The start is at {_position(start['lat'], start['lon'])}.")
    caption += _add_transmitter(plot, view)
    return Section("route", "Route", plots=(plot,), caption=caption)


def _add_route(plot: figure, view: DriveView) -> list[str]:
    """Draw the route and its colour bar; return what the caption should say of them."""
    known_dbm = view.samples["local_mean_dbm"].dropna()
    low, high = (known_dbm.min(), known_dbm.max()) if len(known_dbm) else (0.0, 0.0)
    colours = LinearColorMapper(
        palette=style.LEVELS, low=np.floor(low), high=np.floor(high) + 1, nan_color=style.RAW
    )
    located = np.isfinite(view.source.data["east_km"])
    step = -(-len(located) // _MOST_DOTS)
    plot.line("east_km", "north_km", source=view.source, color=style.RAW)
    dots = plot.scatter(
        "east_km",
        "north_km",
        source=view.source,
        view=only(located & ((np.cumsum(located) - 1) % step == 0)),
        size=7,
        fill_color={"field": "local_mean_dbm", "transform": colours},
        line_color=None,
    )
    hover = read_out(view.source)
    hover.renderers = [dots]
    plot.add_tools(hover)
    if len(known_dbm):
        plot.add_layout(ColorBar(color_mapper=colours, title="Local mean (dBm)", width=14), "right")
    remarks = []
    if step > 1:
        remarks.append(f"Dots mark one in {step} of the samples plotted below.")
    if len(known_dbm) < len(view.samples):
        remarks.append("Grey dots have no local mean.")
    return remarks


def _add_transmitter(plot: figure, view: DriveView) -> list[str]:
    """Mark the transmitter, if there is one; return what the caption should say of it."""
    if (transmitter := view.transmitter) is None:
        return []
    east_km, north_km = np.divide(view.projection(transmitter.lon, transmitter.lat), 1e3)
    range_km = np.hypot(east_km, north_km)
    route_m = view.samples[["east_m", "north_m"]]
    span_km = max((route_m.max() - route_m.min()).max() / 1e3, _LEAST_SPAN_KM)
    where = (
        f"The transmitter is at {_position(transmitter.lat, transmitter.lon)}, "
        f"{range_km:,.2f} km from the start"
    )
    if range_km > _FARTHEST_TRANSMITTER_IN_SPANS * span_km:
        return [f"{where}: too far off to show."]
    mark_transmitter(plot, east_km, north_km)
    return [f"{where}."]


def _position(lat: float, lon: float) -> str:
    return f"{abs(lat):.5f}° {'S' if lat < 0 else 'N'}, {abs(lon):.5f}° {'W' if lon < 0 else 'E'}"
