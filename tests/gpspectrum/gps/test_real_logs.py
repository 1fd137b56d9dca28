"""Logs of twelve real receivers, against gpsd's own expected decoding of each."""

import json
from datetime import datetime, timedelta

import pytest

from gpspectrum import Capture, Fix
from gpspectrum.gps.decoding import FixStream
from gpspectrum.gps.gpsd import GpsdStream
from sim_instruments import Rig, Scenario
from tests.support.rigs import Stored, wait_for

LOGS = [
    "GPSmap-76S", "bt451", "foretrex-201", "garmin-10x", "garmin-geko201", "garmin17n", "garmin48",
    "gp-320fw-2019-04-07-coldboot", "mtk-3301", "nmea-rtk", "quectel-eg25-g", "ublox-zed-f9p-nmea",
]  # fmt: skip


# gpsd reports at the sentence that it takes to end a burst, so it omits a burst that is cut short
# by a splice or by the end of the log, and gives no time before it has a date.
CUT_SHORT = {
    "bt451": {"15:25:08.50", "14:33:08.50"},
    "foretrex-201": {"20:00:16.00"},
    "garmin48": {"22:53:19.00"},
}
BEFORE_THE_DATE = {"mtk-3301": {"08:14:36.00"}, "gp-320fw-2019-04-07-coldboot": {"00:03:43.03"}}
# This receiver ends each burst with a GLL that is a second ahead of the RMC.
GLL_LEAD = {"garmin48": timedelta(seconds=1)}
REPORTED_TWICE_OR_FROM_GLL_ALONE = {"garmin48": {"22:53:08.00", "22:53:33.00"}}


def epoch(time_utc):
    return f"{time_utc:%H:%M:%S.%f}"[:11]


def decoded(stream, path):
    reports = [r for line in path.read_bytes().splitlines(True) for r in stream.feed(line)]
    return [report for report in reports if isinstance(report, Fix)]


def reference(path):
    """gpsd's fixes by time of day; it repeats an epoch as it learns more, and may adjust dates."""
    epochs = {}
    for line in path.read_text("latin-1").splitlines():
        if line.startswith('{"class":"TPV"') and (tpv := json.loads(line))["mode"] >= 2:
            time = epoch(datetime.fromisoformat(tpv["time"])) if "time" in tpv else None
            epochs.setdefault(time, []).append(tpv)
    return epochs


def test_no_log_is_left_out(shared_data):
    assert sorted(path.stem for path in (shared_data / "gps/gpsd").glob("*.log")) == sorted(LOGS)


@pytest.mark.parametrize("name", LOGS)
def test_fixes_agree_with_gpsd(shared_data, name):
    fixes = decoded(FixStream(), shared_data / f"gps/gpsd/{name}.log")
    ours = {epoch(fix.time_utc + GLL_LEAD.get(name, timedelta())): fix for fix in fixes}
    theirs = reference(shared_data / f"gps/gpsd/{name}.log.chk")
    undated, cut_short = BEFORE_THE_DATE.get(name, set()), CUT_SHORT.get(name, set())
    assert ours.keys() - theirs.keys() == undated | cut_short
    assert theirs.keys() - ours.keys() - {None} == REPORTED_TWICE_OR_FROM_GLL_ALONE.get(name, set())
    for time in ours.keys() - cut_short:
        fix, tpvs = ours[time], theirs[None if time in undated else time]
        places = [(tpv.get("lat"), tpv.get("lon")) for tpv in tpvs]
        assert pytest.approx((fix.lat, fix.lon), abs=2e-9) in places
        if time not in undated and fix.speed_mps is not None:
            assert pytest.approx(fix.speed_mps, abs=1e-3) in [tpv.get("speed") for tpv in tpvs]


@pytest.mark.parametrize("name", LOGS)
def test_gpsds_own_reports_give_one_fix_an_epoch(shared_data, name):
    path = shared_data / f"gps/gpsd/{name}.log.chk"
    epochs = [epoch(fix.time_utc) for fix in decoded(GpsdStream(), path)]
    assert epochs == [time for time in reference(path) if time]


@pytest.mark.parametrize("name", ["garmin-geko201", "GPSmap-76S"])
def test_demo_mode_and_void_fixes_trigger_nothing(shared_data, tmp_path, name):
    scenario = Scenario(replay=shared_data / f"gps/gpsd/{name}.log", lock_step=True)
    path = tmp_path / "drive.sweeps.jsonl"
    with Rig(scenario, tmp_path) as rig, Capture(rig.campaign_file, path) as capture:
        assert rig.wait_until_finished(60)
        wait_for(lambda: capture.status.unusable_fixes.total() >= 12)
        assert "demo mode" in capture.status.faults["no_fix"]
    assert len(rig.sweeps) == 1  # the trial
    assert Stored.read(path).sweeps == []
