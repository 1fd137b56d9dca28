"""Made-up fixes, one a second, so that a radio can be tried on a bench where no GPS works.

A stream is stored only at fixes. These go into nothing but the check's own trial, which is removed.
"""

import time
from datetime import UTC, datetime
from functools import reduce
from operator import xor

from gpspectrum.config import GpsConfig
from gpspectrum.gps.sources import Source

CONFIG = GpsConfig(port="metronome", protocol="nmea")
_POLL_S = 0.005


def stand_in_for(source: Source) -> None:
    """In place, so that its port is never opened."""
    last_second = int(time.time())

    def read() -> bytes:
        nonlocal last_second
        time.sleep(_POLL_S)
        if (second := int(time.time())) == last_second:
            return b""
        last_second, now = second, datetime.fromtimestamp(second, UTC)
        body = f"GPRMC,{now:%H%M%S},A,0100.000,N,00100.000,E,0.0,0.0,{now:%d%m%y},,,A".encode()
        return b"$%s*%02X\r\n" % (body, reduce(xor, body))

    source.open = lambda: None  # type: ignore[method-assign]
    source.read = read  # type: ignore[method-assign]
