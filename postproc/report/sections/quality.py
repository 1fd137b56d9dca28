"""How far the record can be trusted: flags, outages, faults, marks and settings, drive by drive."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from postproc.core.text import counted, listed, share_text, signed
from postproc.drive.fading.statistics.records import FadingStatistics
from postproc.drive.summary import Summary
from postproc.report.drives import ReportedDrive
from postproc.report.flags import flag_label, flag_meaning
from postproc.report.names import in_words
from postproc.report.page import Section, render_template
from postproc.report.view import View

_MOST_EVENTS = 100
"""Of each kind, in a drive."""
_MOST_DRIVES_UNFOLDED = 2
_READ_BACK = {
    "identity": ("Receiver", ""),
    "frequency_hz": ("Frequency", "Hz"),
    "sweep_time_s": ("Sweep time", "s"),
    "points": ("Points per sweep", ""),
    "rbw_hz": ("Resolution bandwidth", "Hz"),
    "vbw_hz": ("Video bandwidth", "Hz"),
    "gain_db": ("Gain", "dB"),
    "sample_rate_hz": ("Sample rate", "Hz"),
    "centre_hz": ("Centre frequency", "Hz"),
    "reference_level_dbm": ("Reference level", "dBm"),
    "attenuation_db": ("Attenuation", "dB"),
    "preamp": ("Preamplifier", ""),
    "detector": ("Detector", ""),
    "corrections_on": ("Amplitude corrections", ""),
    "external_gain_db": ("External gain", "dB"),
    "level_offset_db": ("Reference level offset", "dB"),
    "options": ("Options", ""),
}
_DRIVE_HEADINGS = (
    "Drive",
    "Length (km)",
    "Samples",
    "Flagged",
    "Gaps",
    "Outages",
    "Faults",
    "Marks",
)


def quality_section(view: View, left_out: Sequence[str]) -> Section:
    """``left_out`` says, for each file that could not be read, why."""
    flags = sum((drive.plot_data.flags for drive in view.drives), Counter[str]())
    body = render_template(
        "quality.html",
        left_out=left_out,
        overview=(_DRIVE_HEADINGS, [_row(*each) for each in enumerate(view.drives, 1)]),
        flags=[
            (flag_label(flag), f"{count:,}", share_text(count, view.count), flag_meaning(flag))
            for flag, count in flags.most_common(_MOST_EVENTS)
        ],
        drives=[_details(drive) for drive in view.drives],
        unfolded=len(view.drives) <= _MOST_DRIVES_UNFOLDED,
    )
    return Section("quality", "Data quality", body, findings=[_finding(view, flags, len(left_out))])


def _finding(view: View, flags: Counter[str], left_out: int) -> str:
    finding = "No sample is flagged as unreliable."
    if flagged := sum(drive.plot_data.flagged for drive in view.drives):
        ((flag, _),) = flags.most_common(1)
        why = flag_meaning(flag)
        reason = f"because {why[0].lower()}{why[1:]}" if why else f"as “{flag_label(flag)}”."
        share = share_text(flagged, view.count)
        finding = (
            f"{share.capitalize()} of the samples are flagged as unreliable, most often {reason}"
        )
    summaries = [drive.summary for drive in view.drives if drive.summary]
    counts = {
        "GPS outage": sum(len(each.outages) for each in summaries),
        "fault": sum(len(each.faults) for each in summaries),
        "warning": sum(len(drive.warnings) for drive in view.drives),
    }
    if troubles := [counted(count, noun) for noun, count in counts.items() if count]:
        finding += f" The section on data quality lists {listed(troubles)}."
    if left_out:
        finding += f" The report leaves out {counted(left_out, 'file')} that could not be read."
    return finding


def _row(number: int, drive: ReportedDrive) -> list[str]:
    plot_data, log = drive.plot_data, drive.summary
    logged = [f"{len(each):,}" for each in (log.outages, log.faults, log.marks)] if log else []
    return [
        f"{number}. {drive.name}",
        f"{drive.length_m / 1e3:,.2f}",
        f"{plot_data.count:,}",
        share_text(plot_data.flagged, plot_data.count),
        f"{plot_data.gap_count:,}",
        *(logged or ["not kept"] * 3),
    ]


def _details(drive: ReportedDrive) -> dict[str, Any]:
    details = {"name": drive.name, "notes": drive.warnings, "events": [], "remarks": []}
    if (summary := drive.summary) is None:
        kept = "Flags and gaps. Faults, marks and the analyzer's settings are in its capture."
        facts = {"Input": "A processed table, drawn as it stands", "What it keeps": kept}
        return details | {"facts": facts, "read_back": {}}
    # What is taken out here has a place of its own on the page.
    bare = replace(summary, fading=FadingStatistics(), faults=(), marks=(), analyzer=None)
    facts = replace(bare, input=drive.name, output=None).facts()
    del facts["Flagged rows"]
    for heading in facts.keys() & {"Void fixes", "Not swept"}:
        facts[heading] = in_words(facts[heading])
    read_back = _read_back(summary.analyzer or {})
    if summary.carriers[1:]:  # it is only the first carrier's
        read_back.pop("Frequency", None)
    kinds = {"outages": summary.outages, "faults": summary.faults, "marks": summary.marks}
    return details | {
        "facts": facts,
        "read_back": read_back,
        "events": _events(summary),
        "remarks": [
            f"Only the first {_MOST_EVENTS} of {len(all_of):,} {kind} are listed."
            for kind, all_of in kinds.items()
            if len(all_of) > _MOST_EVENTS
        ],
    }


def _read_back(analyzer: dict[str, Any]) -> dict[str, str]:
    settings = {}
    for key, (label, unit) in _READ_BACK.items():
        if isinstance(value := analyzer.get(key), bool):
            settings[label] = "on" if value else "off"
        elif isinstance(value, int | float):
            settings[label] = f"{signed(value, 'z,.12g')} {unit}".strip()
        elif value:
            settings[label] = value
    return settings


def _events(summary: Summary) -> list[tuple[str, str, str, str]]:
    """Time, kind, duration and detail, in order of time."""
    events: list[tuple[str | None, str, str, str]] = [
        (
            each.start_utc,
            "GPS outage",
            f"{each.duration_s:,.1f}",
            f"{each.distance_m:,.0f} m across",
        )
        for each in summary.outages[:_MOST_EVENTS]
    ]
    for fault in summary.faults[:_MOST_EVENTS]:
        stood = "to the end" if fault.duration_s is None else f"{fault.duration_s:,.1f}"
        events.append((fault.start_utc, f"Fault: {in_words(fault.name)}", stood, fault.message))
    events += [(each.time_utc, "Mark", "", each.message) for each in summary.marks[:_MOST_EVENTS]]
    events.sort(key=lambda event: event[0] or "")
    return [((at or "unknown")[:19].replace("T", " "), *rest) for at, *rest in events]  # type: ignore[misc]
