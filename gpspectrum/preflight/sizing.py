"""What a sweep costs in time and on disk. Planning and checking a rig share these rules."""

import math
from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np

from gpspectrum.capture_file import Channel, FixRecord, Sweep
from gpspectrum.capture_file.codec import encode
from gpspectrum.gps.fix import Fix

USABLE_SHARE = 0.9
"""Of the time between fixes. The rest allows for a sentence that comes early."""

# Only the length of its text matters: that of a Garmin fix, some hours after the host's boot.
_TYPICAL_FIX = Fix(
    time_utc=datetime(2025, 1, 1, tzinfo=UTC),
    lat=-100 / 7,
    lon=-300 / 7,
    speed_mps=100 / 7,
    course_deg=1000 / 7,
    altitude_m=1000.0,
    quality="3d",
    error_m=5.0,
    raw="@" * 55,
    arrival_s=12345.123456789,
)


def longest_sweep_s(period_s: float, transfer_s: float) -> float:
    """The sweep that fits a period with its transfer, rounded down to two digits; 0 if none."""
    room_s = USABLE_SHARE * period_s - transfer_s
    if room_s < 1e-6:
        return 0.0
    decimals = 1 - math.floor(math.log10(room_s))
    return round(math.floor(room_s * 10.0**decimals + 1e-9) / 10.0**decimals, decimals)


def bytes_per_hour(points: int, fix_rate_hz: float, fixes_per_sweep: int = 1) -> float:
    """A capture's growth, found by encoding a typical fix and sweep."""
    sweep = _typical_sweep(points)
    bytes_per_fix = len(encode(FixRecord(_TYPICAL_FIX))) + len(encode(sweep)) / fixes_per_sweep
    return 3600 * fix_rate_hz * bytes_per_fix


def stream_bytes_per_hour(
    point_rate_hz: float, channels: Sequence[Channel], fix_rate_hz: float
) -> float:
    """The same for a radio, whose stream is cut at a fix about once a second."""
    cuts_hz = min(fix_rate_hz, 1.0)
    sweep = replace(
        _typical_sweep(round(point_rate_hz / cuts_hz)),
        reference_level_dbm=None,
        in_dbfs=True,
        offset_hz=-12345.6,
        delay_s=0.012345,
    )
    cut_bytes = sum(len(encode(replace(sweep, carrier=channel.name))) for channel in channels)
    return 3600 * (fix_rate_hz * len(encode(FixRecord(_TYPICAL_FIX))) + cuts_hz * cut_bytes)


def _typical_sweep(points: int) -> Sweep:
    return Sweep(
        number=1000,
        fix=_TYPICAL_FIX,
        trigger_s=12345.123456789,
        reply_s=12345.987654321,
        frequency_hz=856e6,
        sweep_time_s=0.8,
        reference_level_dbm=-30.0,
        power_dbm=np.zeros(points, np.float32),
    )
