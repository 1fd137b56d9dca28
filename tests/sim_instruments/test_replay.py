import json

import numpy as np
import pytest

from sim_instruments import Scenario, SimulatorError, World

VOID = b"@250602120003" + b"_" * 42 + b"\r\n"


def fix_times_s(world):
    return np.array([epoch.time_s for epoch in world.epochs() if epoch.has_fix])


def test_a_garmin_log_is_sent_byte_for_byte_and_only_fixes_wait(connect, tmp_path):
    source = World(Scenario(seed=4))
    epochs_s = source.start_time_s + np.array([10, 11, 12, 15, 16])
    good = source.sentences(epochs_s)
    bursts = [b"\xffheader\n" + good[0], good[1] + b"@2506", good[2] + VOID * 2, *good[3:]]
    log = tmp_path / "drive.log"
    log.write_bytes(b"".join(bursts))
    client = connect(replay=log)
    port = client.open_gps()
    client.arm(0.01)
    received = b""
    for sentence in good:
        received += port.read_until(sentence)
        client.sweep()
    assert client.rig.wait_until_finished(20)
    assert received == log.read_bytes()
    assert [sweep.fix_time_s for sweep in client.rig.sweeps] == list(epochs_s)
    replayed, original = client.rig.world.position(epochs_s), source.position(epochs_s)
    assert np.array(replayed) == pytest.approx(np.array(original), abs=6e-5)


def test_the_real_drive_agrees_with_its_reference_decode(shared_data):
    log = shared_data / "gps/nmeaparser/NmeaSampleData.txt"
    world = World(Scenario(replay=log))
    assert b"".join(epoch.data for epoch in world.epochs()) == log.read_bytes()
    reference = [json.loads(line) for line in log.with_suffix(".tpv.json").read_text().splitlines()]
    moments = np.array([fix["time"][:-1] for fix in reference], "datetime64[s]")
    time_s = moments.astype(float) - 1024 * 7 * 86_400
    assert list(fix_times_s(world)[1:]) == list(time_s)
    lat, lon = world.position(time_s)
    assert lat == pytest.approx([fix["lat"] for fix in reference], abs=1e-8)
    assert lon == pytest.approx([fix["lon"] for fix in reference], abs=1e-8)
    assert world.distance_m(time_s[-1]) == pytest.approx(137_000, rel=0.01)
    assert np.percentile(world.local_mean_dbm(time_s), 1) > -110
    assert world.power_dbm(time_s).max() < -15


def test_every_receivers_log_is_cut_without_loss_and_lies_where_gpsd_says(shared_data):
    logs = sorted((shared_data / "gps/gpsd").glob("*.log"))
    assert logs
    for log in logs:
        world = World(Scenario(replay=log))
        epochs, time_s = list(world.epochs()), fix_times_s(world)
        assert b"".join(epoch.data for epoch in epochs) == log.read_bytes()
        assert (np.diff([epoch.time_s for epoch in epochs]) > 0).all()
        assert np.isfinite(world.power_dbm([epoch.time_s for epoch in epochs])).all()
        assert (time_s.size == 0) == (log.stem in ("GPSmap-76S", "garmin-geko201")), log.name
        lines = log.with_suffix(".log.chk").read_bytes().splitlines()
        reports = [json.loads(line) for line in lines if line.startswith(b'{"class":"TPV"')]
        known = np.array([complex(each["lat"], each["lon"]) for each in reports if "lat" in each])
        # gpsd reports an epoch when it ends, and a log may stop in the middle of its last.
        for lat, lon in zip(*world.position(time_s[:-1]), strict=True):
            assert abs(known - complex(lat, lon)).min() < 1e-5, log.name


@pytest.mark.parametrize("content", [None, b"", b"lat,lon\n1,2\n"])
def test_a_missing_empty_or_foreign_log_is_named(tmp_path, content):
    log = tmp_path / "drive.log"
    if content is not None:
        log.write_bytes(content)
    with pytest.raises(SimulatorError, match=r"drive\.log"):
        World(Scenario(replay=log))
