import select
import shutil
import socket
import struct
import subprocess
import time
import tomllib
from contextlib import ExitStack

import numpy as np
import pytest

from sim_instruments import Rig, Scenario

BLOCK_BYTES = 262_144
GREETING = bytes.fromhex("52544c30 00000005 0000001d")
RATE_HZ = 3_200_000
TIMEOUT_S = 20


class Client:
    def __init__(self, rig, stack):
        address = ("127.0.0.1", rig.radio.port)
        self.socket = stack.enter_context(socket.create_connection(address, TIMEOUT_S))
        self.stream = stack.enter_context(self.socket.makefile("rb"))

    def send(self, code, value):
        self.socket.sendall(struct.pack(">BI", code, value))

    def tune(self):
        assert self.stream.read(12) == GREETING
        for command in ((2, RATE_HZ), (3, 1), (4, 297), (8, 0), (1, 856_000_000)):
            self.send(*command)
        for _ in range(200):
            if self.offset_hz() == pytest.approx(39e3, abs=30):
                return self
        pytest.fail("the carrier never appeared")

    def counts(self):
        return np.frombuffer(self.stream.read(BLOCK_BYTES), np.uint8)

    def iq(self):
        return (self.counts() - 127.4).view(complex)

    def offset_hz(self):
        iq = self.iq()
        return np.fft.fftfreq(iq.size, 1 / RATE_HZ)[abs(np.fft.fft(iq)).argmax()]

    def phase_rad(self):
        """The carrier's phase at the start of the next block."""
        iq = self.iq()
        return np.angle(np.vdot(np.exp(2j * np.pi * 39e3 / RATE_HZ * np.arange(iq.size)), iq))

    def hang_up(self):
        self.socket.shutdown(socket.SHUT_RDWR)


@pytest.fixture
def stack():
    with ExitStack() as stack:
        yield stack


@pytest.fixture
def rig(tmp_path, stack):
    scenario = Scenario(receiver="rtlsdr", parked=True, queue_blocks=4, gps="tcp", gain_db=29.7)
    return stack.enter_context(Rig(scenario, tmp_path))


def wait_for(condition):
    deadline = time.monotonic() + TIMEOUT_S
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def blocks_missed(rig, client, fault, duration_s):
    """The size of the first gap after a fault, by the carrier's phase, whose cycle is 25 blocks."""
    expected_rad = 2 * np.pi * 39e3 * 131_072 / RATE_HZ * np.arange(1, 26)
    last_rad = client.phase_rad()
    rig.inject(fault, duration_s)
    for _ in range(200):
        phase_rad = client.phase_rad()
        if missed := np.cos(phase_rad - last_rad - expected_rad).argmax():
            return missed
        last_rad = phase_rad
    return 0


def test_the_campaign_file_has_the_true_calibration(rig):
    campaign = tomllib.loads(rig.campaign_file.read_text())
    assert "analyzer" not in campaign
    device = f"rtl_tcp://127.0.0.1:{rig.radio.port}"
    assert campaign["sdr"].pop("device") == device
    assert campaign["sdr"] == {"gain_db": 29.7, "rbw_hz": 1000, "calibration_db": -39.7}


def test_an_old_block_follows_a_retune_and_unsafe_commands_are_recorded(rig, stack):
    client = Client(rig, stack).tune()
    assert rig.radio.unsafe_commands == []
    client.send(1, 856_100_000)
    assert client.offset_hz() == pytest.approx(39e3, abs=30)
    wait_for(lambda: client.offset_hz() == pytest.approx(-61e3, abs=30))
    for command in ((3, 0), (8, 1), (10, 1), (14, 1), (14, 0)):
        client.send(*command)
    wait_for(lambda: ("bias_tee", 0) in rig.radio.commands)
    names = [command.name for command in rig.radio.unsafe_commands]
    assert names == ["gain_mode", "digital_agc", "offset_tuning", "bias_tee"]


def test_a_second_client_waits_and_inherits_the_settings(rig, stack):
    first, second = Client(rig, stack).tune(), Client(rig, stack)
    assert not select.select([second.socket], [], [], 0.1)[0]
    first.hang_up()
    assert second.stream.read(12) == GREETING
    assert second.offset_hz() == pytest.approx(39e3, abs=30)


def test_a_full_queue_drops_blocks_in_silence(rig, stack):
    client = Client(rig, stack).tune()
    assert blocks_missed(rig, client, "radio-stall", 0.4) > 0
    assert rig.radio.blocks_dropped >= 6  # ten blocks of 41 ms, and room for four


def test_a_lost_block(tmp_path, stack):
    rig = stack.enter_context(Rig(Scenario(receiver="rtlsdr", parked=True, gps="tcp"), tmp_path))
    client = Client(rig, stack).tune()
    rig.inject("radio-stall", 0.2)  # which the usual queue outlasts
    assert blocks_missed(rig, client, "lost-block", 0) == 1
    assert rig.radio.blocks_dropped == 0


def test_an_overload_clips(rig, stack):
    client = Client(rig, stack).tune()
    rig.inject("radio-overload", 0.05)
    wait_for(lambda: np.isin(client.counts(), (0, 255)).mean() > 0.5)
    wait_for(lambda: not np.isin(client.counts(), (0, 255)).any())


def test_an_unplugged_dongle_returns_with_its_defaults(rig, stack):
    client = Client(rig, stack).tune()
    rig.inject("radio-unplugged", 0.1)
    wait_for(lambda: client.counts().size < BLOCK_BYTES)

    def greets():
        try:
            return Client(rig, stack).stream.read(12) == GREETING
        except ConnectionError:
            return False

    wait_for(greets)
    settings = rig.radio.dongle.settings
    assert (settings.centre_hz, settings.gain_db) == (100_000_000, None)


@pytest.mark.skipif(not shutil.which("rtl_433"), reason="needs rtl_433")
def test_rtl_433_accepts_the_server(rig, tmp_path):
    kept = tmp_path / "kept.cu8"
    words = f"rtl_433 -d rtl_tcp:127.0.0.1:{rig.radio.port} -f 856M -s 3200k -g 28 -n 1048576 -w"
    ran = subprocess.run(
        [*words.split(), kept], capture_output=True, text=True, timeout=TIMEOUT_S, check=True
    )
    assert "Tuner: R820T" in ran.stderr
    assert rig.radio.commands == [
        ("sample_rate", RATE_HZ),
        ("gain_mode", 1),
        ("gain", 280),
        ("frequency", 856_000_000),
    ]
    iq = (np.fromfile(kept, np.uint8)[-32_768:] - 127.4).view(complex)
    peak_hz = np.fft.fftfreq(iq.size, 1 / RATE_HZ)[abs(np.fft.fft(iq)).argmax()]
    assert peak_hz == pytest.approx(39e3, abs=200)
