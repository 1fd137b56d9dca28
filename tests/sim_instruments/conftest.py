import socket
from contextlib import ExitStack

import pytest
import serial

from sim_instruments import Rig, Scenario

TIMEOUT_S = 20


class Client:
    """A bare socket to the analyzer and, on request, a serial port to the GPS."""

    def __init__(self, rig, stack):
        self.rig, self._stack = rig, stack
        self.connect()

    def connect(self):
        _, host, port, _ = self.rig.resource.split("::")
        self.socket = self._stack.enter_context(socket.create_connection((host, port), TIMEOUT_S))
        self.replies = self._stack.enter_context(self.socket.makefile("rb"))

    def open_gps(self):
        return self._stack.enter_context(
            serial.serial_for_url(self.rig.gps_port, timeout=TIMEOUT_S)
        )

    def send(self, message):
        self.socket.sendall(message.encode() + b"\n")

    def ask(self, message):
        self.send(message)
        return self.replies.readline().decode().removesuffix("\n")

    def arm(self, sweep_time_s=0.8):
        self.ask(
            f":FREQ:CENT {self.rig.scenario.frequency_mhz} MHz;SPAN 0;:BAND 1 kHz;"
            f":SWE:TIME {sweep_time_s};:INIT:CONT OFF;*OPC?"
        )

    def sweep(self):
        return [float(level) for level in self.ask("INIT;*WAI;:TRAC? TRACE1").split(",")]


@pytest.fixture
def connect(tmp_path):
    """Start a rig, in lock-step unless told otherwise, and give a client of it."""
    with ExitStack() as stack:

        def start(**settings):
            scenario = Scenario(**{"lock_step": True, "patience_s": TIMEOUT_S, **settings})
            return Client(stack.enter_context(Rig(scenario, tmp_path)), stack)

        yield start
