"""The fading statistics: a panel for each, with the measurement drawn over its theory."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Literal

import numpy as np
from bokeh.models import DataRange1d, HoverTool, LogTickFormatter, Range1d
from bokeh.plotting import figure

from postproc.core.text import counted, listed
from postproc.drive.fading.statistics.records import (
    Autocorrelation,
    Crossings,
    Decorrelation,
    Distribution,
    FadingStatistics,
    Shadowing,
)
from postproc.report import style
from postproc.report.drives import ReportedDrive
from postproc.report.page import Section, render_template

Values = Sequence[float | None]

_LEVEL = "Level relative to the r.m.s. envelope (dB)"
_HEADINGS = ("Drive", "Shadowing (dB)", "Decorrelation (m)", "Rice K", "Best fit")
_LAWS = {
    "rayleigh": "Rayleigh's law (no dominant path)",
    "rice": "Rice's law (one dominant path)",
    "neither": "neither Rayleigh's law nor Rice's",
}
_THEORY_LINES = ((style.MUTED, "solid"), (style.TRANSMITTER, "dashed"))


def fading_section(drives: Sequence[ReportedDrive]) -> Section:
    """A row for each of several drives, and the panels of the longest that has any."""
    drive = max(drives, key=lambda each: (_is_measured(each.fading), each.plot_data.count))
    fading = drive.fading
    body = render_template("statistics.html", facts=fading.facts())
    if drives[1:]:
        rows = [_row(*each) for each in enumerate(drives, 1)]
        remarks = [f"The figures and plots below are for {drive.name} only."]
        body = render_template("table.html", headings=_HEADINGS, rows=rows, remarks=remarks) + body
    caption = [
        "The dots are measurements and the lines are theory. The Rice curves use the fitted K."
    ]
    if fading.decorrelation:
        caption.append("Both models of shadowing pass through the measured 1/e distance.")
    if fading.crossings:
        caption.append(
            "Crossings are counted along the route before culling, and shown at the mean "
            f"Doppler shift of {fading.crossings.doppler_hz:.1f} Hz. A level has no dot where the "
            "samples were too far apart or too noisy to catch its fades, or where it had too "
            "few fades."
        )
    plots, findings = list(_panels(fading)), _findings([each.fading for each in drives])
    return Section("fading", "Fading statistics", body, plots, caption, True, findings)


def _is_measured(fading: FadingStatistics) -> bool:
    return bool(fading.shadowing or fading.distribution)


def _row(number: int, drive: ReportedDrive) -> list[str]:
    slow, apart, fast = (
        drive.fading.shadowing,
        drive.fading.decorrelation,
        drive.fading.distribution,
    )
    return [
        f"{number}. {drive.name}",
        f"{slow.deviation_db:.1f}" if slow else "",
        f"{apart.distance_m:.0f}" if apart else "",
        f"{fast.rice_k:.2f}" if fast else "",
        fast.best_fit.title() if fast else "",
    ]


def _findings(drives: Sequence[FadingStatistics]) -> list[str]:
    sentences = []
    if slow := [each.shadowing for each in drives if each.shadowing]:
        deviations_db = [each.deviation_db for each in slow]
        ends = dict.fromkeys(f"{end(deviations_db):.1f}" for end in (min, max))
        mixed = any(each.includes_fast_fading for each in slow)
        what = "Shadowing, with any fast fading left in the readings," if mixed else "Shadowing"
        sentences.append(f"{what} had a standard deviation of {' to '.join(ends)} dB.")
    if fits := Counter(each.distribution.best_fit for each in drives if each.distribution):
        laws = [
            _LAWS[law] + (f" on {counted(count, 'drive')}" if count < len(drives) else "")
            for law, count in fits.most_common()
        ]
        sentences.append(f"Fast fading followed {listed(laws)}.")
    return [" ".join(sentences)] if sentences else []


def _panels(fading: FadingStatistics) -> Iterator[figure]:
    if fading.shadowing:
        yield _shadowing(fading.shadowing)
    if fading.decorrelation:
        yield _decorrelation(fading.decorrelation)
    if fading.distribution:
        yield _distribution(fading.distribution)
    if fading.autocorrelation:
        yield _autocorrelation(fading.autocorrelation)
    if fading.crossings:
        yield from _crossings(fading.crossings)


def _shadowing(slow: Shadowing) -> figure:
    labels = ("Local mean minus its trend (dB)", "Share of the route below (0 to 1)")
    theory = {f"Log-normal, {slow.deviation_db:.1f} dB": slow.normal}
    return _panel("Shadowing", labels, slow.level_db, slow.share_below, theory)


def _decorrelation(slow: Decorrelation) -> figure:
    labels = ("Distance apart (m)", "Correlation")
    theory = {"Exponential": slow.exponential, "Gaussian": slow.gaussian}
    return _panel("Autocorrelation of shadowing", labels, slow.lag_m, slow.measured, theory)


def _distribution(fast: Distribution) -> figure:
    labels = (_LEVEL, "Share of samples below (0 to 1)")
    theory = {"Rayleigh": fast.rayleigh, f"Rice, K {fast.rice_k:.2f}": fast.rice}
    plot = _panel("Fast fading", labels, fast.level_db, fast.share_below, theory, "log")
    plot.y_range = Range1d(start=5e-4, end=1.5)
    return plot


def _autocorrelation(fast: Autocorrelation) -> figure:
    labels = ("Distance apart (wavelengths)", "Correlation of power")
    theory = {"Rayleigh, J₀²": fast.rayleigh, "Rice": fast.rice}
    title = "Autocorrelation of fast fading"
    return _panel(title, labels, fast.lag_wavelengths, fast.measured, theory)


def _crossings(fast: Crossings) -> Iterator[figure]:
    theory: dict[str, Values | None] = {
        "Rayleigh": fast.rayleigh_rate_hz,
        "Rice": fast.rice_rate_hz,
    }
    labels = (_LEVEL, "Upward crossings (1/s)")
    yield _panel("Level-crossing rate", labels, fast.level_db, fast.rate_hz, theory, "log")
    theory = {"Rayleigh": fast.rayleigh_fade_duration_s, "Rice": fast.rice_fade_duration_s}
    labels = (_LEVEL, "Mean time below (s)")
    yield _panel("Fade duration", labels, fast.level_db, fast.fade_duration_s, theory, "log")


def _panel(
    title: str,
    labels: tuple[str, str],
    x: Sequence[float],
    measured: Values,
    theory: Mapping[str, Values | None],
    scale: Literal["linear", "log"] = "linear",
) -> figure:
    """The axis fits the measurement and the first theory; the second may run far off it."""
    plot = figure(
        title=title,
        x_axis_label=labels[0],
        y_axis_label=labels[1],
        y_axis_type=scale,
        height=320,
        sizing_mode="stretch_width",
        tools="save",
    )
    style.add_legend_above(plot)

    def drawable(values: Values) -> list[float]:
        return [math.nan if y is None or (scale == "log" and y <= 0) else y for y in values]

    along = np.array(x)
    lines = [
        plot.line(
            along,
            np.array(drawable(values)),
            color=colour,
            line_dash=dash,
            line_width=1.5,
            legend_label=name,
        )
        for (name, values), (colour, dash) in zip(theory.items(), _THEORY_LINES, strict=False)
        if values is not None
    ]
    dots = plot.scatter(
        along, np.array(drawable(measured)), color=style.SLOW, size=6, legend_label="Measured"
    )
    plot.y_range = DataRange1d(renderers=[dots, lines[0]])
    if scale == "log":
        plot.yaxis.formatter = LogTickFormatter(min_exponent=4)
    tooltips = [(labels[0], "@x"), (labels[1], "@y")]
    plot.add_tools(HoverTool(renderers=[dots], tooltips=tooltips, visible=False))
    return plot
