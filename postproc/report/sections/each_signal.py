"""A row for each carrier or cell, where the plots show only the best server."""

import math

from postproc.core.text import share_text, signed
from postproc.report.page import Section, render_template
from postproc.report.signal_levels import PERCENTILES
from postproc.report.view import View

_MOST_SIGNALS = 12
"""Of a drive."""


def each_signal_section(view: View) -> Section | None:
    """None unless a drive holds several signals."""
    rows = [
        [
            f"{each.name} ({drive.name})" if view.drives[1:] else each.name,
            f"{each.samples:,}",
            *("" if math.isnan(level) else signed(level) for level in each.local_mean_dbm),
            share_text(each.drawn, drive.plot_data.count),
            share_text(each.flagged, each.samples),
        ]
        for drive in view.drives
        for each in drive.signals[:_MOST_SIGNALS]
    ]
    if not rows:
        return None
    levels = (f"{share}th percentile ({view.level_unit})" for share in PERCENTILES)
    headings = ("Signal", "Samples", *levels, "Best server", "Flagged")
    remarks = [
        "The levels are local means. “Best server” is the share of the plotted samples that come "
        "from that signal."
    ]
    if any(drive.signals[_MOST_SIGNALS:] for drive in view.drives):
        remarks.append(f"For each drive, only the {_MOST_SIGNALS} that serve most are listed.")
    body = render_template("table.html", headings=headings, rows=rows, remarks=remarks)
    return Section("signals", "Each signal", body)
