"""The ports and instruments on this computer."""

import os
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from pyvisa.constants import InterfaceType
from pyvisa_py.sessions import Session  # type: ignore[import-untyped]
from serial.tools.list_ports import comports
from serial.tools.list_ports_common import ListPortInfo

from gpspectrum.errors import InputError, os_reason

_LOCAL_BUSES = (InterfaceType.gpib, InterfaceType.usb, InterfaceType.asrl)
_NETWORK = InterfaceType.tcpip
_TINYSA_USB_ID = (0x0483, 0x5740)  # ST's, for any serial port on its chips


@dataclass(frozen=True, slots=True)
class Devices:
    serial_ports: dict[str, str]
    """The description of each, by name."""
    visa_resources: list[str]
    problems: list[str]
    tinysa_ports: dict[str, bool] = field(default_factory=dict)
    """Those with its USB id, and whether each also has its name. Windows does not pass that on."""

    def tinysa_port(self, gps_port: str | None) -> str | None:
        """The only tinySA beside the GPS. One that names itself comes before a likeness."""
        others = {p: named for p, named in self.tinysa_ports.items() if not _is_same(p, gps_port)}
        ports = [port for port, named in others.items() if named] or list(others)
        return ports[0] if len(ports) == 1 else None

    def refuse_tinysa_as_gps(self, gps_port: str | None) -> None:
        if any(named and _is_same(port, gps_port) for port, named in self.tinysa_ports.items()):
            raise InputError(
                f"{gps_port} is a tinySA, and --port is for the GPS. Give the GPS's port, and "
                "--model tinysa."
            )


def find_devices(*, scan_network: bool = False) -> Devices:
    """Asks one bus at a time: PyVISA-py's own listing broadcasts, whatever its query says."""
    serial = sorted(comports())
    ports = {port.device: port.description for port in serial}
    resources: set[str] = set()
    problems = []
    for bus, session in _sessions((*_LOCAL_BUSES, _NETWORK) if scan_network else _LOCAL_BUSES):
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # it warns of every optional package that it lacks
                resources.update(session.list_resources())
        except Exception as error:  # each driver has its own kind
            problems.append(f"Cannot list {bus.name.upper()} resources: {os_reason(error)}.")
    return Devices(ports, sorted(resources), problems, dict(_tinysa_ports(serial)))


def _tinysa_ports(ports: Iterable[ListPortInfo]) -> Iterator[tuple[str, bool]]:
    """From what USB says of each. No port is opened, so no GPS is sent a command."""
    for port in ports:
        is_named = "tinysa" in f"{port.manufacturer} {port.product}".lower()
        if (port.vid, port.pid) == _TINYSA_USB_ID and (is_named or not port.product):
            yield port.device, is_named


def _is_same(port: str, other: str | None) -> bool:
    """A port may be named through a link, as under /dev/serial/by-id."""
    return other is not None and os.path.realpath(port).lower() == os.path.realpath(other).lower()


def _sessions(buses: tuple[InterfaceType, ...]) -> Iterator[tuple[InterfaceType, type[Session]]]:
    for (bus, kind), session in Session.iter_valid_session_classes():
        if bus in buses and kind == "INSTR":
            yield bus, session
