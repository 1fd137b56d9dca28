"""A date and time as a flag or a recording gives it."""

import re
from datetime import datetime

from postproc.core.epoch import epoch_us

_LEAP_SECOND = re.compile(r"(?<=[T ]\d\d:\d\d:)60")


def microseconds_of(moment: datetime | str) -> int:
    """Since 1970, from ISO 8601, which is UTC unless it says. Raises ``ValueError``.

    A leap second repeats the one before it, so that what follows is counted rightly.
    """
    if not isinstance(moment, datetime):
        text = str(moment).strip().upper()
        if not re.search(r"\d[T _]\d\d", text):
            raise ValueError("no time of day")
        moment = datetime.fromisoformat(_LEAP_SECOND.sub("59", text))
    if not 1900 <= moment.year <= 2200:
        raise ValueError("no such year")
    return epoch_us(moment)
