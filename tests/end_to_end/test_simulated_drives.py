"""Simulator, capture and post-processor together, against the simulator's truth."""

import re
import socket
import subprocess
import zipfile
from pathlib import Path

import numpy as np
import pytest
import rasterio
from rasterio.warp import transform

from gpspectrum import Capture, load_campaign
from gpspectrum.demo.scoring import score
from sim_instruments import Rig, Scenario, World
from tests.support.installing import PACKAGES, build_wheel, git_url, install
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
    for step in ("process", "calibrate", "compare", "accept", "predict", "report"):
        assert f"$ postproc {step}" in result.stdout
    page = (earlier.parent / "report.html").read_text(encoding="utf-8")
    assert "Fast fading" in page
    for section in ("ranking", "coverage", "acceptance"):
        assert f'<section id="{section}">' in page
    assert earlier.read_text() == "earlier"

    assert (earlier.parent / "coverage.png").read_bytes().startswith(b"\x89PNG")

    def figures(name):
        line = re.search(rf"^  {name}  +(.*)", result.stdout, re.MULTILINE)[1]
        return [float(each) for each in re.findall(r"\d+\.\d+", line)]

    held_out_db, log_distance_db, shadowing_db = figures("calibration")
    assert 0.9 * shadowing_db < held_out_db < 0.7 * log_distance_db
    assert re.search(r"verdict +fail: .* the truth is fail", result.stdout)
    served_percent, true_served_percent = figures("verdict")
    assert served_percent == pytest.approx(true_served_percent, abs=8)  # 3 σ of 300 tiles

    # The map against the world itself, without the truth's grid or the demo's scoring.
    with rasterio.open(earlier.parent / "coverage.tif") as raster:
        levels_dbm = raster.read(1, masked=True)
        east_m, north_m = raster.xy(*np.nonzero(~levels_dbm.mask))
        lon, lat = transform(raster.crs, "EPSG:4326", east_m, north_m)
    true_dbm = World(Scenario(seed=200, route="survey", hills_m=150, sector_deg=60)).median_dbm(
        lat, lon
    )
    error_db = true_dbm - levels_dbm.compressed()
    assert abs(error_db.mean()) < 1
    assert error_db.std() < shadowing_db
    assert figures("coverage map")[0] == pytest.approx(np.sqrt(np.mean(error_db**2)), abs=0.3)
    assert figures("coverage edge")[1] == pytest.approx(100 * np.mean(true_dbm >= -105), abs=0.5)


def test_a_git_url_installs_the_same_files_as_the_wheel(tmp_path, monkeypatch):
    """So the demo, which is slow, need only run from one of them."""
    monkeypatch.delenv("PYTHONPATH", raising=False)
    commands = install(git_url(tmp_path / "repository"), tmp_path / "environment")
    packages = next(commands.parent.rglob("borrowed.pth")).parent
    with zipfile.ZipFile(build_wheel(tmp_path)) as wheel:
        for name in wheel.namelist():
            if name.startswith(tuple(f"{package}/" for package in PACKAGES)):
                assert (packages / name).read_bytes() == wheel.read(name)
    for words in (["gpspectrum", "demo"], ["postproc"], ["sim-instruments"]):
        line = [commands / words[0], *words[1:], "--help"]
        subprocess.run(line, cwd=tmp_path, check=True, capture_output=True)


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
