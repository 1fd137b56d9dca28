"""One frame of the live view, laid out for 80 by 24 and a driver's glance."""

import textwrap
from collections.abc import Sequence

from rich.cells import cell_len, set_cell_size
from rich.console import Group
from rich.text import Text

from gpspectrum.acquisition.status import Status
from gpspectrum.config import Campaign
from gpspectrum.display import glyphs
from gpspectrum.display.wording import (
    SWEEPLESS_FAULTS,
    clock_text,
    found_text,
    frequencies_text,
    is_streaming,
    printable,
    share_text,
)
from gpspectrum.waves import level_unit

_ALARM, _CAUTION, _WELL = "bold white on red", "bold black on yellow", "bold black on green"
_QUALITY_NAMES = {"gps": "fix", "differential": "DGPS", "rtk_float": "RTK float"}
_FIXED_ROWS = 19
_DIGITS_WIDTH = 32
_ROAD_SPEED_KMH = 250
_COMFORTABLE_MARGIN_DB = 10
_ROWS_BESIDE_CARRIERS = 16
_NAME_WIDTH = 16
_PAGE_S = 4


def dashboard(
    campaign: Campaign,
    name: str,
    status: Status,
    recent: Sequence[str],
    size: tuple[int, int],
    map_note: str = "",
) -> Group:
    width, height = size
    title = f"{frequencies_text(campaign)}   {printable(name)}"
    body = _several_carriers if len(status.channels) > 1 else _one_carrier
    marks = "  ".join(f"{key} {printable(label)}" for key, label in enumerate(campaign.marks, 1))
    lines = [
        Text(f"{title:{max(1, width - 9)}.{max(1, width - 9)}} {clock_text(status.elapsed_s):>8}"),
        *_banner(status, width, "radio" if campaign.sdr.device else "analyzer"),
        Text(),
        *body(campaign, status, width, height),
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


def _banner(status: Status, width: int, receiver: str) -> list[Text]:
    if status.faults:
        message, style = "FAULT: " + " ".join(reversed(status.faults.values())), _ALARM
    elif status.paused:
        message, style = "PAUSED: no sweeps are being taken. Press p to go on.", _CAUTION
    elif status.settings is None:
        message, style = f"Setting up the {receiver}", _CAUTION
    elif not (status.levels_dbm or status.carrier_levels):
        message, style = "Waiting for the first fix", _CAUTION
    else:
        message, style = "RECORDING", _WELL
    rows = textwrap.wrap(printable(message), max(20, width - 2), max_lines=3, placeholder=" …")
    rows = ["", *rows, ""][len(rows) > 1 :][:3]
    return [Text(row.center(width), style) for row in rows]


def _one_carrier(campaign: Campaign, status: Status, width: int, height: int) -> list[Text]:
    history_dbm = list(status.levels_dbm)[-max(1, width - 7) :]
    chart_rows = min(max(height - _FIXED_ROWS, 2), 12)
    radio = Text()
    if is_streaming(status):
        found = found_text(status, status.channels[0].name)
        radio = _pair(_figure("Offset", found, not status.offsets_hz), _clipping(status))
    return [
        *_level_and_figures(campaign, status),
        radio,
        *(Text(row, "cyan") for row in glyphs.chart(history_dbm, chart_rows)),
    ]


def _several_carriers(campaign: Campaign, status: Status, width: int, height: int) -> list[Text]:
    """A row for each. If they do not all fit, they are shown a page at a time."""
    channels, room = status.channels, max(height - _ROWS_BESIDE_CARRIERS, 1)
    first = room * (int(status.elapsed_s / _PAGE_S) % -(-len(channels) // room))
    shown = channels[first : first + room]
    name_width = min(max(7, *(cell_len(printable(each.name)) for each in channels)), _NAME_WIDTH)
    floor_dbm = None if status.in_dbfs else campaign.receiver.noise_floor_dbm
    heading = f"{'Carrier':{name_width}} {'MHz':>10} {'Level':>11}"
    heading += f" {'Margin':>6}" * (floor_dbm is not None) + f" {'Offset':>11}" * is_streaming(
        status
    )
    page = f"{first + 1} to {first + len(shown)} of {len(channels)}" * (len(channels) > room)
    rows = [Text(f"{heading}  {page}", "dim")]
    for channel in shown:
        levels = list(status.carrier_levels.get(channel.name, ()))
        level = levels[-1] if levels and _is_measuring(status) else None
        row = Text(set_cell_size(printable(channel.name), name_width))
        row.append(f" {channel.frequency_hz / 1e6:>10.9g}")
        row.append(f" {_level(level, status):>11}", "bold")
        if floor_dbm is not None:
            is_weak = level is not None and level - floor_dbm < _COMFORTABLE_MARGIN_DB
            margin = "-" if level is None else f"{level - floor_dbm:.0f} dB"
            row.append(f" {margin:>6}", "bold red" if is_weak else "")
        if found := found_text(status, channel.name):
            row.append(f" {found:>11}", "" if channel.name in status.offsets_hz else "bold red")
        rows.append(
            row.append(f"  {glyphs.strip(levels[-max(1, width - len(heading) - 2) :])}", "cyan")
        )
    speed, gps, distance = _road(status)
    return [
        *rows,
        *(Text() for _ in range(min(room, len(channels) + 1) - len(shown))),
        _pair(speed, gps),
        _pair(distance, _clipping(status) if is_streaming(status) else Text()),
    ]


def _is_measuring(status: Status) -> bool:
    """A level that is not being measured must not look as if it were."""
    return not status.paused and SWEEPLESS_FAULTS.isdisjoint(status.faults)


def _level(level: float | None, status: Status) -> str:
    return "-" if level is None else f"{level:.1f} {level_unit(status.in_dbfs)}"


def _clipping(status: Status) -> Text:
    share = share_text(status.clipped_share) if _is_measuring(status) else "-"
    return _figure("Clipping", share, "overload" in status.faults)


def _road(status: Status) -> list[Text]:
    return [
        _figure("Speed", _speed(status), "too_fast" in status.faults),
        _figure("GPS", _fix_quality(status), not _has_fix(status)),
        _figure("Distance", f"{status.distance_m / 1000:.2f} km"),
    ]


def _pair(left: Text, right: Text) -> Text:
    return Text.assemble(left, " " * max(1, _DIGITS_WIDTH + 1 - left.cell_len), right)


def _level_and_figures(campaign: Campaign, status: Status) -> list[Text]:
    level_dbm = status.levels_dbm[-1] if status.levels_dbm and _is_measuring(status) else None
    floor_dbm = campaign.receiver.noise_floor_dbm
    if status.in_dbfs:
        margin = _figure("Margin", "calibration_db is not set")
    elif level_dbm is None or floor_dbm is None:
        margin = _figure("Margin", "noise_floor_dbm is not set" if floor_dbm is None else "-")
    else:
        margin_db = level_dbm - floor_dbm
        margin = _figure(
            "Margin", f"{margin_db:.0f} dB over the noise", margin_db < _COMFORTABLE_MARGIN_DB
        )
    figures = [_figure("Level", _level(level_dbm, status)), margin, *_road(status)]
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
