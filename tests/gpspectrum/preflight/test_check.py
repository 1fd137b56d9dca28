"""Against the simulator in real time, so no test here relies on a quick computer."""

import json
import os
import re
import shutil
import signal
import socket
import subprocess
from types import SimpleNamespace

import numpy as np
import pytest

from gpspectrum import InputError, check_rig, plan_sweep
from gpspectrum.analyzers.dialects import DIALECTS
from gpspectrum.analyzers.interface import Reading
from gpspectrum.capture_file import AnalyzerSettings
from gpspectrum.preflight import level_check, sweep_check
from gpspectrum.preflight.checking import judge_disk
from sim_instruments import Faults, Rig, Scenario
from tests.support.rigs import campaign_of, command, run_command, wait_for

QUICK = {"protocol": "nmea", "fix_rate_hz": 5, "sweep_time_s": 0.02}
SETTINGS = AnalyzerSettings(frequency_hz=856e6, sweep_time_s=0.8, points=401, rbw_hz=1000)
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal or signals")


def by_test(report):
    return {finding.test: finding for finding in report.findings}


def checked(folder, faults, keys=None, scenario=None, **options):
    with Rig(Scenario(faults=faults, **QUICK | (scenario or {})), folder) as rig:
        return check_rig(campaign_of(rig, **keys or {}), folder=folder, **options)


def was_handed_back(rig):
    return {":DISP:ENAB ON", ":INIT:CONT ON"} <= set(list(rig.analyzer.messages)[-4:])


def test_a_sound_rig_passes_and_is_transcribed(tmp_path):
    transcript = tmp_path / "rig.txt"
    with Rig(Scenario(sweep_time_s=0.02), tmp_path) as rig:
        flags = ["-c", rig.campaign_file, "--json", "--transcript", transcript]
        done = run_command("gpspectrum", "check", *flags, "--folder", tmp_path)
        assert was_handed_back(rig)
        received = list(rig.analyzer.messages)
        served_dbm = np.concatenate([sweep.trace_dbm for sweep in rig.sweeps[1:6]])
    report = json.loads(done.stdout)
    assert (done.returncode, report["passed"]) == (0, True), done.stdout
    assert report["measured"]["fix_interval_s"] == 1
    assert "stored 3 good sweeps" in report["findings"][-1]["detail"]
    assert not list(tmp_path.glob("gpspectrum-check-*"))
    assert report["measured"]["peak_dbm"] == pytest.approx(served_dbm.max(), abs=0.01)
    lines = transcript.read_text("ascii").splitlines()
    assert all(line.isprintable() for line in lines)
    assert [line.split(" > ")[1] for line in lines if line[10:20] == "analyzer >"] == received
    assert sum(bool(re.search(r" gps\S* +< @\d{12}[NS].{41}", line)) for line in lines) >= 3


@pytest.mark.parametrize(
    ("faults", "test", "outcome", "words"),
    [
        ({"stuck_bit7": True}, "Transfer", "fail", "cable"),
        ({"swapped_bytes": True}, "Transfer", "warn", "other order"),
        ({"clamped_sweep_time": 0.05}, "Read-back", "warn", "to 0.05, not 0.02"),
        ({"clamped_sweep_time": 0.25}, "Cycle", "fail", "every 0.2 s"),
        ({"clamped_frequency": 1.0}, "Analyzer", "fail", "855.039 MHz"),
        ({"transmitter_off": True}, "Level", "fail", "transmitter"),
        ({"demo_mode": 1.0}, "GPS fix", "fail", "demo mode"),
        ({"tunnel": 1.0}, "GPS fix", "fail", "open sky"),
        pytest.param({"wrong_baud": 38400}, "GPS link", "fail", "baud = 38400", marks=posix_only),
    ],
)
def test_each_fault_is_named_with_a_remedy_and_the_check_goes_on(
    tmp_path, faults, test, outcome, words
):
    keys = {"receiver": {"noise_floor_dbm": -120}}
    wait_s = 3 if "tunnel" in faults else 15
    report = checked(tmp_path, Faults(**faults), keys, gps_wait_s=wait_s)
    finding = by_test(report)[test]
    assert finding.outcome == outcome
    assert finding.remedy
    assert words in f"{finding.detail} {finding.remedy}"
    assert [found.test for found in report.findings[-2:]] == ["Disk", "Capture"]


@pytest.mark.parametrize(
    ("analyzer", "test"),
    [
        ({"reference_level_dbm": -100}, "Headroom"),
        ({"commands": {"trace_write": ":TRAC1:MODE VIEW"}}, "Sweeps"),
        ({"commands": {"sweep": "*CLS"}}, "Sweeps"),
    ],
)
def test_settings_that_would_spoil_the_drive_fail(tmp_path, analyzer, test):
    finding = by_test(checked(tmp_path, Faults(), {"analyzer": analyzer}))[test]
    assert finding.outcome == "fail"
    assert finding.remedy


@pytest.mark.parametrize("model", DIALECTS)
def test_a_planned_sweep_is_accepted_by_each_analyzer(tmp_path, model):
    plan = plan_sweep(856.039, model=model, fix_rate_hz=5)
    keys = {key: getattr(plan, key) for key in ("rbw_hz", "points", "sweep_time_s")}
    found = by_test(checked(tmp_path, Faults(), {"analyzer": keys}, {"model": model}))
    assert f"({model})" in found["Analyzer"].detail
    assert f"{plan.points} points in {plan.sweep_time_s:g} s" in found["Read-back"].detail
    assert found["Sweeps"].outcome == "pass"


def test_noise_is_measured_with_the_transmitter_off(tmp_path):
    scenario = {"noise_floor_dbm": -113}
    report = checked(tmp_path, Faults(transmitter_off=True), scenario=scenario, noise=True)
    assert by_test(report)["Interference"].outcome == "pass"
    assert report.measured["noise_floor_dbm"] == pytest.approx(-113, abs=0.3)


@pytest.mark.parametrize("faults", [{}, {"transmitter_off": True, "interferer": True}])
def test_a_signal_is_not_taken_for_the_noise_floor(tmp_path, faults):
    report = checked(tmp_path, Faults(**faults), scenario={"sweep_time_s": 0.2}, noise=True)
    assert by_test(report)["Interference"].outcome == "fail"
    assert "noise_floor_dbm" not in report.measured


def test_noise_alone_raises_no_alarm_but_one_burst_or_a_carrier_does():
    def outcome(power_dbm):
        return level_check.judge_interference(power_dbm, -120, -120, SETTINGS).outcome

    noise_dbm = -120 + 10 * np.log10(np.random.default_rng(1).exponential(size=(300, 2000)))
    assert {outcome(power_dbm) for power_dbm in noise_dbm} == {"pass"}
    assert outcome(np.append(noise_dbm[0], -104)) == "fail"
    assert outcome(np.full(2000, -120.0)) == "fail"


def test_with_nothing_connected_both_fail_and_the_transcript_is_kept(tmp_path):
    config, transcript = tmp_path / "campaign.toml", tmp_path / "rig.txt"
    with socket.socket() as not_listening:
        not_listening.bind(("127.0.0.1", 0))
        resource = f"TCPIP0::127.0.0.1::{not_listening.getsockname()[1]}::SOCKET"
        config.write_text(
            f"frequency_mhz = 900\n[gps]\nport = '{tmp_path / 'none'}'\n"
            f"[analyzer]\nresource = '{resource}'\ntimeout_s = 0.5\n"
        )
        done = run_command("gpspectrum", "check", "-c", config, "--transcript", transcript)
    assert (done.returncode, done.stderr) == (1, "")
    assert "FAIL  GPS link" in done.stdout
    assert "FAIL  Analyzer" in done.stdout
    assert "analyzer !" in transcript.read_text()
    with pytest.raises(InputError, match="is not a transcript"):
        check_rig(config, transcript=config)


@posix_only
def test_ctrl_c_during_a_sweep_hands_the_analyzer_back(tmp_path):
    with Rig(Scenario(**QUICK | {"sweep_time_s": 1.0}), tmp_path) as rig:
        line = command("gpspectrum", "check", "-c", rig.campaign_file)
        with subprocess.Popen(line, stdout=subprocess.PIPE, text=True) as process:
            wait_for(lambda: any(":INIT:IMM" in message for message in list(rig.analyzer.messages)))
            process.send_signal(signal.SIGINT)
            output = process.communicate()[0]
        wait_for(lambda: was_handed_back(rig))
    assert process.returncode == 1
    assert "stopped before its end" in output


@pytest.mark.parametrize(("sweep_s", "outcome"), [(0.75, "pass"), (0.8, "warn"), (0.95, "fail")])
def test_the_longest_safe_sweep_allows_for_the_slowest_transfer(sweep_s, outcome):
    readings = [
        Reading(power_dbm=np.zeros(2), trigger_s=0, reply_s=sweep_s + transfer_s)
        for transfer_s in (0.1, 0.145, 0.1)
    ]
    timing = sweep_check.time_cycles(readings, sweep_s, 1.0)
    assert timing["longest_sweep_s"] == 0.75
    assert sweep_check.judge_cycle(timing, sweep_s, 1.0).outcome == outcome


@pytest.mark.parametrize(("speed_kmh", "outcome"), [(100, "pass"), (300, "warn"), (700, "fail")])
def test_the_top_speed_is_held_against_rbw_and_sample_rate(speed_kmh, outcome):
    assert sweep_check.judge_doppler(SETTINGS, speed_kmh).outcome == outcome


@pytest.mark.parametrize(("free_mb", "outcome"), [(55, "fail"), (100, "warn"), (500, "pass")])
def test_disk_space_is_judged_in_hours(tmp_path, monkeypatch, free_mb, outcome):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=free_mb * 1e6))
    assert judge_disk(tmp_path / "not" / "yet", 10e6).outcome == outcome
