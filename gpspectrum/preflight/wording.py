"""Plans, findings, devices and capture summaries in words, for an 80-column terminal."""

import math
import textwrap
from collections import Counter
from collections.abc import Iterable, Iterator
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING

from gpspectrum.capture_file.summary import CaptureSummary, RunSummary
from gpspectrum.display.wording import clock_text, counted, printable

if TYPE_CHECKING:
    from gpspectrum.config import Campaign
    from gpspectrum.preflight.discovery import Devices
    from gpspectrum.preflight.findings import Finding, RigReport
    from gpspectrum.preflight.planning import Plan

_WIDTH = 79
_MOST_LISTED = 20

Row = tuple[str, str]


def plan_text(plan: "Plan") -> str:
    fix = "every fix" if plan.fixes_per_sweep == 1 else f"one fix in {plan.fixes_per_sweep}"
    rows = [
        ("Doppler", f"{plan.doppler_hz:.0f} Hz, at a wavelength of {plan.wavelength_m:.3g} m"),
        ("RBW", f"at least {math.ceil(plan.min_rbw_hz)} Hz, so {plan.rbw_hz:.0f} Hz"),
        (
            "Sample rate",
            f"at least {plan.min_sample_rate_hz} a second; {plan.full_sample_rate_hz:.0f} would "
            f"use all there is; this sweep takes {plan.sample_rate_hz:.0f}",
        ),
        (
            "Sweep",
            f"{plan.points} points in {plan.sweep_time_s:g} s on {fix}, "
            f"with {plan.transfer_s:.3f} s to transfer",
        ),
        ("Gap", f"{plan.gap_m:.1f} m between sweeps at {plan.top_speed_kmh:g} km/h"),
        ("Accuracy", f"about ±{plan.expected_accuracy_db:.1f} dB, allowing for the gap"),
        ("Disk", f"{plan.disk_mb_per_hour:.1f} MB an hour"),
    ]
    if plan.model == "auto":
        rows.append(("Analyzer", "not named, so an ESA's limits are assumed; give --model"))
    return "\n".join(
        [
            _table([*rows, *(("NOT MET", problem) for problem in plan.problems)]),
            "\n# For the campaign file:",
            f"frequency_mhz = {plan.frequency_mhz:.15g}",
            f"top_speed_kmh = {plan.top_speed_kmh:.15g}",
            "\n[analyzer]",
            f"rbw_hz = {plan.rbw_hz:.15g}",
            f"points = {plan.points}",
            f"sweep_time_s = {plan.sweep_time_s:.15g}",
        ]
    )


def devices_text(devices: "Devices", *, scanned_network: bool) -> str:
    ports = [
        f"{name} ({about})".removesuffix(" (n/a)") for name, about in devices.serial_ports.items()
    ]
    rows = [
        *_listed("Serial ports", ports or ["none"]),
        *_listed("VISA", devices.visa_resources or ["none"]),
        *_listed("Warning", devices.problems),
    ]
    if not scanned_network:
        rows.append(("", "The network was not searched; --scan-network does that."))
    return _table(rows)


def next_steps_text(path: Path, known: "Campaign", problems: Iterable[str]) -> str:
    needed = {
        "frequency_mhz": known.frequency_mhz,
        "[gps] port": known.gps.port,
        "[analyzer] resource": known.analyzer.resource,
    }
    rows = [
        ("Wrote", str(path)),
        *(("NOT MET", problem) for problem in problems),
        ("Fill in", ", ".join(key for key, value in needed.items() if value is None)),
        ("Then run", f"gpspectrum check --config {path}"),
    ]
    return _table(rows)


def finding_text(finding: "Finding") -> str:
    label = f"{finding.outcome.upper()}  {finding.test}"
    rows = [(label, finding.detail), ("", finding.remedy and f"-> {finding.remedy}")]
    return _table(rows, label_width=19)


def verdict_text(report: "RigReport") -> str:
    counts = Counter(finding.outcome for finding in report.findings)
    tally = ", ".join(f"{count} {outcome}" for outcome, count in counts.items())
    return f"{'No test failed' if report.passed else 'NOT READY'}: {tally}."


def summary_text(summary: CaptureSummary) -> str:
    damage = f"{summary.damaged_lines} lines, the first at line {summary.first_damaged_line}"
    rows = [
        ("Capture", f"{summary.file}, {summary.size_bytes / 1e6:.2f} MB"),
        ("Total", f"{summary.sweeps} sweeps over {summary.distance_m / 1000:.2f} km"),
        ("Damaged", damage if summary.damaged_lines else ""),
        ("Last line", "cut short, or still being written" if summary.last_line_is_torn else ""),
    ]
    runs = [_table(_run_rows(run, n, len(summary.runs))) for n, run in enumerate(summary.runs, 1)]
    return "\n\n".join([_table(rows), *runs])


def _run_rows(run: RunSummary, number: int, runs: int) -> Iterator[Row]:
    yield f"Run {number} of {runs}", run.identity or "its header is lost"
    if settings := run.settings:
        rbw = f"RBW {settings.rbw_hz:.10g} Hz, " if settings.rbw_hz else ""
        sweep = f"{settings.points} points in {settings.sweep_time_s:g} s, {settings.transfer}"
        yield "Settings", f"{settings.frequency_hz / 1e6:.10g} MHz, {rbw}{sweep}"
    if run.first_fix_utc and run.last_fix_utc:
        times = (f"{time:%Y-%m-%d %H:%M:%S}" for time in (run.first_fix_utc, run.last_fix_utc))
        yield "GPS time", f"{' to '.join(times)} UTC"
    yield "Driven", f"{run.distance_m / 1000:.2f} km; ran for {clock_text(run.duration_s)}"
    yield "Sweeps", f"{run.sweeps} stored, {run.sweeps_flagged} of them flagged"
    yield "Flags", ", ".join(f"{count} {flag}" for flag, count in run.flags.items())
    yield "Fixes", f"{run.fixes} valid, of which skipped {counted(run.skipped_fixes)}"
    yield "Unusable", counted(run.unusable_fixes) if run.unusable_fixes else ""
    yield "Paused", clock_text(run.paused_s) if run.paused_s else ""
    faults = [
        f"{_at(fault.gps_time_utc)} {fault.name} for {fault.duration_s:.1f} s"
        + ("" if fault.cleared else ", not cleared")
        for fault in run.faults
    ]
    yield from _listed("Faults", faults or ["none"])
    yield from _listed("Marks", [f"{_at(mark.gps_time_utc)} {mark.label}" for mark in run.marks])
    yield from _listed("Warnings", run.notices)
    unended = "not recorded: the run was cut off" + (
        ", or is still going" if number == runs else ""
    )
    yield "End", unended if run.end_reason is None else f"clean. {run.end_reason}"


def _at(time_utc: datetime | None) -> str:
    return f"{time_utc:%H:%M:%S}" if time_utc else "--:--:--"


def _listed(label: str, items: list[str]) -> Iterator[Row]:
    for index, item in enumerate(items[:_MOST_LISTED]):
        yield "" if index else label, item
    if len(items) > _MOST_LISTED:
        yield "", f"and {len(items) - _MOST_LISTED} more; --json lists them all"


def _table(rows: Iterable[Row], label_width: int = 13) -> str:
    """Rows with no text are left out. No text can reach the terminal but through here."""
    return "\n".join(
        textwrap.fill(
            printable(text),
            _WIDTH,
            initial_indent=f"{label:{label_width}} ",
            subsequent_indent=" " * (label_width + 1),
            break_long_words=False,
            break_on_hyphens=False,
        )
        for label, text in rows
        if text
    )
