"""Steps between neighbouring fixes, on a sphere: good to 0.5 %, which is enough to monitor by."""

import math

from gpspectrum.gps.fix import Fix

METRES_PER_DEGREE = 111_195.0
_PARKED_MPS = 0.3
_OUTAGE_S = 5.0


def seconds_between(earlier: Fix, later: Fix) -> float:
    return (later.time_utc - earlier.time_utc).total_seconds()


def offset_m(earlier: Fix, later: Fix) -> tuple[float, float]:
    """East and north."""
    east_deg = (later.lon - earlier.lon + 180) % 360 - 180
    east_m = east_deg * METRES_PER_DEGREE * math.cos(math.radians(earlier.lat))
    return east_m, (later.lat - earlier.lat) * METRES_PER_DEGREE


def distance_driven_m(earlier: Fix, later: Fix) -> float:
    """An odometer's step, which stands still while parked or without a fix."""
    step_s = seconds_between(earlier, later)
    if not 0 < step_s <= _OUTAGE_S:
        return 0.0
    if earlier.speed_mps is None or later.speed_mps is None:
        speed_mps = math.hypot(*offset_m(earlier, later)) / step_s
    else:
        speed_mps = (earlier.speed_mps + later.speed_mps) / 2
    return speed_mps * step_s if speed_mps > _PARKED_MPS else 0.0
