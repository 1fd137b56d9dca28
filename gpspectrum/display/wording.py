"""A capture's status and events in words."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from gpspectrum.acquisition.status import Status
from gpspectrum.capture_file import Event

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


def status_line(status: Status) -> str:
    parts = [
        f"{status.sweeps_stored} sweeps stored",
        f"{status.skipped_fixes.total()} fixes skipped",
        f"{status.distance_m / 1000:.2f} km",
    ]
    if status.levels_dbm:
        parts.append(f"{status.levels_dbm[-1]:.1f} dBm")
    if status.fix is not None and status.fix.speed_mps is not None:
        parts.append(f"{status.fix.speed_mps * 3.6:.0f} km/h")
    parts += [f"FAULT {name}" for name in status.faults]
    return ", ".join(parts)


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
