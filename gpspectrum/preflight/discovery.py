"""The ports and instruments on this computer."""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass

from pyvisa.constants import InterfaceType
from pyvisa_py.sessions import Session  # type: ignore[import-untyped]
from serial.tools.list_ports import comports

from gpspectrum.errors import os_reason

_LOCAL_BUSES = (InterfaceType.gpib, InterfaceType.usb, InterfaceType.asrl)
_NETWORK = InterfaceType.tcpip


@dataclass(frozen=True, slots=True)
class Devices:
    serial_ports: dict[str, str]
    """The description of each, by name."""
    visa_resources: list[str]
    problems: list[str]


def find_devices(*, scan_network: bool = False) -> Devices:
    """Asks one bus at a time: PyVISA-py's own listing broadcasts, whatever its query says."""
    ports = {port.device: port.description for port in sorted(comports())}
    resources: set[str] = set()
    problems = []
    for bus, session in _sessions((*_LOCAL_BUSES, _NETWORK) if scan_network else _LOCAL_BUSES):
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # it warns of every optional package that it lacks
                resources.update(session.list_resources())
        except Exception as error:  # each driver has its own kind
            problems.append(f"Cannot list {bus.name.upper()} resources: {os_reason(error)}.")
    return Devices(ports, sorted(resources), problems)


def _sessions(buses: tuple[InterfaceType, ...]) -> Iterator[tuple[InterfaceType, type[Session]]]:
    for (bus, kind), session in Session.iter_valid_session_classes():
        if bus in buses and kind == "INSTR":
            yield bus, session
