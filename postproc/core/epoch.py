"""Time as microseconds since 1970."""

from datetime import UTC, datetime, timedelta

EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
DAY_US = 86_400e6
UNDATED_BELOW_US = 3660 * DAY_US
"""An earlier time is only a time of day. A GPS with no fix starts at 1980-01-06."""
_MICROSECOND = timedelta(microseconds=1)


def epoch_us(moment: datetime) -> int:
    """A time with no zone is UTC."""
    return ((moment if moment.tzinfo else moment.replace(tzinfo=UTC)) - EPOCH) // _MICROSECOND
