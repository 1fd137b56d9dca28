"""Which sections a report has, and writing it."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from types import MappingProxyType

import pandas as pd

from gpspectrum.config import Transmitter
from postproc.fading.statistics.records import FadingStatistics
from postproc.report.page import Section, render_page
from postproc.report.sections.close_up import close_up_section
from postproc.report.sections.fading import fading_section
from postproc.report.sections.route_map import route_map_section
from postproc.report.sections.signal import signal_section
from postproc.report.sections.summary import describe_drive, summary_section
from postproc.report.view import DriveView
from postproc.writers.atomic import atomic_output


def write_report(
    table: pd.DataFrame,
    path: Path,
    *,
    title: str,
    frequency_mhz: float,
    transmitter: Transmitter | None = None,
    facts: Mapping[str, str] = MappingProxyType({}),
    notes: Sequence[str] = (),
    fading: FadingStatistics | None = None,
    findings: Sequence[Section] = (),
) -> None:
    """Write the report of one processed drive to `path`, atomically.

    `table` has the columns of `postproc process`, in the order driven. `notes` are shown as
    warnings and `facts` as a list, both at the top and, like `title`, as plain text. `findings`
    are further sections, which come last.
    """
    view = DriveView.of(table, frequency_mhz, transmitter)
    sections = [
        summary_section(view, facts, notes),
        route_map_section(view),
        signal_section(view),
        close_up_section(view),
        fading_section(fading) if fading else None,
        *findings,
    ]
    page = render_page(title, describe_drive(view), [s for s in sections if s is not None])
    with atomic_output(path) as temporary:
        # A title taken from a file name can hold bytes that are not valid Unicode.
        temporary.write_bytes(page.encode("utf-8", errors="replace"))
