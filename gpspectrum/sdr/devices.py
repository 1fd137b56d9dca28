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
    kind, rest = parts_of(config)
    if kind == "soapy":
        return Soapy(rest, config.gain_db, clock)
    if kind == "rtl_tcp" and (address := _address(rest)):
        return RtlTcp(*address, config.gain_db, interrupt, clock)
    return Dongle(rest, config.gain_db, interrupt, clock)


def parts_of(config: SdrConfig) -> tuple[str, str]:
    """The device's kind and what follows it, checked without any of its software."""
    device = (config.device or "").strip()
    kind, _, rest = device.partition("://")
    is_whole = {"rtlsdr": True, "soapy": rest, "rtl_tcp": _address(rest)}
    if device.isprintable() and is_whole.get(kind.lower()):
        return kind.lower(), rest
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
