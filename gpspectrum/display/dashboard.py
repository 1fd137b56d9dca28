"""One frame of the live view, laid out for 80 by 24 and a driver's glance."""

import textwrap
from collections.abc import Sequence

from rich.console import Group
from rich.text import Text

from gpspectrum.acquisition.status import Status
from gpspectrum.config import Campaign
from gpspectrum.display import glyphs
from gpspectrum.display.wording import clock_text, printable

_ALARM, _CAUTION, _WELL = "bold white on red", "bold black on yellow", "bold black on green"
_QUALITY_NAMES = {"gps": "fix", "differential": "DGPS", "rtk_float": "RTK float"}
_SWEEPLESS_FAULTS = frozenset({"analyzer_lost", "gps_lost", "gps_late", "no_fix", "no_sweeps"})
_FIXED_ROWS = 19
_DIGITS_WIDTH = 32
_ROAD_SPEED_KMH = 250
_COMFORTABLE_MARGIN_DB = 10


def dashboard(
    campaign: Campaign,
    name: str,
    status: Status,
    recent: Sequence[str],
    size: tuple[int, int],
    map_note: str = "",
) -> Group:
    width, height = size
    title = f"{campaign.frequency_mhz:.10g} MHz   {printable(name)}"
    history_dbm = list(status.levels_dbm)[-max(1, width - 7) :]
    chart_rows = min(max(height - _FIXED_ROWS, 2), 12)
    marks = "  ".join(f"{key} {printable(label)}" for key, label in enumerate(campaign.marks, 1))
    lines = [
        Text(f"{title:{max(1, width - 9)}.{max(1, width - 9)}} {clock_text(status.elapsed_s):>8}"),
        *_banner(status, width),
        Text(),
        *_level_and_figures(campaign, status),
        Text(),
        *(Text(row, "cyan") for row in glyphs.chart(history_dbm, chart_rows)),
        _figure("Sweeps", _sweeps(status)),
        _figure("Disk", _disk(status), "disk_low" in status.faults),
        Text(),
        *(Text(line, "dim") for line in ["", "", "", *recent][-3:]),
        Text(f"m mark  {marks}", "bold"),
        Text(f"p pause  q q quit    {map_note}".rstrip(), "bold"),
    ]
    for line in lines:
        line.no_wrap, line.overflow = True, "ellipsis"
    return Group(*lines)


def _banner(status: Status, width: int) -> list[Text]:
    if status.faults:
        message, style = "FAULT: " + " ".join(reversed(status.faults.values())), _ALARM
    elif status.paused:
        message, style = "PAUSED: no sweeps are being taken. Press p to go on.", _CAUTION
    elif status.settings is None:
        message, style = "Setting up the analyzer", _CAUTION
    elif not status.levels_dbm:
        message, style = "Waiting for the first fix", _CAUTION
    else:
        message, style = "RECORDING", _WELL
    rows = textwrap.wrap(printable(message), max(20, width - 2), max_lines=3, placeholder=" …")
    rows = ["", *rows, ""][len(rows) > 1 :][:3]
    return [Text(row.center(width), style) for row in rows]


def _level_and_figures(campaign: Campaign, status: Status) -> list[Text]:
    # A level that is not being measured must not look as if it were.
    measuring = not status.paused and _SWEEPLESS_FAULTS.isdisjoint(status.faults)
    level_dbm = status.levels_dbm[-1] if status.levels_dbm and measuring else None
    floor_dbm = campaign.receiver.noise_floor_dbm
    if level_dbm is None or floor_dbm is None:
        margin = _figure("Margin", "noise_floor_dbm is not set" if floor_dbm is None else "-")
    else:
        margin_db = level_dbm - floor_dbm
        margin = _figure(
            "Margin", f"{margin_db:.0f} dB over the noise", margin_db < _COMFORTABLE_MARGIN_DB
        )
    figures = [
        _figure("Level", "-" if level_dbm is None else f"{level_dbm:.1f} dBm"),
        margin,
        _figure("Speed", _speed(status), "too_fast" in status.faults),
        _figure("GPS", _fix_quality(status), not _has_fix(status)),
        _figure("Distance", f"{status.distance_m / 1000:.2f} km"),
    ]
    digits = glyphs.large("--" if level_dbm is None else str(round(level_dbm)))
    return [
        Text.assemble((f" {row:<{_DIGITS_WIDTH}}", "bold"), figure)
        for row, figure in zip(digits, figures, strict=True)
    ]


def _figure(label: str, value: str, is_bad: bool = False) -> Text:
    return Text.assemble(f"{label:<10}", (value, "bold red" if is_bad else "bold"))


def _has_fix(status: Status) -> bool:
    return status.fix is not None and not {"gps_lost", "no_fix"} & set(status.faults)


def _speed(status: Status) -> str:
    speed_mps = status.fix.speed_mps if status.fix and _has_fix(status) else None
    speed = "-" if speed_mps is None else f"{speed_mps * 3.6:.0f} km/h"
    limit_kmh = (status.speed_limit_mps or float("inf")) * 3.6
    return f"{speed}, limit {limit_kmh:.0f}" if limit_kmh <= _ROAD_SPEED_KMH else speed


def _fix_quality(status: Status) -> str:
    fix = status.fix
    if fix is None or not _has_fix(status):
        return "no fix"
    parts = [
        _QUALITY_NAMES.get(fix.quality, fix.quality.upper()),
        f"±{fix.error_m:.0f} m" if fix.error_m is not None else "",
        f"{fix.satellites} satellites" if fix.satellites is not None else "",
        f"HDOP {fix.hdop:g}" if fix.hdop is not None else "",
    ]
    return ", ".join(filter(None, parts))


def _sweeps(status: Status) -> str:
    return (
        f"{status.sweeps_stored} stored, {status.skipped_fixes.total()} skipped, "
        f"{status.sweeps_flagged} flagged, {status.sweeps_dropped} dropped"
    )


def _disk(status: Status) -> str:
    if status.disk_free_bytes is None:
        return "-"
    free = f"{status.disk_free_bytes / 1e9:.2f} GB free"
    if (left_s := status.disk_left_s) is None:
        return free
    return f"{free}, " + ("over 100 h" if left_s > 360_000 else f"about {left_s / 3600:.1f} h")
