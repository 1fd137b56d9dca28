"""Raw signal, slow fading and fast fading along the whole route."""

from bokeh.models import CrosshairTool
from bokeh.models.annotations.geometry import Span

from postproc.report import style
from postproc.report.page import Section
from postproc.report.plots import distance_range, fast_fading_plot, level_plot
from postproc.report.view import DriveView


def signal_section(view: DriveView) -> Section:
    distance = distance_range(view.source)
    levels = level_plot(view.source, distance, height=370)
    fast = fast_fading_plot(view.source, distance, height=220)
    levels.xaxis.visible = False
    cursor = Span(dimension="height", line_color=style.MUTED)
    for plot in (levels, fast):
        plot.add_tools(CrosshairTool(overlay=cursor, visible=False))
    return Section("signal", "Signal along the route", plots=(levels, fast), caption=_caption(view))


def _caption(view: DriveView) -> list[str]:
    caption = [
        "Slow fading is the local mean of the raw signal; fast fading is each sample less that "
        "mean. Drag across either plot to zoom both."
    ]
    if view.gap_count:
        caption.append("Lines stop at gaps in the record.")
    if view.thinned.group_size > 1:
        caption.append(
            f"Thinned for drawing: {len(view.thinned.samples):,} of {len(view.samples):,} samples "
            f"are shown. Of every {view.thinned.group_size:,} in a row, those where each curve is "
            "lowest and highest are kept, so the plots show the min/max envelope and zooming in "
            "does not bring back the rest. The summary uses every sample."
        )
    return caption
