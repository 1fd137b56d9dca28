"""The commands as a user meets them."""

import hashlib
import json
import re
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import postproc
from gpspectrum.capture_file import Event
from postproc.cli import main
from postproc.files.output import atomic_output
from tests.support.drives import START, WAVELENGTH_M, header, steady_fixes, swept, write_capture

COLUMNS = (
    "time_utc,lat,lon,distance_m,sweep,power_dbm,local_mean_dbm,local_mean_low_dbm,"
    "local_mean_high_dbm,fast_fading_db,samples,flags"
)
LEVELS_DBM = np.random.default_rng(2).normal(-70, 5, (10, 401)).astype(np.float32)
SENTENCE = "@051013184425S1545441W04752560G010+01038E0000N0000D0000"


@pytest.fixture
def capture(tmp_path):
    mark = Event(kind="mark", message="bridge", host_s=1.0, gps_time_utc=START)
    records = [header(), *swept(steady_fixes(range(10)), LEVELS_DBM), mark]
    return write_capture(tmp_path / "drive.sweeps.jsonl", records)


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["postproc", *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            main()
        return ended.value.code, *capsys.readouterr()

    return run


def test_csv_and_parquet_hold_the_table_of_the_python_call(run, capture, tmp_path):
    table = postproc.process(capture).table
    assert run("process", capture, "-o", "a.csv")[0] == 0
    assert run("process", capture, "-o", "a.parquet")[0] == 0
    pd.testing.assert_frame_equal(pd.read_parquet("a.parquet"), table, check_dtype=False)

    heading, first_row = (tmp_path / "a.csv").read_text().splitlines()[:2]
    assert heading == COLUMNS
    assert first_row.startswith("2025-06-02T12:00:00.000000Z,-15.76,-47.88,0,0,")
    text = pd.read_csv("a.csv", parse_dates=["time_utc"], keep_default_na=False)
    pd.testing.assert_frame_equal(text, table, check_dtype=False, rtol=0, atol=1e-4)
    assert text["distance_m"].diff().min() >= 0.38 * WAVELENGTH_M


def test_the_summary(run, capture):
    summary = json.loads(run("process", capture, "-o", "a.csv", "--window", 20, "--json")[1])
    assert (summary["sweeps"], summary["samples"]) == (10, 4010)
    assert summary["kept_samples"] == len(pd.read_csv("a.csv"))
    assert summary["route_length_m"] == pytest.approx(98, abs=0.15)
    assert summary["marks"] == [
        {"time_utc": "2025-06-02T12:00:00.000000Z", "message": "bridge", "lat": None, "lon": None}
    ]
    assert summary["settings"]["window_m"] == pytest.approx(20 * WAVELENGTH_M)
    assert summary["analyzer"]["points"] == 401
    assert re.search(r"Route +0\.098 km", run("process", capture, "-o", "a.csv")[1])


def test_settings_rank_as_flag_then_read_back_then_campaign_file(run, capture, tmp_path):
    (tmp_path / "c.toml").write_text("frequency_mhz = 900\n[gps]\nlatency_s = 0.1\n")
    command = ["process", capture, "-o", "a.csv", "--config", "c.toml", "--json"]
    _, out, err = run(*command)
    used = json.loads(out)["settings"]
    assert (used["frequency_mhz"], used["latency_s"]) == (pytest.approx(856.039), 0.1)
    assert "read back frequency_mhz = 856.039, but 900 was given" in err
    used = json.loads(run(*command, "--frequency-mhz", 1800, "--latency-s", 0)[1])["settings"]
    assert (used["frequency_mhz"], used["latency_s"]) == (1800, 0)


def test_export_gives_every_point(run, capture):
    assert run("export", capture, "-o", "raw.csv")[0] == 0
    raw = pd.read_csv("raw.csv")
    assert list(raw) == ["sweep", "fix_time_utc", "point", "power_dbm"]
    assert raw["power_dbm"].to_numpy(np.float32).tolist() == LEVELS_DBM.ravel().tolist()
    assert raw.iloc[-1].tolist()[:3] == [9, "2025-06-02T12:00:09.000000Z", 400]


def test_report(run, capture, tmp_path):
    assert run("report", capture, "-o", "drive.html")[0] == 0
    assert "0.098 km" in (tmp_path / "drive.html").read_text(encoding="utf-8")


def test_several_inputs_fill_a_folder_and_a_bad_one_stops_no_other(run, capture, tmp_path):
    (tmp_path / "empty").touch()
    command = ["process", capture, "empty", capture.name, "-o", "out", "--jobs", 1]
    status, out, err = run(*command, "--json")
    assert status == 2
    assert "empty is empty" in err
    assert [record["status"] for record in json.loads(out)] == ["processed", "failed"]
    assert {path.name for path in (tmp_path / "out").glob("*.csv")} == {"drive.csv", "summary.csv"}
    status, out, _ = run("process", "*.jsonl", "-o", "out")
    assert status == 0
    assert re.search(r"drive.sweeps.jsonl +skipped +0\.098", out)


def test_a_binned_map_records_what_made_it(run, capture, tmp_path):
    assert "5 of up to 20 m" in run("process", capture, "-o", "a.geojson", "--bin-m", 20)[1]
    written = json.loads((tmp_path / "a.geojson").read_text())
    assert len(written["features"]) == 5
    record = written["gpspectrum"]
    assert record["inputs"][0]["sha256"] == hashlib.sha256(capture.read_bytes()).hexdigest()
    assert (record["settings"]["bin_m"], record["settings"]["window_wavelengths"]) == (20, 40)


@pytest.mark.parametrize("command", ["process", "export"])
@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        (None, "Cannot read input.txt"),
        (b"", "input.txt is empty"),
        (b" \r\n\n", "input.txt is empty"),
        (b"name,price\nme@example.org,$5\n", "neither a capture nor sweep text"),
        (bytes(range(256)) * 40, "neither a capture nor sweep text"),
        (b"\x1f\x8b\x08\x00 cut short", "Cannot read input.txt"),
        (b'{"type":"header","for', "holds no sweeps"),
        (SENTENCE.encode(), "but no levels"),
        (SENTENCE.replace("G", "S").encode() + b" -70", "no valid GPS fix (1 simulated)"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_an_unusable_input_gets_one_message(run, tmp_path, command, content, complaint):
    if content is not None:
        (tmp_path / "input.txt").write_bytes(content)
    status, out, err = run(command, "input.txt", "-o", "out.csv")
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert complaint in err
    assert not list(tmp_path.glob("*.csv"))


@pytest.mark.parametrize(
    ("flags", "complaint"),
    [
        ([], "--frequency-mhz and --sweep-time-s"),
        (["--window", 30, "--window-m", 20], "not both"),
        (["--frequency-mhz", "nan"], "--frequency-mhz should be"),
        (["--spacing", 0], "--spacing should be"),
        (["--average", "median"], "power, db or voltage"),
        (["--estimator", "magic"], "--estimator should be"),
        (["--date", "9/8/2014"], "--date should be"),
        (["--bin-m", 0], "--bin-m should be"),
        (["--bin-m", 9, "--average", "db"], "linear power"),
        (["--format", "kmz"], "disagrees with the name"),
        (["-o", "out", "--format", "xls"], "--format should be"),
        (["-o", "out", "--jobs", 0], "--jobs should be"),
        (["other.txt"], "the output is a folder"),
        (["-o", "out.xyz"], "End it in .csv or .parquet"),
    ],
)
def test_a_bad_flag_is_named(run, tmp_path, flags, complaint):
    (tmp_path / "old.txt").write_text(f"{SENTENCE} -70,-71,-72")
    status, _, err = run("process", "old.txt", "-o", "out.csv", *flags)
    assert status == 2
    assert complaint in err


@pytest.mark.parametrize("command", ["process", "export"])
def test_neither_an_input_nor_a_capture_is_overwritten(run, capture, tmp_path, command):
    text, disguised = tmp_path / "old.csv", tmp_path / "capture.csv"
    text.write_text(f"{SENTENCE} -70")
    disguised.write_bytes(capture.read_bytes())
    for source, output in [(text, "./old.csv"), (capture, disguised)]:
        status, _, err = run(command, source, "-o", output)
        assert status == 2
        assert "never overwritten" in err
    assert (text.read_text(), disguised.read_bytes()) == (f"{SENTENCE} -70", capture.read_bytes())


def test_an_interrupted_write_leaves_the_old_file(tmp_path):
    def write_half():
        with atomic_output(tmp_path / "a.csv") as partial:
            partial.write_text("half")
            raise KeyboardInterrupt

    (tmp_path / "a.csv").write_text("old")
    with pytest.raises(KeyboardInterrupt):
        write_half()
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize(
    ("arguments", "unwanted"),
    [
        (["process", "--help"], ["numpy", "gpspectrum.config", "pyarrow"]),
        (["process", "drive.sweeps.jsonl", "-o", "a.parquet"], ["pandas", "bokeh"]),
        (["process", "drive.sweeps.jsonl", "-o", "a.csv"], ["pandas", "bokeh"]),
    ],
)
def test_nothing_heavy_is_imported_without_need(capture, arguments, unwanted):
    command = [sys.executable, "-X", "importtime", "-m", "postproc", *arguments]
    done = subprocess.run(command, cwd=capture.parent, capture_output=True, check=True)
    imported = {line.split(b"|")[-1].strip().decode() for line in done.stderr.splitlines()}
    assert "postproc.cli" in imported
    assert imported.isdisjoint(unwanted)
