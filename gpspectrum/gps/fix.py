"""What a receiver says about one epoch."""

import math
from dataclasses import dataclass
from datetime import datetime
from typing import Literal

VoidReason = Literal["no_fix", "simulated", "estimated", "cold_start", "damaged", "jump"]

GPS_EPOCH_YEAR = 1980


@dataclass(frozen=True, slots=True, kw_only=True)
class Fix:
    """A position in WGS 84 degrees that the receiver vouches for."""

    time_utc: datetime
    lat: float
    lon: float
    speed_mps: float | None = None
    course_deg: float | None = None
    """Clockwise from true north."""
    altitude_m: float | None = None
    quality: str = ""
    """``2d``, ``3d``, ``gps``, ``differential``, ``rtk_float`` or ``rtk``."""
    error_m: float | None = None
    satellites: int | None = None
    hdop: float | None = None
    date_known: bool = True
    """False if the receiver gave only the time of day."""
    raw: str = ""
    arrival_s: float | None = None
    """The host's monotonic clock at the sentence's first byte."""

    @property
    def velocity_mps(self) -> tuple[float, float] | None:
        """East and north velocity, if the receiver gave enough to tell."""
        if self.speed_mps is None or (self.course_deg is None and self.speed_mps > 0):
            return None
        course_rad = math.radians(self.course_deg or 0.0)
        return self.speed_mps * math.sin(course_rad), self.speed_mps * math.cos(course_rad)


@dataclass(frozen=True, slots=True)
class NoFix:
    """A position sentence that must not be used, and why."""

    reason: VoidReason
    raw: str
    arrival_s: float | None = None


def full_year(two_digits: int) -> int:
    """GPS began in 1980, and a receiver past its week rollover does report 1999."""
    return two_digits + (1900 if two_digits >= GPS_EPOCH_YEAR % 100 else 2000)


def is_factory_default(time_utc: datetime, lat: float, lon: float) -> bool:
    """Whether these are the values that receivers send before their first fix."""
    return time_utc.year == GPS_EPOCH_YEAR or (lat == 0 and lon == 0)
