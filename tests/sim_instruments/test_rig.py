import os
import re
import socket
import threading
import time
import tomllib
from datetime import datetime

import numpy as np
import pandas as pd
import pytest

from sim_instruments import Faults, Rig, Scenario, SimulatorError

PORTS = ["pty", "tcp"] if hasattr(os, "openpty") else ["tcp"]


@pytest.mark.parametrize("gps", PORTS)
def test_lock_step_gives_one_true_sweep_for_each_fix(connect, gps):
    client = connect(gps=gps, fixes=60, latency_s=0.25, noise_floor_dbm=-200)
    rig, world, port = client.rig, client.rig.world, client.open_gps()
    client.arm(0.05)
    client.sweep()
    epochs_s = world.start_time_s + np.arange(60)
    for epoch_s in epochs_s:
        assert port.read(57) == world.sentence(epoch_s)
        time.sleep(0.002)
        levels_dbm = client.sweep()
        sweep = rig.sweeps[-1]
        assert sweep.fix_time_s == epoch_s
        assert sweep.start_time_s >= epoch_s + 0.25 + 0.0019
        expected_dbm = world.power_dbm(sweep.start_time_s + np.linspace(0, 0.05, 401))
        assert levels_dbm == pytest.approx(expected_dbm, abs=0.002)
    assert rig.wait_until_finished(20)
    assert rig.fixes_sent == list(epochs_s)
    assert rig.sweeps[0].fix_time_s is None

    truth = pd.read_csv(rig.truth_file)
    assert truth.time_s.iloc[-1] > sweep.start_time_s + sweep.duration_s
    assert datetime.fromisoformat(truth.time_utc[7]).timestamp() == pytest.approx(
        truth.time_s[7], abs=1e-4, rel=0
    )
    between_s = epochs_s + 0.05
    for column in ("local_mean_dbm", "distance_m", "speed_mps"):
        interpolated = np.interp(between_s, truth.time_s, truth[column])
        assert interpolated == pytest.approx(getattr(world, column)(between_s), abs=0.02)


def test_lock_step_holds_until_armed_then_moves_on_without_triggers(connect):
    client = connect(fixes=3, patience_s=0.01)
    client.open_gps()
    client.ask(":FREQ:SPAN 0;*OPC?")
    assert not client.rig.wait_until_finished(0.6)
    assert client.rig.fixes_sent == []
    client.arm()
    assert client.rig.wait_until_finished(20)
    assert len(client.rig.fixes_sent) == 3


def test_lock_step_costs_a_slow_client_no_fix(connect):
    client = connect(fixes=3, patience_s=20)
    port = client.open_gps()
    client.arm(0.95)
    port.read(57)
    time.sleep(0.1)
    client.ask("INIT;*OPC?")
    assert len(client.rig.fixes_sent) == 1
    assert client.rig.sweeps[-1].start_time_s >= client.rig.fixes_sent[0] + 0.1


def test_lock_step_sends_the_epochs_within_a_long_sweep_before_its_reply(connect):
    client = connect(fixes=3)
    port = client.open_gps()
    client.arm(2.5)
    port.read(57)
    assert len(client.rig.fixes_sent) == 1
    client.ask("INIT;*OPC?")
    assert len(client.rig.fixes_sent) == 3


@pytest.mark.parametrize("gps", PORTS)
def test_real_time_never_sends_faster_than_the_baud_rate(connect, gps):
    began = time.monotonic()
    client = connect(lock_step=False, gps=gps, baud=1200, fixes=1, latency_s=0.2)
    assert client.rig.wait_until_finished(20)
    assert time.monotonic() - began >= 0.2 + 56 * 10 / 1200


@pytest.mark.parametrize("gps", PORTS)
def test_real_time_streams_whole_sentences_in_order(connect, gps):
    client = connect(lock_step=False, gps=gps, protocol="nmea", fix_rate_hz=10, baud=38_400)
    port, world = client.open_gps(), client.rig.world
    port.read_until(b",M,,*")
    port.readline()
    received = b"".join(port.readline() for _ in range(6))
    assert received in b"".join(world.sentences(world.start_time_s + np.arange(600) / 10))
    assert received.count(b"RMC") == 3


@pytest.mark.parametrize("gps", PORTS)
def test_real_time_does_not_block_when_nobody_reads(connect, tmp_path, gps):
    log = tmp_path / "log.txt"
    log.write_bytes(b"@250602120000S1544863W04751896G005+01100W0001S0128U0000" + b"x" * 100_000)
    assert connect(lock_step=False, gps=gps, replay=log, baud=10**6).rig.wait_until_finished(20)


def test_faults_add_old_and_torn_sentences_and_lose_no_whole_one(connect):
    faults = Faults(torn_sentences=1, stale_sentences=3)
    client = connect(gps="tcp", fixes=20, patience_s=0.001, faults=faults)
    host, port = client.rig.gps_port.removeprefix("socket://").split(":")
    with socket.create_connection((host, port), 20) as gps:
        client.arm()
        stream = b""
        while stream.count(b"@") < 3 + 2 * 20:
            stream += gps.recv(4096)
    world = client.rig.world
    offsets_s = np.array([-63, -62, -61, *range(20)])
    assert re.findall(rb"@[^@\r]{54}\r\n", stream) == world.sentences(
        world.start_time_s + offsets_s
    )


def test_the_campaign_file_describes_the_rig(connect):
    rig = connect(model="ms2781b", frequency_mhz=3410, rbw_hz=10_000, latency_s=0.1).rig
    campaign = tomllib.loads(rig.campaign_file.read_text())
    assert campaign["frequency_mhz"] == 3410
    assert campaign["gps"] == {
        "port": rig.gps_port,
        "baud": 9600,
        "protocol": "garmin",
        "latency_s": 0.1,
    }
    assert campaign["analyzer"]["resource"] == rig.resource
    assert campaign["analyzer"]["points"] == 501
    assert campaign["receiver"]["noise_floor_dbm"] == -110
    assert campaign["transmitter"] == vars(rig.world.transmitter)


def test_a_rig_leaves_no_thread_and_can_reuse_its_folder(tmp_path):
    for gps in PORTS * 2:
        with Rig(Scenario(gps=gps), tmp_path):
            pass
    assert not [each for each in threading.enumerate() if each.name.startswith("sim-")]


@pytest.mark.parametrize("name", ["campaign.toml", "truth.csv"])
def test_a_users_own_file_is_not_overwritten(tmp_path, name):
    (tmp_path / name).write_text("mine")
    with pytest.raises(SimulatorError, match=name), Rig(Scenario(), tmp_path):
        pass
    assert (tmp_path / name).read_text() == "mine"


@pytest.mark.parametrize(
    ("settings", "advice"),
    [
        ({"model": "e4402"}, "e4402b, ms2781b"),
        ({"seed": 1.5}, "seed must be a whole number"),
        ({"frequency_mhz": float("nan")}, "frequency_mhz"),
        ({"fixes": 0}, "fixes"),
        ({"fix_rate_hz": 5}, "set protocol to nmea"),
        ({"fix_rate_hz": 10, "protocol": "nmea"}, "baud to at least 16000"),
        ({"start_time": "noon"}, "time zone"),
    ],
)
def test_bad_scenarios_say_what_to_change(tmp_path, settings, advice):
    with pytest.raises(SimulatorError, match=advice):
        Rig(Scenario(**settings), tmp_path)
