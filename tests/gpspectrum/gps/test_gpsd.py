import json
import os
import shutil
import socket
import subprocess

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gpspectrum import Capture, Fix
from gpspectrum.gps.gpsd import GpsdStream
from sim_instruments import Rig, Scenario
from tests.support.rigs import Stored, campaign_of, epoch_s, mispaired, wait_for


def tpv(second, **members):
    usual = {"class": "TPV", "device": "a", "mode": 3, "lat": 1.5, "lon": 2.5}
    time = f"2024-03-09T12:00:{second:02}.000Z"
    return json.dumps(usual | {"time": time} | members).encode() + b"\r\n"


def test_an_epoch_is_reported_once_as_soon_as_it_has_a_speed():
    stream = GpsdStream()
    lines = [tpv(0), tpv(0, speed=3.0), tpv(0, speed=3.0, altMSL=9), tpv(1, device="b", speed=1)]
    batches = [stream.feed(line, float(at)) for at, line in enumerate(lines)]
    assert [len(batch) for batch in batches] == [0, 1, 0, 0]
    assert (batches[1][0].speed_mps, batches[1][0].arrival_s) == (3.0, 0.0)


def test_a_receiver_with_no_speed_is_not_waited_for():
    stream = GpsdStream()
    assert [len(stream.feed(tpv(second))) for second in range(3)] == [0, 2, 1]


@pytest.mark.parametrize(
    ("members", "reason"),
    [({"mode": 1}, "no_fix"), ({"status": 8}, "simulated"), ({"lat": "north"}, "damaged")],
)
def test_reports_that_are_no_fix(members, reason):
    assert [report.reason for report in GpsdStream().feed(tpv(0, **members))] == [reason]


@given(
    st.sampled_from(["mode", "status", "time", "lat", "speed", "track", "device"]),
    st.none() | st.floats() | st.integers() | st.text() | st.lists(st.integers()),
)
def test_any_member_gives_a_place_on_earth_or_no_fix(key, value):
    for report in GpsdStream().feed(tpv(0, **{"speed": 1.0, key: value})):
        assert not isinstance(report, Fix) or abs(report.lat) <= 90


@pytest.fixture
def gpsd_program():
    program = shutil.which("gpsd") or shutil.which("gpsd", path="/usr/sbin")
    if program is None:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("gpsd is not installed")
    return program


def test_a_capture_through_the_real_gpsd(tmp_path, gpsd_program):
    with socket.create_server(("127.0.0.1", 0)) as spare:
        port = spare.getsockname()[1]

    def listens():
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", port)) == 0

    path = tmp_path / "drive.sweeps.jsonl"
    with Rig(Scenario(gps="tcp", protocol="nmea", sweep_time_s=0.2), tmp_path) as rig:
        receiver = rig.gps_port.replace("socket://", "tcp://")
        with subprocess.Popen([gpsd_program, "-N", "-n", "-b", "-S", str(port), receiver]) as gpsd:
            try:
                wait_for(listens)
                campaign = campaign_of(rig, gps={"port": f"gpsd://127.0.0.1:{port}"})
                with Capture(campaign, path, sweeps=4, duration_s=60) as capture:
                    capture.wait()
            finally:
                gpsd.terminate()
    sweeps = Stored.read(path).sweeps
    epochs_s = np.array([epoch_s(sweep) for sweep in sweeps])
    assert np.diff(epochs_s).tolist() == [1, 1, 1]
    assert mispaired(sweeps, rig) == []
    assert [s.fix.lat for s in sweeps] == pytest.approx(rig.world.position(epochs_s)[0], abs=1e-4)
    speeds_mps = [sweep.fix.speed_mps for sweep in sweeps]
    assert speeds_mps == pytest.approx(rig.world.speed_mps(epochs_s), abs=0.3)


@pytest.mark.parametrize(("announced", "seconds"), [(True, [0, 1, 2, 3, 4]), (False, [0, 1, 3, 4])])
def test_a_receiver_that_comes_back_under_another_name_is_followed(announced, seconds):
    stream = GpsdStream()
    fixes = [fix for s in (0, 1) for fix in stream.feed(tpv(s, speed=1), s)]
    stream.feed(b'{"class":"DEVICE","path":"a","activated":0}\r\n' * announced, 1.5)
    fixes += [fix for s in (2, 3, 4) for fix in stream.feed(tpv(s, speed=1, device="b"), s)]
    assert [fix.time_utc.second for fix in fixes] == seconds


def test_a_second_quicker_receiver_does_not_take_over_from_a_live_one():
    stream = GpsdStream()
    reports = [(s, name) for s in range(20) for name in "ab" if name == "b" or s % 2 == 0]
    fixes = [fix for s, name in reports for fix in stream.feed(tpv(s, speed=1, device=name), s)]
    assert [json.loads(fix.raw)["device"] for fix in fixes] == ["a"] * 10


def test_the_datum_is_passed_on():
    stream = GpsdStream()
    stream.feed(tpv(0, datum="Tokyo"))
    assert (stream.datum.name, stream.datum.is_close) == ("Tokyo", False)
