"""Every file that a run reads is guarded, recorded, and watched by a rerun."""

import json

import numpy as np
import pandas as pd
import pytest

import postproc
from gpspectrum.errors import InputError
from postproc.files.provenance import sidecar_of
from tests.support.drives import header, steady_fixes, swept, write_capture

FIRST_FIX = steady_fixes([0])[0]
CAMPAIGN = f"""
frequency_mhz = 900
[receiver]
cable_loss_db = "cable.csv"
antenna_factor_db_m = "factor.csv"
[transmitter]
lat = {FIRST_FIX.lat + 0.002}
lon = {FIRST_FIX.lon}
height_m = 30
power_dbm = 30
pattern = "pattern.csv"
"""
NAMED = ("cable.csv", "factor.csv", "pattern.csv")
LINK = {"distance_km": 1}
RUNS = {
    "process": lambda out: postproc.process("drive.jsonl", "site.toml", out),
    "compare": lambda out: postproc.compare("drive.jsonl", "site.toml", out, cell_m=30),
    "accept": lambda out: postproc.accept(
        "drive.jsonl", "site.toml", out, threshold_dbm=-80, radius_km=1
    ),
    "predict": lambda out: postproc.predict_at("site.toml", "hata", "points.csv", out),
    "loss": lambda out: postproc.case_losses("hata", "points.csv", out, config="site.toml", **LINK),
}


def write_pattern(path, gain_dbi):
    cut = "".join(f"{angle} 0\n" for angle in range(360))
    path.write_text(f"GAIN {gain_dbi} dBi\nHORIZONTAL 360\n{cut}VERTICAL 360\n{cut}")


def write_drive(path, **keys):
    levels_dbm = np.random.default_rng(1).normal(-70, 5, (12, 401))
    records = swept(steady_fixes(range(12)), levels_dbm, frequency_hz=900e6)
    return write_capture(path, [header(keys, frequency_mhz=900), *records])


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "site.toml").write_text(CAMPAIGN)
    (tmp_path / "cable.csv").write_text("800,1\n1000,3\n")
    (tmp_path / "factor.csv").write_text("800,25\n1000,27\n")
    (tmp_path / "points.csv").write_text(f"lat,lon\n{FIRST_FIX.lat},{FIRST_FIX.lon}\n")
    write_pattern(tmp_path / "pattern.csv", 5)
    write_drive(tmp_path / "drive.jsonl")
    return tmp_path


@pytest.mark.parametrize("name", NAMED)
@pytest.mark.parametrize("command", RUNS)
def test_no_output_replaces_a_file_that_the_campaign_names(folder, command, name):
    before = (folder / name).read_bytes()
    with pytest.raises(InputError, match="is an input"):
        RUNS[command](name)
    assert (folder / name).read_bytes() == before


@pytest.mark.parametrize("command", RUNS)
def test_the_provenance_lists_them_all(folder, command):
    RUNS[command]("out.csv")
    inputs = json.loads(sidecar_of(folder / "out.csv").read_text())["inputs"]
    hashed = {(folder / each["path"]).name for each in inputs if each["sha256"]}
    assert hashed >= {"site.toml", *NAMED}


def test_export_spares_its_track(folder):
    (folder / "levels.txt").write_text("time,level\n12:00:00,-70\n12:00:01,-71\n")
    with pytest.raises(InputError, match="is an input"):
        postproc.export("levels.txt", "points.csv", track="points.csv")


def test_calibrate_spares_the_provenance_of_its_table(folder):
    RUNS["process"]("out.csv")
    with pytest.raises(InputError, match="is an input"):
        postproc.calibrate("out.csv", "site.toml", sidecar_of(folder / "out.csv"))


def test_a_folder_of_results_spares_them_too(folder):
    (folder / "raw").mkdir()
    write_drive(folder / "raw" / "cable.jsonl")
    with pytest.raises(InputError, match="is an input"):
        postproc.process_campaign("raw", "site.toml", output=".")


@pytest.mark.parametrize("named_by", ["the campaign file", "the capture"])
def test_a_rerun_notices_a_changed_pattern(folder, named_by):
    config = "site.toml"
    if named_by == "the capture":
        mast = {"lat": FIRST_FIX.lat, "lon": FIRST_FIX.lon, "power_dbm": 30}
        config, mast["pattern"] = None, str(folder / "pattern.csv")
        (folder / "drive.jsonl").unlink()
        write_drive(folder / "drive.jsonl", transmitter=mast)

    def rerun():
        (outcome,) = postproc.process_campaign("drive.jsonl", config, output="results").outcomes
        return outcome.status, pd.read_csv("results/drive.csv").path_loss_db.mean()

    (_, before_db), (status, _) = rerun(), rerun()
    assert status == "skipped"
    write_pattern(folder / "pattern.csv", 17)
    assert rerun() == ("processed", pytest.approx(before_db + 12))
