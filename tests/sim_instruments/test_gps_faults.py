import os
import re
import time
from functools import reduce
from operator import xor

import pytest
import serial

from sim_instruments import Faults, Scenario, SimulatorError, World
from sim_instruments.episodes import Episodes
from sim_instruments.faults import EPOCH_FAULTS
from sim_instruments.gps.faults import FaultyGps

PORTS = ["pty", "tcp"] if hasattr(os, "openpty") else ["tcp"]


def stream(protocol="garmin", inject=None, fixes=6, **faults):
    """The clean bytes of each epoch, and what becomes of them."""
    world = World(Scenario(protocol=protocol, fixes=fixes, faults=Faults(**faults)))
    episodes = Episodes(world.scenario.faults, 0, 100)
    if inject:
        episodes.inject(inject, 2)
    gps, epochs = FaultyGps(world, episodes), list(world.epochs())
    return [epoch.data for epoch in epochs], [gps.burst(epoch).data for epoch in epochs]


def checked_sentences(data):
    found = re.findall(rb"\$([^*$]*)\*([0-9A-F]{2})", data)
    return [body for body, checksum in found if reduce(xor, body, 0) == int(checksum, 16)]


@pytest.mark.parametrize(
    ("fault", "protocol", "pattern"),
    [
        ("tunnel", "garmin", rb"@\d{12}_{42}\r\n"),
        ("tunnel", "nmea", rb"\$GPRMC,[\d.]+,V,,,,,.*GGA,[\d.]+,,,,,0,.*"),
        ("demo_mode", "garmin", rb"@\d{12}S\d{7}W\d{8}S.{24}\r\n"),
        ("demo_mode", "nmea", rb"\$GPRMC,[\d.]+,V,\d.*,S\*.*,W,8,.*"),
    ],
)
def test_void_fixes_last_three_epochs(fault, protocol, pattern):
    clean, sent = stream(protocol, fault)
    assert all(re.fullmatch(pattern, data, re.DOTALL) for data in sent[:3])
    assert len(checked_sentences(sent[0])) == len(checked_sentences(clean[0]))
    assert sent[3:] == clean[3:]


def test_damaged_garmin_sentences():
    for clean, sent in zip(*stream(fixes=100, wrong_digit=1), strict=True):
        (column,) = [i for i, (a, b) in enumerate(zip(clean, sent, strict=True)) if a != b]
        assert column in (14, 15, 16, 17, 22, 23, 24, 25, 26)
    assert all(47 <= len(sent) < 57 for sent in stream(fixes=100, lost_bytes=1)[1])
    clean, sent = stream(joined_sentences=1)
    assert sent == [data[:55] for data in clean]


@pytest.mark.parametrize("fault", ["wrong_digit", "lost_bytes"])
def test_damaged_nmea_fails_its_checksum(fault):
    assert checked_sentences(b"".join(stream("nmea", fixes=500, **{fault: 1})[1])) == []


def test_silence_loses_epochs_and_a_backlog_keeps_them():
    clean, sent = stream(inject="gps_silent")
    assert sent == [b"", b"", *clean[2:]]
    clean, sent = stream(inject="gps_backlog")
    assert sent == [b"", b"", b"".join(clean[:3]), *clean[3:]]


def test_standing_faults():
    _, sent = stream(cold_start=2, week_rollover=True)
    assert sent[1].startswith(b"@800106120001N0000000E00000000G")
    assert sent[2].startswith(b"@051017120002S")  # 7168 days before 2 June 2025
    gga, rmc = checked_sentences(stream("nmea", gga_first=True, week_rollover=True)[1][0])
    assert (gga[:5], rmc.split(b",")[9]) == (b"GPGGA", b"171005")
    clean, sent = stream(noise_at_open=True)
    assert sent[0].endswith(b"U0000\r\n" + clean[0])
    assert not sent[0].isascii()


def test_chance_is_seeded():
    chaos = dict.fromkeys(EPOCH_FAULTS, 0.03)
    clean, sent = stream(fixes=300, **chaos)
    assert clean != sent == stream(fixes=300, **chaos)[1]


@pytest.mark.parametrize("lock_step", [True, False])
@pytest.mark.parametrize("gps", PORTS)
def test_an_unplugged_port_fails_and_returns(connect, gps, lock_step):
    client = connect(gps=gps, lock_step=lock_step, patience_s=0.05)
    port = client.open_gps()
    client.arm()
    port.readline()
    client.rig.inject("gps_unplugged", duration_s=0.3)
    with pytest.raises(serial.SerialException):
        port.read(100_000)
    for _ in range(400):
        try:
            port = client.open_gps()
            break
        except serial.SerialException:
            time.sleep(0.05)
    port.read_until(b"@")
    assert len(port.readline()) == 56
    ((_, epoch_s),) = client.rig.faults_fired
    assert epoch_s not in client.rig.fixes_sent


@pytest.mark.skipif("pty" not in PORTS, reason="needs a pseudo-terminal")
def test_only_the_true_baud_rate_gives_text(connect):
    client = connect(faults=Faults(wrong_baud=4800))
    port, world = client.open_gps(), client.rig.world
    client.arm()
    assert not port.read(57).isascii()
    port.baudrate = 4800
    client.sweep()
    assert port.read(57) == world.sentence(world.start_time_s + 1)
    with pytest.raises(SimulatorError, match="pty"):
        Scenario(gps="tcp", faults=Faults(wrong_baud=4800))
