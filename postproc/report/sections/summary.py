"""The top of the report: warnings, headline figures and the caller's facts."""

from collections.abc import Mapping, Sequence

from postproc.report.page import Section, render_template
from postproc.report.view import DriveView


def describe_drive(view: DriveView) -> str:
    """The line under the title: frequency, wavelength and when the drive took place."""
    parts = [f"{view.frequency_mhz:.10g} MHz", f"wavelength {view.wavelength_m:.3g} m"]
    times = view.samples["time_utc"].dropna()
    if len(times):
        start, end = times.min(), times.max()
        end_format = "%H:%M:%S" if start.date() == end.date() else "%Y-%m-%d %H:%M:%S"
        parts.append(f"{start:%Y-%m-%d %H:%M:%S} to {end:{end_format}} UTC")
    return " · ".join(parts)


def summary_section(view: DriveView, facts: Mapping[str, str], notes: Sequence[str]) -> Section:
    body = render_template("summary.html", notes=notes, figures=_figures(view), facts=facts)
    return Section("summary", "Summary", body=body)


def _figures(view: DriveView) -> list[tuple[str, str, str]]:
    """Label, value and unit of each headline figure, from every sample of the table."""
    samples = view.samples
    distance_m = samples["distance_m"].dropna()
    local_mean_dbm = samples["local_mean_dbm"].dropna()
    figures = []
    if len(distance_m):
        length_km = (distance_m.max() - distance_m.min()) / 1e3
        figures.append(("Route length", f"{length_km:,.2f}", "km"))
    figures.append(("Samples", f"{len(samples):,}", ""))
    if len(local_mean_dbm):
        median = f"{local_mean_dbm.median():.1f}".replace("-", "−")
        figures.append(("Median local mean", median, "dBm"))
    flagged = samples["flagged"]
    share = "< 0.1 %" if 0 < flagged.mean() < 0.001 else f"{100 * flagged.mean():.1f} %"
    figures.append(("Flagged samples", f"{flagged.sum():,}", share))
    figures.append(("Gaps in the record", f"{view.gap_count:,}", ""))
    return figures
