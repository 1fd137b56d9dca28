"""Simulator, capture and post-processor together, against the simulator's truth."""

import re
import socket
import subprocess
from pathlib import Path

import numpy as np
import pytest
import rasterio

from gpspectrum import Capture, load_campaign
from gpspectrum.demo.scoring import score
from sim_instruments import Rig, Scenario
from tests.support.installing import build_wheel, install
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


@pytest.mark.timeout(420)  # a fresh install compiles its kernels, beside other tests
def test_the_installed_wheel_runs_init_and_the_demo(tmp_path, monkeypatch):
    monkeypatch.delenv("PYTHONPATH", raising=False)
    commands = install(build_wheel(tmp_path), tmp_path / "environment")

    def gpspectrum(*words):
        line = [commands / "gpspectrum", *words]
        done = subprocess.run(line, cwd=tmp_path, capture_output=True, encoding="utf-8")
        assert done.returncode == 0, done.stderr
        return done

    gpspectrum("init", "--frequency-mhz", "450")
    assert load_campaign(tmp_path / "campaign.toml").frequency_mhz == 450

    earlier = tmp_path / "demo-output" / "drive-1.sweeps.jsonl"
    earlier.parent.mkdir()
    earlier.write_text("earlier")
    result = gpspectrum("demo")
    assert 0.3 < float(re.search(r"slow fading +([\d.]+) dB", result.stdout)[1]) < 0.8
    for step in ("process", "calibrate", "compare", "predict", "report"):
        assert f"$ postproc {step}" in result.stdout
    page = (earlier.parent / "report.html").read_text(encoding="utf-8")
    assert "Fast fading" in page
    for section in ("ranking", "coverage", "acceptance"):
        assert f'<section id="{section}">' in page
    assert earlier.read_text() == "earlier"

    # The simulator's law: 54 dBm EIRP and 2 dB of receiver gain, less 71.1 dB of free space to
    # 100 m, 10 dB of clutter and 35 dB a decade.
    with rasterio.open(earlier.parent / "coverage.tif") as raster:
        levels_dbm = raster.read(1, masked=True).filled(np.nan)
    median_range_km = 2.4 / 2**0.5
    true_dbm = 54 + 2 - 71.1 - 10 - 35 * np.log10(median_range_km / 0.1)
    assert np.nanmedian(levels_dbm) == pytest.approx(true_dbm, abs=1.5)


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
