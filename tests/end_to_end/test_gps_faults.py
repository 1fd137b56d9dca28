"""What the receiver and its cable may do wrong."""

import os
import threading
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

import postproc
from gpspectrum import Capture, check_rig
from gpspectrum.acquisition.sweeper import Sweeper
from sim_instruments import Faults, Rig, Scenario
from tests.support.gps_text import lines, nmea, rmc
from tests.support.rigs import (
    Stored,
    campaign_of,
    epoch_s,
    mispaired,
    misplaced,
    record,
    record_through,
    wait_for,
)

needs_pty = pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs pseudo-terminals")
PORTS = ["tcp", pytest.param("pty", marks=needs_pty)]


@pytest.mark.parametrize("protocol", ["garmin", "nmea"])
def test_noise_old_sentences_and_a_cold_start_trigger_nothing(tmp_path, path, protocol):
    faults = Faults(noise_at_open=True, stale_sentences=20, cold_start=5, joined_sentences=0.5)
    with Rig(
        Scenario(lock_step=True, gps="tcp", protocol=protocol, faults=faults), tmp_path
    ) as rig:
        stored = record(campaign_of(rig, gps={"protocol": "auto"}), path, sweeps=20)
    assert list(map(epoch_s, stored.sweeps)) == rig.fixes_sent[:20]
    assert stored.void_reasons.count("cold_start") >= 5
    assert mispaired(stored.sweeps, rig) == misplaced(stored.sweeps, rig) == []


@pytest.mark.parametrize(
    ("fault", "protocol", "reason", "epochs"),
    [
        ("lost_bytes", "garmin", "damaged", 1),
        ("wrong_digit", "garmin", "jump", 1),
        ("wrong_digit", "nmea", "damaged", 1),
        ("tunnel", "garmin", "no_fix", 3),
        ("tunnel", "nmea", "no_fix", 3),
        ("demo_mode", "garmin", "simulated", 3),
        ("demo_mode", "nmea", "simulated", 3),
    ],
)
def test_a_bad_epoch_costs_no_good_one(tmp_path, path, fault, protocol, reason, epochs):
    with Rig(Scenario(lock_step=True, protocol=protocol), tmp_path) as rig:
        stored, struck_s = record_through(fault, rig, rig.campaign_file, path, duration_s=1)
    swept_s = list(map(epoch_s, stored.sweeps))
    unswept_s = set(np.arange(swept_s[0], swept_s[-1])) - set(swept_s)
    assert unswept_s == {struck_s + later for later in range(epochs)}
    assert reason in stored.void_reasons
    assert stored.story == (["+no_fix", "-no_fix"] if epochs > 1 else [])
    assert mispaired(stored.sweeps, rig) == misplaced(stored.sweeps, rig) == []


@pytest.mark.parametrize("gps", PORTS)
@pytest.mark.parametrize(("fault", "duration_s"), [("gps_unplugged", 1.5), ("gps_silent", 6)])
def test_a_lost_receiver_is_announced_and_found_again(tmp_path, path, gps, fault, duration_s):
    scenario = Scenario(gps=gps, protocol="nmea", fix_rate_hz=2, sweep_time_s=0.05)
    with Rig(scenario, tmp_path) as rig:
        stored, struck_s = record_through(
            fault, rig, rig.campaign_file, path, duration_s=duration_s, after=1
        )
    assert stored.story == ["+gps_lost", "-gps_lost"]
    assert epoch_s(stored.sweeps[-1]) > struck_s + duration_s
    assert mispaired(stored.sweeps, rig) == []


def test_a_backlog_in_mid_drive_triggers_nothing_old(tmp_path, path):
    with Rig(Scenario(sweep_time_s=0.05), tmp_path) as rig:
        stored, struck_s = record_through(
            "gps_backlog", rig, rig.campaign_file, path, duration_s=3, after=1
        )
    stale_s = [epoch_s(record) for record in stored.fixes if record.skipped == "stale"]
    assert stale_s == [struck_s, struck_s + 1, struck_s + 2]
    assert mispaired(stored.sweeps, rig) == []


@needs_pty
def test_a_wrong_baud_rate_is_named_with_the_one_that_works(tmp_path, path):
    with Rig(Scenario(sweep_time_s=0.05, faults=Faults(wrong_baud=4800)), tmp_path) as rig:
        stored = record(rig.campaign_file, path, sweeps=2)
    assert "makes no sense at 9600 baud" in stored.events("fault")[0].message
    assert "Set [gps] baud = 4800" in stored.notices
    assert (len(stored.sweeps), mispaired(stored.sweeps, rig)) == (2, [])


def test_a_wrong_protocol_is_named(tmp_path, path):
    with (
        Rig(Scenario(protocol="nmea"), tmp_path) as rig,
        Capture(campaign_of(rig, gps={"protocol": "garmin"}), path) as capture,
    ):
        wait_for(lambda: capture.status.faults)
        assert "does not send garmin" in capture.status.faults["gps_lost"]


@pytest.mark.parametrize("gga_first", [False, True])
def test_time_is_continuous_through_midnight(tmp_path, path, gga_first):
    start = datetime(2024, 12, 31, 23, 59, 55, tzinfo=UTC)
    faults = Faults(gga_first=gga_first)
    with Rig(
        Scenario(lock_step=True, protocol="nmea", start_time=start, faults=faults), tmp_path
    ) as rig:
        sweeps = record(rig.campaign_file, path, sweeps=10).sweeps
    assert [s.fix.time_utc for s in sweeps] == [start + timedelta(seconds=n) for n in range(10)]
    assert all(sweep.fix.speed_mps is not None for sweep in sweeps)


def test_a_date_1024_weeks_early_is_reported_and_kept(tmp_path, path):
    today = datetime.now(UTC).replace(microsecond=0)
    scenario = Scenario(lock_step=True, start_time=today, faults=Faults(week_rollover=True))
    with Rig(scenario, tmp_path) as rig:
        stored = record(rig.campaign_file, path, sweeps=3)
    assert stored.notices.count("1024 weeks") == 1
    assert stored.sweeps[0].fix.time_utc == today - timedelta(weeks=1024)


def replaying(folder, burst, seconds):
    log = folder / "receiver.log"
    log.write_bytes(b"".join(lines(*burst(second)) for second in seconds))
    return log


def test_the_real_staggered_receiver_gets_a_sweep_for_each_rmc(shared_data, tmp_path, path):
    scenario = Scenario(replay=shared_data / "gps/staggered/tn204.log", lock_step=True)
    with Rig(scenario, tmp_path) as rig:
        stored = record(rig.campaign_file, path, sweeps=4)
    assert [sweep.fix.time_utc.second for sweep in stored.sweeps] == [48, 50, 52, 54]
    assert "NAD83" in stored.notices


def test_another_datum_is_a_fault_that_reaches_the_check_and_the_analyst(tmp_path, path):
    def burst(tenths):
        return [rmc(f"1200{tenths / 10:04.1f}"), nmea("PGRMM,Tokyo")]

    scenario = Scenario(replay=replaying(tmp_path, burst, range(0, 600, 2)), sweep_time_s=0.02)
    with Rig(scenario, tmp_path) as rig:
        stored = record(rig.campaign_file, path, sweeps=5)
        findings = {
            found.test: found for found in check_rig(rig.campaign_file, folder=tmp_path).findings
        }
    assert "+datum" in stored.story
    assert (findings["Datum"].outcome, "Tokyo" in findings["Datum"].detail) == ("fail", True)
    assert "Tokyo" in " ".join(postproc.process(path).summary.warnings)


def test_sweeps_that_stop_for_no_known_fault_raise_the_alarm_and_fail_the_check(
    tmp_path, path, monkeypatch
):
    """Fixes stay fresh and the analyzer well, but the sweeper is never told that one is current."""
    offer, broken = Sweeper.offer, threading.Event()

    def spoilt_offer(self, fix, received_s, *, is_current):
        offer(self, fix, received_s, is_current=is_current and not broken.is_set())

    monkeypatch.setattr(Sweeper, "offer", spoilt_offer)
    with Rig(Scenario(protocol="nmea", fix_rate_hz=2, sweep_time_s=0.05), tmp_path) as rig:
        with Capture(rig.campaign_file, path) as capture:
            wait_for(lambda: capture.status.sweeps_stored >= 2 and not capture.status.faults)
            broken.set()
            capture.mark()
            wait_for(lambda: "no_sweeps" in capture.status.faults)
            broken.clear()
            wait_for(lambda: not capture.status.faults)
        broken.set()
        report = check_rig(rig.campaign_file, folder=tmp_path)
    stored = Stored.read(path)
    (fault,) = (e for e in stored.events("fault") if e.details["fault"] == "no_sweeps")
    assert fault.host_s - stored.events("mark")[0].host_s < 10
    assert "-no_sweeps" in stored.story
    assert (report.findings[-1].test, report.findings[-1].outcome) == ("Capture", "fail")
    assert "Fixes arrive late" in report.findings[-1].remedy
