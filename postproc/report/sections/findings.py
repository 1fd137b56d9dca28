"""The top of the report: the findings in plain sentences, and the headline figures."""

from collections.abc import Sequence

import numpy as np

from postproc.core.text import counted, listed, signed
from postproc.report.page import Section, render_template
from postproc.report.view import View


def describe_drives(view: View) -> str:
    """The line under the title: the frequency, and when the driving took place."""
    logs = (drive.summary for drive in view.drives if drive.summary)
    carriers_mhz = [each.frequency_mhz for log in logs for each in log.carriers]
    known_mhz = filter(None, [*(drive.frequency_mhz for drive in view.drives), *carriers_mhz])
    frequencies = dict.fromkeys(f"{mhz:.10g}" for mhz in known_mhz)
    parts = [f"{listed(list(frequencies))} MHz"] if frequencies else []
    times = view.samples["time_utc"].dropna()
    if len(times):
        start, end = times.min(), times.max()
        end_format = "%H:%M:%S" if start.date() == end.date() else "%Y-%m-%d %H:%M:%S"
        parts.append(f"{start:%Y-%m-%d %H:%M:%S} to {end:{end_format}} UTC")
    return " · ".join(parts)


def summary_section(view: View, findings: Sequence[str], notes: Sequence[str]) -> Section:
    length = f"{sum(drive.length_m for drive in view.drives) / 1e3:,.2f}"
    figures = [("Route length", length, "km"), ("Samples", f"{view.count:,}", "")]
    who = counted(len(view.drives), "drive") if view.drives[1:] else "The drive"
    opening = f"{who} covered {length} km."
    unit = view.level_unit
    if view.mixes_units:
        opening += " Some drives are in dBm and others in dBFS, so their levels cannot be compared."
    elif len(view.local_mean_dbm):
        low, median, high = map(signed, np.percentile(view.local_mean_dbm, [10, 50, 90]))
        figures += [
            ("Median local mean", median, unit),
            ("Reached by 90 % of samples", low, unit),
        ]
        opening += (
            f" The median local mean was {median} {unit}. A tenth of the samples were below "
            f"{low} {unit} and a tenth above {high} {unit}."
        )
        if view.drives[0].in_dbfs:
            opening += (
                " The radio was not calibrated, so the levels are relative to its full scale."
            )
    caveats = dict.fromkeys(caveat for drive in view.drives for caveat in drive.caveats)
    said = [" ".join([opening, *caveats]), *findings]
    body = render_template("summary.html", findings=said, notes=notes, figures=figures, facts={})
    return Section("summary", "Findings", body, findings=said)
