"""Plans, findings, devices and capture summaries in words, for an 80-column terminal."""

import math
import textwrap
from collections import Counter
from collections.abc import Iterable, Iterator
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING

from gpspectrum.capture_file.summary import CaptureSummary, CarrierSummary, RunSummary
from gpspectrum.display.wording import (
    carrier_text,
    clock_text,
    counted,
    offset_text,
    printable,
    radio_text,
)

if TYPE_CHECKING:
    from gpspectrum.config import Campaign
    from gpspectrum.preflight.carrier_planning import CarrierPlan, RadioPlan, Turns
    from gpspectrum.preflight.discovery import Devices
    from gpspectrum.preflight.findings import Finding, RigReport
    from gpspectrum.preflight.planning import Plan

_WIDTH = 79
_MOST_LISTED = 20

Row = tuple[str, str]


def plan_text(plan: "Plan", turns: "Turns | None" = None, *, has_entries: bool = False) -> str:
    """``has_entries`` if the frequencies are those of ``[[carrier]]`` entries."""
    fix = "every fix" if plan.fixes_per_sweep == 1 else f"one fix in {plan.fixes_per_sweep}"
    alone = [
        ("Gap", f"{plan.gap_m:.1f} m between sweeps at {plan.top_speed_kmh:g} km/h"),
        ("Accuracy", f"about ±{plan.expected_accuracy_db:.1f} dB, allowing for the gap"),
    ]
    rows = [
        ("Doppler", f"{plan.doppler_hz:.0f} Hz, at a wavelength of {plan.wavelength_m:.3g} m"),
        ("RBW", f"at least {math.ceil(plan.min_rbw_hz)} Hz, so {plan.rbw_hz:.0f} Hz"),
        (
            "Sample rate",
            f"at least {plan.min_sample_rate_hz} a second are needed, and up to "
            f"{plan.full_sample_rate_hz:.0f} are independent; this sweep takes "
            f"{plan.sample_rate_hz:.0f}",
        ),
        (
            "Sweep",
            f"{plan.points} points in {plan.sweep_time_s:g} s on {fix}, "
            f"with {plan.transfer_s:.3f} s to transfer",
        ),
        *(_turn_rows(turns, plan.top_speed_kmh) if turns else alone),
        ("Disk", f"{plan.disk_mb_per_hour:.1f} MB an hour"),
    ]
    if plan.model == "auto":
        rows.append(("Analyzer", "not named, so an ESA's limits are assumed; give --model"))
    return "\n".join(
        [
            _table([*rows, *(("NOT MET", problem) for problem in plan.problems)]),
            "\n# For the campaign file:",
            *([] if has_entries else [f"frequency_mhz = {plan.frequency_mhz:.15g}"]),
            f"top_speed_kmh = {plan.top_speed_kmh:.15g}",
            "\n[analyzer]",
            f"rbw_hz = {plan.rbw_hz:.15g}",
            f"points = {plan.points}",
            f"sweep_time_s = {plan.sweep_time_s:.15g}",
        ]
    )


def _turn_rows(turns: "Turns", speed_kmh: float) -> Iterator[Row]:
    count, share = len(turns.carriers), 100 * turns.road_share
    yield "Turns", f"each of {count} carriers is measured along {share:.0f} % of the road"
    empty = f"{100 * turns.empty_share:.0f} %" if turns.empty_share else "none"
    yield (
        "Gap",
        (
            f"{turns.swept_m:.1f} m measured, then {turns.gap_m:.1f} m not, at {speed_kmh:g} km/h; "
            f"{empty} of the {turns.stretch_m:g} m stretches fall wholly in a gap"
        ),
    )
    yield from _listed("Accuracy", [_accuracy_text(each) for each in turns.carriers])


def radio_plan_text(plan: "RadioPlan") -> str:
    bands = [
        f"{each.name}: {each.frequency_mhz * 1e3 - plan.centre_hz / 1e3:+.0f} kHz from the centre; "
        f"Doppler ±{each.doppler_hz:.0f} Hz in a bandwidth of {each.rbw_hz:.0f} Hz"
        for each in plan.carriers
    ]
    rows = [
        ("Centre", f"{plan.centre_hz / 1e6:.10g} MHz"),
        ("Sample rate", f"{plan.sample_rate_hz / 1e6:.6g} MS/s"),
        (
            "Points",
            f"{plan.point_rate_hz:.0f} a second for each carrier, with no gaps; one each 0.38 λ at "
            f"{plan.top_speed_kmh:g} km/h takes {plan.full_point_rate_hz:.0f}",
        ),
        *_listed("Carriers", bands),
        *_listed("Accuracy", [_accuracy_text(each) for each in plan.carriers]),
        ("Disk", f"{plan.disk_mb_per_hour:.1f} MB an hour"),
        *(("Warning", warning) for warning in plan.warnings),
        *(("NOT MET", problem) for problem in plan.problems),
    ]
    return _table(rows)


def _accuracy_text(carrier: "CarrierPlan") -> str:
    return (
        f"{carrier.name}: about ±{carrier.expected_accuracy_db:.1f} dB, from "
        f"{carrier.independent_samples:.0f} independent samples in a mean"
    )


def devices_text(devices: "Devices", *, scanned_network: bool) -> str:
    ports = [
        f"{name} ({about})".removesuffix(" (n/a)") for name, about in devices.serial_ports.items()
    ]
    rows = [
        *_listed("Serial ports", ports or ["none"]),
        *_listed("tinySA", [_tinysa_text(*each) for each in devices.tinysa_ports.items()]),
        *_listed("VISA", devices.visa_resources or ["none"]),
        *_listed("Warning", devices.problems),
    ]
    if not scanned_network:
        rows.append(("", "The network was not searched; --scan-network does that."))
    return _table(rows)


def _tinysa_text(port: str, is_named: bool) -> str:
    return (
        f"{port}, which is not a GPS"
        if is_named
        else f"perhaps {port}; other devices share its USB id"
    )


def next_steps_text(
    path: Path, known: "Campaign", problems: Iterable[str], chosen: str | None = None
) -> str:
    """``chosen`` is a tinySA's resource, if it was found and not given."""
    needed: dict[str, object] = {
        "frequency_mhz": known.carriers or None,
        "[gps] port": known.gps.port,
    }
    if not known.sdr.device:
        needed["[analyzer] resource"] = known.analyzer.resource
    rows = [
        ("Wrote", str(path)),
        ("Chose", f"{chosen} as the tinySA" if chosen else ""),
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
        if settings.sample_rate_hz:
            yield "Settings", radio_text(settings)
        elif len(run.carriers) > 1:
            yield "Settings", f"{len(run.carriers)} carriers in turn, {rbw}{sweep}"
        else:
            yield "Settings", f"{settings.frequency_hz / 1e6:.10g} MHz, {rbw}{sweep}"
    if run.first_fix_utc and run.last_fix_utc:
        times = (f"{time:%Y-%m-%d %H:%M:%S}" for time in (run.first_fix_utc, run.last_fix_utc))
        yield "GPS time", f"{' to '.join(times)} UTC"
    yield "Driven", f"{run.distance_m / 1000:.2f} km; ran for {clock_text(run.duration_s)}"
    yield "Sweeps", f"{run.sweeps} stored, {run.sweeps_flagged} of them flagged"
    yield "Flags", ", ".join(f"{count} {flag}" for flag, count in run.flags.items())
    yield from _listed("Carriers", [_carrier_summary_text(each) for each in run.carriers])
    if any(each.level_unit == "dBFS" for each in run.carriers):
        yield "Levels", "in dBFS, because [sdr] calibration_db was not set"
    elif offsets_db := [e.calibration_db for e in run.carriers if e.calibration_db is not None]:
        yield "Levels", f"in dBm, with calibration_db = {offsets_db[0]:g}"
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


def _carrier_summary_text(carrier: CarrierSummary) -> str:
    flags = ", ".join(f"{count} {flag}" for flag, count in carrier.flags.items())
    parts = [f"{carrier.sweeps} sweeps" + (f" ({flags})" if flags else "")]
    if levels := carrier.level_range:
        parts.append(f"{levels[0]:.1f} to {levels[1]:.1f} {carrier.level_unit}")
    if offsets_hz := carrier.offset_range_hz:
        parts.append("offset " + " to ".join(dict.fromkeys(map(offset_text, offsets_hz))))
    return f"{carrier_text(carrier.name, carrier.frequency_hz)}: {', '.join(parts)}"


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
