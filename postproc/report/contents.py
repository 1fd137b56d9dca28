"""Which sections a report has, and writing it."""

from collections.abc import Sequence
from pathlib import Path

from postproc.report.page import Section, render_page, write_page
from postproc.report.sections.each_signal import each_signal_section
from postproc.report.sections.fading import fading_section
from postproc.report.sections.findings import describe_drives, summary_section
from postproc.report.sections.quality import quality_section
from postproc.report.sections.route_map import route_map_section
from postproc.report.sections.signal import close_up_section, signal_section
from postproc.report.view import View


def report_sections(
    view: View,
    judgements: Sequence[Section] = (),
    notes: Sequence[str] = (),
    left_out: Sequence[str] = (),
) -> list[Section]:
    """The summary, whose findings are gathered from all the others, and then those."""
    measured = [
        route_map_section(view),
        each_signal_section(view),
        signal_section(view),
        close_up_section(view),
        fading_section(view.drives),
    ]
    quality = quality_section(view, left_out)
    rest = [*filter(None, measured), *judgements]
    findings = [finding for each in (*rest, quality) for finding in each.findings]
    return [summary_section(view, findings, notes), *rest, quality]


def write_sections(view: View, sections: Sequence[Section], path: Path, title: str) -> None:
    origin = view.base_map.origin if view.base_map else ""
    write_page(render_page(title, describe_drives(view), sections, tiles_from=origin), path)
