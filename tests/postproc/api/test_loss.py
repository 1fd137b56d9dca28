"""``postproc loss``, and the same from Python."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import postproc
from gpspectrum.errors import InputError
from postproc.cli import main

LINK = "--frequency-mhz 1000 --distance-km 10 --base-height-m 100"
FREE_SPACE_DB = 32.4478 + 60 + 20
HATA_DB = 69.55 + 78.48 - 27.64 + 31.8 - 0.02
HATA_OPEN_DB = HATA_DB - (43.02 - 54.99 + 40.94)


@pytest.fixture
def loss(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(arguments, table=None):
        if table is not None:
            Path("in.csv").write_text(table, encoding="utf-8")
            arguments = f"--cases in.csv -o out.csv {arguments}"
        monkeypatch.setattr(sys, "argv", ["postproc", "loss", *arguments.split()])
        with pytest.raises(SystemExit) as ended:
            main()
        return ended.value.code, *capsys.readouterr()

    return run


def test_the_list(loss):
    assert "150-1500" in next(line for line in loss("")[1].splitlines() if line.startswith("hata"))
    assert [each["name"] for each in json.loads(loss("--json")[1])] == list(postproc.all_models())


def test_listing_compiles_nothing():
    code = "import sys, postproc; postproc.all_models(); sys.exit('numba' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True, timeout=60)


def test_one_link_and_its_budget_with_flags_over_the_file(loss):
    Path("c.toml").write_text(
        "frequency_mhz = 1000\n[receiver]\nantenna_gain_dbi = 3\ncable_loss_db = 1\n"
        "noise_floor_dbm = -120\n[transmitter]\nlat = 0\nlon = 0\nheight_m = 100\neirp_dbm = 50\n"
        '[environment]\narea = "Dense Urban"\n'
    )
    status, out, errors = loss("--model Hata -c c.toml --distance-km 10 --area open --json")
    link = json.loads(out)
    assert (status, errors, link["within_range"]) == (0, "", True)
    assert link["loss_db"] == pytest.approx(HATA_OPEN_DB)
    assert link["predicted_dbm"] == pytest.approx(52 - HATA_OPEN_DB)
    assert link["margin_db"] == pytest.approx(172 - HATA_OPEN_DB)
    assert link["field_strength_dbuv_m"] == pytest.approx(50 - HATA_OPEN_DB + 137.2)


def test_a_link_beyond_the_range_is_answered_with_warnings(loss):
    status, out, errors = loss(f"--model cost231-hata {LINK} --set roof_height_m=9")
    assert (status, "Path loss" in out) == (0, True)
    assert "frequency_mhz under 1500" in errors
    assert "no use of roof_height_m" in errors


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (LINK, "--model"),
        ("--model hata --frequency-mhz 900", "--distance-km and --base-height-m"),
        (f"--model hata {LINK} --distance-km -1", "--distance-km should be from 0"),
        (f"--model hata {LINK} --frequency-mhz nan", "--frequency-mhz should be"),
        (f"--model hata {LINK} --distance-km 0", "has no value"),
        (f"--model hata {LINK} --area town", "suburban"),
        (f"--model hata {LINK} --set roof_hight_m=3", "Did you mean roof_height_m"),
        (f"--model hata {LINK} --set area", "KEY=VALUE"),
        (f"--model hata+deygout {LINK}", "postproc predict"),
        (f"--model walfisch-bertoni {LINK} --set roof_height_m=120", "between the two antennas"),
        ("--model hata --cases in.csv", "go together"),
    ],
)
def test_bad_flags(loss, arguments, words):
    status, out, errors = loss(arguments)
    assert (status, out) == (2, "")
    assert words in errors


def test_a_table_keeps_its_rows_and_flags_fill_its_gaps(loss):
    table = "id,d_km,area,hb_m,loss_db\n007,10,Open,100,1\n8,10,,,2\n9,0,open,100,3\n"
    status, _, errors = loss(f"--model hata {LINK} --eirp-dbm 50", table)
    out = pd.read_csv("out.csv", dtype={"id": str})
    assert (status, list(out.id), list(out.input_loss_db)) == (0, ["007", "8", "9"], [1, 2, 3])
    assert list(out.loss_db) == pytest.approx([HATA_OPEN_DB, HATA_DB, np.nan], nan_ok=True)
    assert out.predicted_dbm[1] == pytest.approx(50 - HATA_DB)
    assert "33.3 % of the points" in errors
    assert "no value for 1 of 3" in errors


def test_a_european_spreadsheet_gives_the_same_file(loss):
    table = "Frequency (MHz),Distance (km),path_loss_exponent\n900.5,2.5,2.7\n900.5,3,3\n"
    assert loss("--model log-distance", table)[0] == 0
    clean = Path("out.csv").read_text()
    assert loss("--model log-distance", table.replace(",", ";").replace(".", ","))[0] == 0
    assert Path("out.csv").read_text() == clean


def test_parquet_gets_numbers(loss):
    assert loss("--model free-space -o out.parquet", "f_mhz,range_m\n1000,10000\n")[0] == 0
    row = pd.read_parquet("out.parquet").iloc[0].tolist()
    assert row == pytest.approx([1000, 10000, FREE_SPACE_DB])


def test_rows_may_name_their_model_variant_and_extras(loss, shared_data):
    values = pd.read_csv(shared_data / "model_values.csv")
    values = values[(values.agrees == "yes") & (values.model != "knife_edge")]
    assert loss("", values.to_csv(index=False))[0] == 0
    out = pd.read_csv("out.csv")
    assert len(out) == len(values)
    assert ((out.loss_db - out.input_loss_db).abs() <= out.tolerance_db).all()


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("f_mhz,d_km\n900,1\n", "line 2 has no base_height_m"),
        ("f_mhz,d_km,hb_m\n900,1,30\n900,far,30\n", "line 3: d_km should be a number"),
        ("f_mhz,d_km,hb_m\n900,1,30\n900,-1,30\n", "line 3: distance_km should be"),
        ("f_mhz,d_km,hb_m,area\n900,1,30,open\n900,1,30,moon\n", "line 3"),
        ("f_mhz,d_km,hb_m,variant\n900,1,30,huge\n", "no variant 'huge'"),
        ("f_mhz,d_km,distance_km\n900,1,2\n", "could each be distance_km"),
    ],
)
def test_bad_tables(loss, table, words):
    status, _, errors = loss("--model hata", table)
    assert (status, Path("out.csv").exists()) == (2, False)
    assert words in errors


def test_path_loss_broadcasts_and_warns():
    with pytest.warns(UserWarning, match="50 % of the points"):
        loss_db = postproc.path_loss(
            "hata", frequency_mhz=[[1000], [2000]], distance_km=[10, np.nan], base_height_m=100
        )
    assert loss_db.shape == (2, 2)
    assert loss_db[0] == pytest.approx([HATA_DB, np.nan], nan_ok=True)
    single_db = postproc.path_loss("free-space", frequency_mhz=1000, distance_km=10)
    assert isinstance(single_db, float)
    assert single_db == pytest.approx(FREE_SPACE_DB)


def test_a_model_of_ones_own():
    link = {"frequency_mhz": 900, "distance_km": 10, "base_height_m": 30}
    mine = postproc.Model(name="mine", loss_db=lambda links: 100 + links.distance_km)
    assert postproc.link_loss(mine, eirp_dbm=50, **link).predicted_dbm == -60
    with pytest.raises(InputError, match="one loss for each"):
        postproc.path_loss(postproc.Model(name="bad", loss_db=lambda _: np.ones(3)), **link)


def test_a_table_in_the_layout_of_p1546(loss, shared_data, monkeypatch):
    monkeypatch.setenv("POSTPROC_P1546_TABLES", str(shared_data / "p1546" / "curves.csv"))
    cases = pd.read_csv(shared_data / "p1546" / "cases.csv").head(50)
    assert loss("--model P.1546", cases.to_csv(index=False))[0] == 0
    assert list(pd.read_csv("out.csv").loss_db) == pytest.approx(list(cases.lb_db), abs=0.001)
