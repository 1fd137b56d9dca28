"""Opening a VISA resource with a library that can serve it, or saying why that failed."""

import re
import socket
import warnings
from typing import Any

import pyvisa
import serial
from pyvisa.constants import StatusCode

from gpspectrum.analyzers.pyvisa_py_gaps import close_sockets_left_by
from gpspectrum.errors import IN_USE, InstrumentError, os_reason
from gpspectrum.gps.sources import open_failure

OPEN_TIMEOUT_S = 2.0

_VENDORS_VISA = "@ivi"
_BINDINGS = {
    "GPIB": 'linux-gpib, or a card\'s gpib-32.dll with the gpib extra (pip install ".[gpib]")',
    "USB": 'the usb extra (pip install ".[usb]")',
}
_NO_ANSWER = "nothing answers at that address"
_WORDS = {  # for what PyVISA-py gives only as text
    rf"could not connect: ({StatusCode.error_timeout:d}|.*error_timeout)": _NO_ANSWER,
    r"could not connect: \[Errno (-\d+|8|1100\d)\]": "no computer has that host name",
    r"error creating link: 3$": f"{_NO_ANSWER}, or it has no device of that name",
    r"error creating link: (9|11)$": IN_USE,
    r"error creating link: 21$": "the gateway has no device of that name",
    r"No device found": "no USB instrument with those numbers is plugged in",
}
_STATUS_WORDS = {
    StatusCode.error_resource_not_found: _NO_ANSWER,
    StatusCode.error_resource_busy: IN_USE,
    StatusCode.error_no_listeners: "nothing listens at that GPIB address",
}


class NoDriverError(InstrumentError):
    """The fault is in this computer's software, so the analyzer's cable is not to be blamed."""


def open_resource(name: str, library: str) -> Any:
    """A vendor's VISA is tried when PyVISA-py fails on a bus that needs a driver."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # PyVISA-py warns of every back end that it lacks
        manager = _manager(library)
        if manager is None:
            raise NoDriverError(
                f"The VISA library {library!r} cannot be loaded. Install NI-VISA or Keysight IO "
                "Libraries, 64-bit if Python is, or remove [analyzer] visa_library."
            )
        resource, reason = _attempt(manager, name)
        bus = next((bus for bus in _BINDINGS if name.upper().startswith(bus)), None)
        if resource is None and bus and library.endswith("@py"):
            lacks_binding = "install" in reason  # each of its ways of saying so has this word
            if vendors := _manager(_VENDORS_VISA):
                resource, vendors_reason = _attempt(vendors, name)
                reason = vendors_reason if lacks_binding else reason
            elif lacks_binding:
                raise NoDriverError(
                    f"This computer has no {bus} driver for {name}. Install NI-VISA or Keysight "
                    f'IO Libraries, which is then used as visa_library = "{_VENDORS_VISA}"; '
                    f"or install {_BINDINGS[bus]}."
                )
    if resource is None:
        raise InstrumentError(reason)
    return resource


def in_words(error: Exception) -> str:
    """The cause of anything that a VISA back end raises, as part of a sentence."""
    if isinstance(error, pyvisa.VisaIOError) and error.error_code in _STATUS_WORDS:
        return _STATUS_WORDS[StatusCode(error.error_code)]
    if isinstance(error, socket.gaierror):
        return "no computer has that host name"
    text = " ".join(os_reason(error).split()).rstrip(".")
    return next((words for pattern, words in _WORDS.items() if re.search(pattern, text)), text)


def _manager(library: str) -> pyvisa.ResourceManager | None:
    try:
        return pyvisa.ResourceManager(library)
    except (OSError, ValueError, AttributeError, pyvisa.Error):  # absent, unknown, or not a VISA
        return None


def _attempt(manager: pyvisa.ResourceManager, name: str) -> tuple[Any, str]:
    """The resource, or None and the reason."""
    try:
        return manager.open_resource(name, open_timeout=round(OPEN_TIMEOUT_S * 1000)), ""
    except Exception as error:
        close_sockets_left_by(error)
        if isinstance(error, serial.SerialException):
            return None, open_failure(error)
        # This is how a VXI-11 host that is down or unreachable may show.
        return None, _NO_ANSWER if isinstance(error, BrokenPipeError) else in_words(error)
