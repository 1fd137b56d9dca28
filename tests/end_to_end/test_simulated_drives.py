"""Simulator, capture and post-processor together, against the simulator's truth."""

import re
import socket
from pathlib import Path

import pytest

from gpspectrum import Capture, load_campaign
from gpspectrum.demo.scoring import score
from sim_instruments import Rig, Scenario
from tests.support.rigs import Stored, run_command


@pytest.mark.parametrize(
    "scenario",
    [
        {"seed": 2, "latency_s": 0.4},
        {"seed": 3, "protocol": "nmea", "model": "ms2781b"},
    ],
    ids=["garmin-late", "nmea-ascii"],
)
def test_a_captured_drive_recovers_the_truth(tmp_path, scenario):
    path, table = tmp_path / "drive.sweeps.jsonl", tmp_path / "means.csv"
    with (
        Rig(Scenario(lock_step=True, **scenario), tmp_path) as rig,
        Capture(rig.campaign_file, path, sweeps=800) as capture,
    ):
        capture.wait()
    assert run_command("postproc", "process", path, "-o", table).returncode == 0
    result = score(table, rig.truth_file)
    assert result.mean_rms_db < 0.72
    assert abs(result.mean_bias_db) < 0.15
    assert result.position_rms_m < 2.5
    assert result.route_m == pytest.approx(result.true_route_m, rel=0.005)


def test_the_demo_reports_its_error_and_keeps_an_earlier_capture(tmp_path):
    earlier = tmp_path / "demo-output" / "drive-1.sweeps.jsonl"
    earlier.parent.mkdir()
    earlier.write_text("earlier")
    result = run_command("gpspectrum", "demo", cwd=tmp_path)
    assert result.returncode == 0, result.stderr
    assert 0.3 < float(re.search(r"slow fading +([\d.]+) dB", result.stdout)[1]) < 0.8
    assert "$ postproc process" in result.stdout
    assert "Fast fading" in (earlier.parent / "report.html").read_text(encoding="utf-8")
    assert earlier.read_text() == "earlier"


def test_the_shipped_simulator_campaign_works_on_fixed_ports(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as a, socket.create_server(("127.0.0.1", 0)) as b:
        ports = {"gps_port": a.getsockname()[1], "analyzer_port": b.getsockname()[1]}
    text = (Path(__file__).parents[2] / "configs/simulator.toml").read_text(encoding="utf-8")
    text = re.sub(
        "10110|5025", lambda m: str(ports["gps_port" if m[0] == "10110" else "analyzer_port"]), text
    )
    config, path = tmp_path / "shipped.toml", tmp_path / "drive.sweeps.jsonl"
    config.write_text(text, encoding="utf-8")
    with (
        Rig(Scenario(gps="tcp", lock_step=True, **ports), tmp_path) as rig,
        Capture(config, path, sweeps=3) as capture,
    ):
        capture.wait()
    assert len(Stored.read(path).sweeps) == 3
    truth = load_campaign(rig.campaign_file)
    assert (capture.campaign.transmitter, capture.campaign.receiver) == (
        truth.transmitter,
        truth.receiver,
    )
