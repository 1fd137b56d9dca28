"""The simulated tinySA's quirks, on the wire."""

import numpy as np
import pytest
import serial

from sim_instruments import Rig, Scenario, SimulatorError
from sim_instruments.tinysa.printing import exponential, raw_frame


@pytest.fixture
def ask(tmp_path):
    scenario = Scenario(model="tinysa-ultra", frequency_mhz=433, lock_step=True)
    with Rig(scenario, tmp_path) as rig, serial.serial_for_url(rig.resource, timeout=20) as port:

        def ask(command):
            port.write(command.encode() + b"\r\n")
            port.read_until(command[:47].encode() + b"\r\n")
            return port.read_until(b"ch> ").removesuffix(b"ch> ")

        yield ask


def test_the_shell_drops_characters_past_the_47th(ask):
    assert ask("x" * 60) == b"x" * 47 + b"?\r\n"


def test_scan_is_in_the_displays_unit_and_scanraw_is_not(ask):
    for command in ("calc off", "spur off", "repeat 1", "ext_gain 0", "rbw 1", "zero 174"):
        assert ask(command) == b""
    shown = np.array(ask("scan 100M 100M 400 2").split()[::2], float)
    raw = np.frombuffer(ask("scanraw 100M 100M 400")[1:-1], "u1,<u2")["f1"] / 32 - 174
    median_dbm = -120 + 10 * np.log10(np.log(2))
    assert np.median(raw) == pytest.approx(median_dbm, abs=1.2)
    assert np.median(shown) == pytest.approx(median_dbm + 107, abs=1.2)


def test_numbers_are_printed_as_in_real_logs():
    assert [exponential(v) for v in (-100.0, -99.5)] == ["-:.000000e+01", "-9.950000e+01"]
    frame = raw_frame(np.array([-78.625, -75.625, -74.625]), 174)
    assert frame == bytes.fromhex("7b78ec0b784c0c786c0c7d")


def test_a_tinysa_takes_no_adapter():
    with pytest.raises(SimulatorError, match="own serial port"):
        Scenario(model="tinysa", adapter="vxi11")
