"""A capture's status and events in words."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from gpspectrum.acquisition.status import Status
from gpspectrum.capture_file import AnalyzerSettings, Event
from gpspectrum.config import Campaign
from gpspectrum.waves import level_unit

SWEEPLESS_FAULTS = frozenset({"analyzer_lost", "gps_lost", "gps_late", "no_fix", "no_sweeps"})
"""While one of these stands, the last level is not the present one."""

_EVENT_PREFIXES = {
    "fault": "FAULT: ",
    "recovery": "Recovered: ",
    "notice": "Warning: ",
    "mark": "Mark: ",
}


def event_text(event: Event) -> str:
    return _EVENT_PREFIXES.get(event.kind, "") + printable(event.message)


def printable(text: str) -> str:
    """Text from a file or a device, with nothing left in it that a terminal would obey."""
    return "".join(character if character.isprintable() else " " for character in text)


def counted(counts: Mapping[str, int]) -> str:
    """``5 (3 busy, 2 stale)``"""
    reasons = ", ".join(f"{n} {reason.replace('_', ' ')}" for reason, n in counts.items() if n)
    return f"{sum(counts.values())} ({reasons})" if reasons else "0"


def clock_text(seconds: float) -> str:
    minutes, second = divmod(int(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{second:02}"


def frequencies_text(campaign: Campaign) -> str:
    """``856.039 MHz``, or ``3 carriers, 868.1 to 868.5 MHz``"""
    all_mhz = [carrier.frequency_mhz for carrier in campaign.carriers]
    if len(all_mhz) > 1:
        return f"{len(all_mhz)} carriers, {min(all_mhz):.10g} to {max(all_mhz):.10g} MHz"
    return f"{all_mhz[0]:.10g} MHz" if all_mhz else "No frequency"


def carrier_text(name: str, frequency_hz: float) -> str:
    """A carrier with no name is called by its frequency, which is not said twice."""
    mhz = f"{frequency_hz / 1e6:.10g}"
    return f"{mhz} MHz" if name == mhz else f"{printable(name)} at {mhz} MHz"


def radio_text(settings: AnalyzerSettings) -> str:
    parts = [
        settings.centre_hz and f"centre {settings.centre_hz / 1e6:.10g} MHz",
        settings.sample_rate_hz and f"{settings.sample_rate_hz / 1e6:.6g} MS/s",
        settings.gain_db is not None and f"gain {settings.gain_db:g} dB",
    ]
    return ", ".join(part for part in parts if part)


def offset_text(offset_hz: float) -> str:
    return f"{offset_hz / 1000:+z.2f} kHz"


def share_text(share: float) -> str:
    return f"{100 * share:.{2 if share < 0.1 else 3}g} %" if share else "none"


def status_line(status: Status) -> str:
    parts = [
        f"{status.sweeps_stored} sweeps stored",
        f"{status.skipped_fixes.total()} fixes skipped",
        f"{status.distance_m / 1000:.2f} km",
    ]
    if status.channels:
        parts += [_carrier_state(status, channel.name) for channel in status.channels]
    elif status.levels_dbm:
        parts.append(f"{status.levels_dbm[-1]:.1f} {level_unit(status.in_dbfs)}")
    if status.clipped_share:
        parts.append(f"{share_text(status.clipped_share)} clipped")
    if status.fix is not None and status.fix.speed_mps is not None:
        parts.append(f"{status.fix.speed_mps * 3.6:.0f} km/h")
    parts += [f"FAULT {name}" for name in status.faults]
    return ", ".join(parts)


def _carrier_state(status: Status, name: str) -> str:
    levels = status.carrier_levels.get(name)
    level = f"{levels[-1]:.1f} {level_unit(status.in_dbfs)}" if levels else "no level"
    offset = found_text(status, name)
    return f"{printable(name)}: {level}" + (f" ({offset})" if offset else "")


def found_text(status: Status, name: str) -> str:
    """Where a radio has found that carrier. An analyzer does not look for it."""
    if name in status.offsets_hz:
        return offset_text(status.offsets_hz[name])
    return "not found" if is_streaming(status) else ""


def is_streaming(status: Status) -> bool:
    return status.settings is not None and status.settings.sample_rate_hz is not None


def closing_summary(path: Path, status: Status) -> dict[str, Any]:
    return {
        "file": str(path),
        "sweeps": status.sweeps_stored,
        "sweeps_flagged": status.sweeps_flagged,
        "sweeps_dropped": status.sweeps_dropped,
        "fixes": status.fixes,
        "skipped_fixes": dict(status.skipped_fixes),
        "unusable_fixes": dict(status.unusable_fixes),
        "distance_m": round(status.distance_m, 1),
        "duration_s": round(status.elapsed_s, 1),
    }


def closing_text(path: Path, status: Status) -> str:
    return (
        f"Stored {status.sweeps_stored} sweeps over {status.distance_m / 1000:.2f} km in {path}; "
        f"{status.sweeps_flagged} flagged, {status.sweeps_dropped} dropped.\n"
        f"Fixes: {status.fixes} valid, of which skipped {counted(status.skipped_fixes)}; "
        f"unusable {counted(status.unusable_fixes)}."
    )
