"""From ``[sdr] device`` to a radio. Nothing is connected yet."""

import threading
from urllib.parse import urlsplit

from gpspectrum.clock import Clock
from gpspectrum.config.radio import SdrConfig
from gpspectrum.errors import InputError
from gpspectrum.sdr.dongle import Dongle
from gpspectrum.sdr.radio import Radio
from gpspectrum.sdr.rtl_tcp import DEFAULT_PORT, RtlTcp
from gpspectrum.sdr.soapy import Soapy


def radio_for(config: SdrConfig, interrupt: threading.Event, clock: Clock) -> Radio:
    device = (config.device or "").strip()
    kind, _, rest = device.partition("://")
    match kind.lower() if device.isprintable() else "":
        case "rtlsdr":
            return Dongle(rest, config.gain_db, interrupt, clock)
        case "soapy" if rest:
            return Soapy(rest, config.gain_db, clock)
        case "rtl_tcp" if address := _address(rest):
            return RtlTcp(*address, config.gain_db, interrupt, clock)
    raise InputError(
        f'[sdr] device = "{device}" names no radio. Give "rtlsdr", "rtl_tcp://HOST:PORT" or '
        '"soapy://driver=NAME".'
    )


def _address(text: str) -> tuple[str, int] | None:
    try:
        parts = urlsplit(f"//{text}")
        return (parts.hostname, parts.port or DEFAULT_PORT) if parts.hostname else None
    except ValueError:
        return None
