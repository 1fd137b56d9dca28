"""Raw signal, slow fading and fast fading along the whole route."""

from bokeh.models import CrosshairTool
from bokeh.models.annotations.geometry import Span
from bokeh.plotting import figure

from gpspectrum.waves import level_unit
from postproc.propagation.formulas import LIGHT_M_PER_US
from postproc.report import style
from postproc.report.page import Section
from postproc.report.plot_data import CLOSE_UP_SAMPLES
from postproc.report.plots import distance_range, fast_fading_plot, level_plot, select_by_dragging
from postproc.report.view import View, curves_of

_LEAST_MAGNIFICATION = 3
_HINT = (
    "Drag across the upper plot to find that stretch on the map, or across the lower plot to zoom "
    "both."
)


def signal_section(view: View) -> Section:
    distance = distance_range(view.curves)
    levels = level_plot(view.curves, distance, height=330, unit=view.level_unit)
    fast = fast_fading_plot(view.curves, distance, height=200, unit=view.level_unit)
    levels.name = "signal"
    levels.xaxis.visible = False
    _add_selection(levels, view)
    # As an overlay, it follows the mouse without the curves being drawn again.
    cursor = Span(dimension="height", line_color=style.MUTED, level="overlay")
    for plot in (levels, fast):
        plot.add_tools(CrosshairTool(overlay=cursor, visible=False))
        if view.drives[1:]:
            plot.vspan(x=view.starts_m[1:] / 1e3, line_color=style.INK, line_dash="dotted")
    return Section(
        "signal", "Signal along the route", plots=(levels, fast), caption=_caption(view), hint=_HINT
    )


def _add_selection(plot: figure, view: View) -> None:
    """The map's dots, which show here only while they are selected."""
    dots = plot.scatter(
        "distance_km",
        "local_mean_dbm",
        source=view.dots,
        name="signal dots",
        size=6,
        fill_color=style.SELECTED,
        line_color=None,
        fill_alpha=0,
        selection_fill_alpha=1,
        nonselection_fill_alpha=0,
    )
    select_by_dragging(plot, dots, "width")


def _caption(view: View) -> list[str]:
    caption = [
        "Slow fading is the local mean of the raw signal. Fast fading is each sample minus that "
        "mean."
    ]
    if view.drives[1:]:
        caption.append("The drives are laid end to end, with a dotted line where each begins.")
    if view.gap_count:
        caption.append("Lines stop at gaps in the record.")
    if (size := view.drives[0].plot_data.group_size) > 1:
        caption.append(
            f"Only {len(view.samples):,} of {view.count:,} samples are shown. Each "
            f"group of {size:,} samples keeps its lowest and highest, so "
            "the plots show the min/max envelope. "
            "The findings use every sample."
        )
    return caption


def close_up_section(view: View) -> Section | None:
    """From the longest drive; None if the whole route is as easy to read."""
    drive = view.longest
    piece = drive.plot_data.close_up
    length_m = piece["distance_m"].max() - piece["distance_m"].min()
    if view.count < _LEAST_MAGNIFICATION * CLOSE_UP_SAMPLES or not length_m > 0:
        return None
    start_m = view.starts_m[view.drives.index(drive)]
    source = curves_of(piece.assign(distance_m=piece["distance_m"] + start_m))
    mhz = drive.frequency_mhz
    wavelengths = f" ({length_m * mhz / LIGHT_M_PER_US:,.0f} wavelengths)" if mhz else ""
    caption = (
        f"The plot shows every sample over {length_m:,.0f} m{wavelengths} of a long unbroken "
        f"stretch{f' of {drive.name}' if view.drives[1:] else ''}."
    )
    plot = level_plot(source, distance_range(source), height=320, unit=level_unit(drive.in_dbfs))
    return Section("close-up", "Close-up", plots=(plot,), caption=(caption,))
