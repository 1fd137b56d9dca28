"""Where a receiver's bytes come from. One thread owns a source; every read is brief."""

import contextlib
import re
import select
import socket
from collections.abc import Sequence
from typing import Protocol
from urllib.parse import urlsplit

import serial
from serial.tools.list_ports import comports
from serial.tools.list_ports_common import ListPortInfo

from gpspectrum.config import GpsConfig
from gpspectrum.errors import IN_USE, InputError, InstrumentError, os_reason
from gpspectrum.gps.gpsd import WATCH

READ_TIMEOUT_S = 0.05

_CONNECT_TIMEOUT_S = 2.0
_GPSD_PORT = 2947
_MAX_READ_BYTES = 1 << 16
# On Windows pyserial keeps only the repr of the system's error, whose words are in any language.
_WINDOWS_ERROR = re.compile(r"Error\(\d+, .*, None, (\d+)\)$")
_WINDOWS_REASONS = {
    2: "there is no such port",
    3: "there is no such port",
    5: IN_USE,
    31: "its adapter is not working, so plug it in again",
    32: IN_USE,
    121: "it does not answer; if it is a Bluetooth port, turn the device on",
}


class Source(Protocol):
    name: str

    def open(self) -> None: ...
    def close(self) -> None: ...

    def read(self) -> bytes:
        """All that has arrived, as soon as anything has; nothing after ``READ_TIMEOUT_S``."""


def source_for(config: GpsConfig) -> Source:
    if config.port is None:
        raise InputError(
            "[gps] port is missing from the campaign file. Give a port such as /dev/ttyUSB0, "
            "COM3 or socket://host:port."
        )
    if "://" not in config.port:
        return SerialSource(config.port, config.baud)
    with contextlib.suppress(ValueError):
        address = urlsplit(config.port)
        if address.scheme == "socket" and address.hostname and address.port:
            return SocketSource(config.port, address.hostname, address.port)
        if address.scheme == "gpsd" and address.hostname:
            return GpsdSource(config.port, address.hostname, address.port or _GPSD_PORT)
    raise InputError(
        f"[gps] port {config.port!r} should be a serial port, socket://host:port or gpsd://host."
    )


class SerialSource:
    """A serial port, which is found again if its USB adapter returns under another name."""

    def __init__(self, name: str, baud: int) -> None:
        self.name = name
        self.baud = baud
        # Never set again once open: on Windows, each change loses the bytes in flight.
        self._port = serial.Serial(timeout=READ_TIMEOUT_S, exclusive=True)
        self._adapter: tuple[object, ...] | None = None
        self._other_ports: set[str] = set()

    def open(self) -> None:
        self.close()
        ports = comports()
        self.name = self._present_name(ports)
        try:
            self._port.port, self._port.baudrate = self.name, self.baud
            self._port.open()
        except Exception as error:  # pyserial lets termios.error and ValueError through
            names = ", ".join(sorted(port.device for port in ports)) or "none"
            raise InstrumentError(
                f"Cannot open the GPS port {self.name}: {open_failure(error)}. "
                f"Check [gps] port; the serial ports on this computer are: {names}."
            ) from error
        ours = [port for port in ports if port.device == self.name and port.vid is not None]
        self._adapter = _usb_identity(ours[0]) if ours else None
        self._other_ports = {port.device for port in ports} - {self.name}

    def close(self) -> None:
        with contextlib.suppress(Exception):  # an unplugged adapter fails even this
            self._port.close()

    def read(self) -> bytes:
        try:
            data = self._port.read(1)
            while data and len(data) < _MAX_READ_BYTES and (waiting := self._port.in_waiting):
                data += self._port.read(waiting)
        except Exception as error:
            raise InstrumentError(f"The GPS port {self.name} has gone. Check its plug.") from error
        return data

    def _present_name(self, ports: Sequence[ListPortInfo]) -> str:
        if self._adapter is None or any(port.device == self.name for port in ports):
            return self.name
        new = (port for port in ports if port.device not in self._other_ports)
        return next((p.device for p in new if _usb_identity(p) == self._adapter), self.name)


class SocketSource:
    """A TCP stream. pyserial's own ``socket://`` reads a byte at a time and closes slowly."""

    def __init__(self, name: str, host: str, port: int) -> None:
        self.name = name
        self._address = host, port
        self._socket: socket.socket | None = None

    def open(self) -> None:
        self.close()
        try:
            self._socket = socket.create_connection(self._address, _CONNECT_TIMEOUT_S)
        except (OSError, UnicodeError) as error:
            raise InstrumentError(
                f"Cannot reach the GPS at {self.name}: {os_reason(error)}. Check [gps] port."
            ) from error

    def close(self) -> None:
        if self._socket is not None:
            with contextlib.suppress(OSError):
                self._socket.close()
        self._socket = None

    def read(self) -> bytes:
        assert self._socket is not None, "open first"
        if not select.select([self._socket], [], [], READ_TIMEOUT_S)[0]:
            return b""
        with contextlib.suppress(OSError):
            if data := self._socket.recv(_MAX_READ_BYTES):
                return data
        raise InstrumentError(f"The GPS at {self.name} closed the connection.")


class GpsdSource(SocketSource):
    def open(self) -> None:
        super().open()
        assert self._socket is not None
        with contextlib.suppress(OSError):  # the first read reports it
            self._socket.sendall(WATCH)


def _usb_identity(port: ListPortInfo) -> tuple[object, ...]:
    return port.vid, port.pid, port.serial_number


def open_failure(error: Exception) -> str:
    """pyserial wraps the system's error in text of its own."""
    if (windows := _WINDOWS_ERROR.search(str(error))) and "configure port" not in str(error):
        return _WINDOWS_REASONS.get(int(windows[1]), f"Windows reports error {windows[1]}")
    cause = error.__context__
    if isinstance(cause, BlockingIOError):
        return IN_USE
    if isinstance(cause, PermissionError):
        return "permission denied (on Linux, join the dialout group)"
    if isinstance(cause, OSError):
        return os_reason(cause)
    return "it is not a serial port" if "configure port" in str(error) else str(error)
