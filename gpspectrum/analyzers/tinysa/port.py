"""A tinySA's serial port, by any of the names that people give it."""

import contextlib
import re
import sys
import threading
import time
from collections.abc import Iterator
from typing import Any

import serial

from gpspectrum.analyzers.link import NoReplyError
from gpspectrum.errors import InputError, InstrumentError, os_reason
from gpspectrum.gps.sources import open_failure

_BAUD = 115_200  # USB ignores it
_POLL_S = 0.05
_WRITE_TIMEOUT_S = 0.5
_MOST_BYTES = 65_536


def port_name(resource: str) -> str:
    """What pyserial opens for COM3, /dev/ttyACM0, ASRL3::INSTR or a serial server's socket."""
    name = resource.strip()
    if visa := re.fullmatch(r"ASRL(.+?)(::INSTR)?", name, re.IGNORECASE):
        if not visa[1].isdecimal():
            return visa[1]
        if sys.platform == "win32":
            return f"COM{visa[1]}"
    elif server := re.fullmatch(r"TCPIP\d*::([^:]+)::(\d+)::SOCKET", name, re.IGNORECASE):
        return f"socket://{server[1]}:{server[2]}"
    elif name.startswith("socket://") or not re.search("::|://", name):
        return name
    raise InputError(
        f"[analyzer] resource {resource!r} does not name a serial port. A tinySA's is like COM3 "
        "on Windows, /dev/ttyACM0 on Linux or /dev/cu.usbmodem4001 on macOS."
    )


class SerialLink:
    """A ``Link`` whose ``read`` gives the bytes that have come, because no line ends a reply."""

    def __init__(self, resource: str, interrupt: threading.Event) -> None:
        self._name = port_name(resource)
        self._interrupt = interrupt
        self._port: Any = None

    def open(self) -> None:
        self.close()
        try:
            self._port = serial.serial_for_url(
                self._name, _BAUD, timeout=_POLL_S, write_timeout=_WRITE_TIMEOUT_S, exclusive=True
            )
        except Exception as error:  # a port that is going away may raise termios.error
            raise InstrumentError(open_failure(error)) from error

    def close(self) -> None:
        port, self._port = self._port, None
        if port is not None:
            with contextlib.suppress(Exception):
                port.close()

    def write(self, message: str) -> None:
        with self._faults_as_errors():
            self._port.write(message.encode("ascii") + b"\r")

    def read(self, timeout_s: float, *, block: bool = False) -> bytes:
        deadline_s = time.monotonic() + timeout_s
        with self._faults_as_errors():
            while not self._interrupt.is_set():
                if first := self._port.read(1):
                    return bytes(first + self._waiting())
                if time.monotonic() >= deadline_s:
                    break
        raise NoReplyError(f"no reply within {timeout_s:.3g} s")

    def go_to_local(self) -> None:
        """A tinySA never locks its screen."""

    def _waiting(self) -> Any:
        if not self._name.startswith("socket://"):
            return self._port.read(self._port.in_waiting)
        self._port.timeout = 0  # a socket does not say how much it holds
        try:
            return self._port.read(_MOST_BYTES)
        finally:
            self._port.timeout = _POLL_S

    @contextlib.contextmanager
    def _faults_as_errors(self) -> Iterator[None]:
        if self._port is None:
            raise InstrumentError("its port is not open")
        try:
            yield
        except OSError as error:
            raise InstrumentError(f"its port has gone away ({os_reason(error)})") from error
