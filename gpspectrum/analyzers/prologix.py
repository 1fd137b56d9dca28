"""GPIB through a Prologix adapter, on a socket or a serial port.

PyVISA-py has sessions for these, but they ask for each reply only once, so a sweep longer than
the adapter's timeout is lost, and a write to an adapter that has hung up never returns.
"""

import contextlib
import math
import re
import threading
import time

from gpspectrum.analyzers.link import NoReplyError, VisaLink
from gpspectrum.config import AnalyzerConfig
from gpspectrum.errors import InputError

_LONGEST_WAIT_S = 3.0  # the most that ++read_tmo_ms allows
_TRANSIT_S = 0.2
_ETHERNET = re.compile(r"PRLGX-TCPIP\d*::([^:]+)(?:::(\d+))?(?:::INTFC)?", re.IGNORECASE)
_USB = re.compile(r"PRLGX-ASRL\d*::(.+?)(?:::INTFC)?", re.IGNORECASE)
_GPIB = re.compile(r"GPIB\d*::([12]?\d|30)(?:::INSTR)?", re.IGNORECASE)
_SET_UP = (
    "++savecfg 0",  # or each of the rest would wear its EEPROM
    "++mode 1",
    "++auto 0",
    "++eoi 1",
    "++eos 3",
    "++eot_enable 0",
)


class PrologixLink:
    def __init__(self, config: AnalyzerConfig, interrupt: threading.Event) -> None:
        instrument = _GPIB.fullmatch(config.resource or "")
        if instrument is None:
            raise InputError("With an adapter, [analyzer] resource looks like GPIB0::18::INSTR.")
        self._address = int(instrument[1])
        self._interrupt = interrupt
        usb_config = config.model_copy(update={"baud": 115_200})
        self._stream = VisaLink(_stream_resource(config.adapter or ""), usb_config, interrupt)

    def open(self) -> None:
        self._stream.open()
        for command in (*_SET_UP, f"++addr {self._address}", "++clr"):
            self._stream.write(command)

    def close(self) -> None:
        self._stream.close()

    def write(self, message: str) -> None:
        self._stream.write(message.replace("+", "\x1b+"))

    def read(self, timeout_s: float, *, block: bool = False) -> bytes:
        deadline_s = time.monotonic() + timeout_s
        while (left_s := deadline_s - time.monotonic()) > 0 and not self._interrupt.is_set():
            # The adapter must give up before we do, or it is still busy when we next speak.
            wait_s = min(left_s, _LONGEST_WAIT_S)
            self._stream.write(f"++read_tmo_ms {math.ceil(wait_s * 1000)}\n++read eoi")
            with contextlib.suppress(NoReplyError):
                return self._stream.read(wait_s + _TRANSIT_S, block=block)
        raise NoReplyError(f"no reply from GPIB address {self._address} within {timeout_s:.3g} s")

    def go_to_local(self) -> None:
        self._stream.write("++loc")


def _stream_resource(adapter: str) -> str:
    if ethernet := _ETHERNET.fullmatch(adapter):
        return f"TCPIP0::{ethernet[1]}::{ethernet[2] or 1234}::SOCKET"
    if usb := _USB.fullmatch(adapter):
        return f"ASRL{re.sub('(?i)^COM', '', usb[1])}::INSTR"
    raise InputError(
        f"[analyzer] adapter {adapter!r} should look like PRLGX-TCPIP0::host::1234::INTFC or "
        "PRLGX-ASRL0::COM4::INTFC."
    )
