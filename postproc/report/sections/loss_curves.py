"""Measured loss against distance, under the curves of the best models."""

import math
from collections.abc import Mapping

import numpy as np
import pandas as pd
from bokeh.models import BasicTickFormatter, ColumnDataSource, FixedTicker, HoverTool
from bokeh.plotting import figure

from postproc.core.arrays import Floats
from postproc.report import style
from postproc.report.page import Section

_MOST_DOTS = 6000
_BANDS = 30
_LEGEND_COLUMNS = 3  # the models' titles are too long for one row
_NEAREST_KM = 0.001
# Okabe and Ito's colours, each with a dash of its own for a page printed in grey.
_LINES = (
    ("#0072b2", "solid"),
    ("#d55e00", "dashed"),
    ("#009e73", "dotdash"),
    ("#cc79a7", "dotted"),
    ("#e69f00", "dashdot"),
)


def loss_section(range_m: Floats, loss_db: Floats, predicted_db: Mapping[str, Floats]) -> Section:
    """All have a value for each cell. ``predicted_db`` holds the models' losses, best first."""
    range_km = np.maximum(range_m / 1e3, _NEAREST_KM)
    plot = _empty_plot(range_km)
    plot.legend.ncols = _LEGEND_COLUMNS
    step = math.ceil(len(range_km) / _MOST_DOTS)
    cells = {"range_km": range_km[::step], "loss_db": loss_db[::step]}
    plot.scatter(
        "range_km",
        "loss_db",
        source=ColumnDataSource({name: each.astype(np.float32) for name, each in cells.items()}),
        size=4,
        fill_color=style.MUTED,
        fill_alpha=0.45,
        line_color=None,
        legend_label="Measured",
    )
    band = pd.cut(np.log(range_km), _BANDS, labels=False)
    curves = []
    for (name, model_db), (colour, dash) in zip(predicted_db.items(), _LINES, strict=False):
        curve = pd.DataFrame({"km": range_km, "db": model_db}).dropna(how="any")
        medians = curve.groupby(np.asarray(band)[curve.index]).median()
        source = ColumnDataSource({"x": medians["km"].to_numpy(), "y": medians["db"].to_numpy()})
        line = plot.line(
            "x", "y", source=source, color=colour, line_dash=dash, line_width=2.5, legend_label=name
        )
        line.name = name
        curves.append(line)
    lines = [("Model", "$name"), ("Distance", "@x{0.000} km"), ("Loss", "@y{0.0} dB")]
    plot.add_tools(HoverTool(renderers=list(curves), tooltips=lines, visible=False))
    caption = [
        "Each dot is one cell of the drive, and each curve is one of the best models. A curve is "
        "the model's median over the cells at that distance, so it follows the terrain along the "
        "route. Losses are relative to the EIRP of the main beam."
    ]
    if step > 1:
        caption.append(f"One cell in {step} is drawn.")
    return Section("loss", "Loss against distance", plots=(plot,), caption=caption)


def _empty_plot(range_km: Floats) -> figure:
    plot = figure(
        x_axis_type="log",
        x_axis_label="Distance from the transmitter (km)",
        y_axis_label="Path loss (dB)",
        height=460,
        sizing_mode="stretch_width",
        tools="pan,box_zoom,wheel_zoom,reset,save",
    )
    plot.x_range.update(start=range_km.min() / 1.05, end=range_km.max() * 1.05)
    if (decades := np.log10(range_km.max() / range_km.min())) > 0.5:
        digits = (1, 2, 5) if decades > 1.2 else (1, 1.5, 2, 3, 5, 7)
        ticks = [digit * 10.0**power for power in range(-3, 4) for digit in digits]
        plot.xaxis.ticker = plot.xgrid.ticker = FixedTicker(ticks=ticks)
    plot.xaxis.formatter = BasicTickFormatter()  # a logarithmic axis would write powers of ten
    style.add_legend_above(plot)
    return plot
