"""The verdict of an acceptance test, over a map of its tiles."""

import math
from collections.abc import Sequence

import numpy as np
from bokeh.models import ColumnDataSource, HoverTool
from bokeh.plotting import figure

from gpspectrum.config import Transmitter
from gpspectrum.waves import level_unit
from postproc.acceptance.evidence import percent
from postproc.acceptance.result import STATUS_COLOURS, Acceptance
from postproc.core.text import signed
from postproc.report.maps import empty_map, mark_transmitter
from postproc.report.page import Section, render_template

_MOST_TILES_A_STATUS = 10_000
_MOST_OUTLINED = 3000
_LABELS = {
    "passed": "Passed",
    "failed": "Failed",
    "between": "To drive, between tested tiles",
    "unknown": "To drive, unknown",
}


def tiles_section(acceptance: Acceptance, transmitters: Sequence[Transmitter]) -> Section:
    unit = level_unit(acceptance.level_unit == "dbfs")
    figures = [("Verdict", acceptance.verdict.capitalize(), "")]
    if acceptance.reliability is not None:
        figures.append(("Tested tiles that passed", percent(acceptance.reliability), ""))
    whole = "ground driven" if acceptance.driven_area else "whole area"
    figures.append((f"Lower bound, {whole}", percent(acceptance.area_lower_bound), ""))
    figures.append(
        ("Tiles tested", f"{acceptance.tiles_tested:,}", f"of {acceptance.tiles_total:,}")
    )
    facts = {"Reason": acceptance.reason, **acceptance.facts()}
    facts["Requirement"] = facts["Requirement"].replace("-", "−")
    body = render_template("summary.html", notes=acceptance.warnings, figures=figures, facts=facts)

    plot = empty_map("the area's centre", height=680)
    plot.x_range.update(range_padding=0.06)
    plot.y_range.update(range_padding=0.06)
    caption = [
        "Each tile is judged by the one local mean nearest its centre. Unknown tiles count as "
        "failed in the lower bound for the whole area, and as passed in the upper bound."
    ]
    caption += _add_tiles(plot, acceptance, unit)
    for transmitter in transmitters:
        area = acceptance._tiling.area
        place_m = area.plane.east_north_m(np.array(transmitter.lat), np.array(transmitter.lon))
        if np.hypot(*place_m) < 2 * max(area.reach_m):
            mark_transmitter(plot, float(place_m[0]) / 1e3, float(place_m[1]) / 1e3)
    judged = "ground driven" if acceptance.driven_area else "service area"
    finding = (
        f"The requirement is {signed(acceptance.threshold_dbm, 'g')} {unit} in "
        f"{100 * acceptance.target_reliability:g} % of the {judged}, and the verdict is "
        f"“{acceptance.verdict}”. "
        f"{acceptance.reason}"
    )
    return Section("acceptance", "Acceptance", body, (plot,), caption, findings=[finding])


def _add_tiles(plot: figure, acceptance: Acceptance, unit: str) -> list[str]:
    """Draw a layer for each status; return what the caption should say of them."""
    tiles = acceptance.tiles
    tiles["east_km"], tiles["north_km"] = np.divide(acceptance._tiling.centres_m(), 1e3)
    side_km, remarks = acceptance.tile_m / 1e3, []
    for status, label in _LABELS.items():
        these = tiles[tiles["status"] == status].drop(columns="status")
        if these.empty:
            continue
        if (step := math.ceil(len(these) / _MOST_TILES_A_STATUS)) > 1:
            remarks.append(f"One in {step} of the tiles marked {status} is drawn.")
        drawn = plot.rect(
            "east_km",
            "north_km",
            side_km,
            side_km,
            source=ColumnDataSource({str(name): these[name].to_numpy()[::step] for name in these}),
            fill_color=STATUS_COLOURS[status],
            line_color="white" if len(tiles) <= _MOST_OUTLINED else None,
            legend_label=f"{label} ({len(these):,})",
        )
        lines = [("Tile", f"@tile, {status}"), ("Centre", "@lat{0.00000}°, @lon{0.00000}°")]
        if status in ("passed", "failed"):
            lines.append(("Level", f"@level_dbm{{0.0}} {unit}"))
        plot.add_tools(HoverTool(renderers=[drawn], tooltips=lines, visible=False))
    return remarks
