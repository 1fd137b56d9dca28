"""Longley-Rice against the results of NTIA's own program."""

import bz2

import numpy as np
import pandas as pd
import pytest

import postproc
from benchmarks.bench_coverage import TILE, lay_out
from gpspectrum import Campaign
from gpspectrum.errors import InputError


def computed(model, source, tmp_path, **keywords):
    result = postproc.case_losses(model, source, tmp_path / "out.csv", **keywords)
    return pd.read_csv(tmp_path / "out.csv"), result


@pytest.mark.parametrize(
    ("name", "rows"),
    [
        *(("official_p2p", 45), ("p2p", 500), ("p2p_rare", 30), ("p2p_ties", 30)),
        *(("official_area", 64), ("area", 400), ("area_rare", 15)),
    ],
)
def test_every_case_is_within_a_thousandth_of_a_decibel(shared_data, tmp_path, name, rows):
    source = shared_data / "itm" / f"{name}.csv"
    table, result = computed("itm-area" if "area" in name else "itm", source, tmp_path)
    assert (result.links, result.undefined) == (rows, 0)
    np.testing.assert_allclose(table.loss_db, pd.read_csv(source).loss_db, atol=0.001, rtol=0)


@pytest.mark.parametrize("name", ["p2p", "area"])
def test_the_remarks_count_what_ntia_warns_of(shared_data, tmp_path, name):
    source = shared_data / "itm" / f"{name}.csv"
    bits = pd.read_csv(source).warnings.to_numpy()
    _, result = computed("itm-area" if name == "area" else "itm", source, tmp_path)
    assert result.outside_range == np.count_nonzero(bits & (1 | 2 | 4 | 8 | 16 | 64))
    said = " ".join(result.warnings)
    for words, mask in {
        "1 in 5": 32,
        "11°": 384,
        "smooth Earth": 7680,
        "high ground": 16384,
    }.items():
        percent = 100 * np.count_nonzero(bits & mask) / len(bits)
        shown = float(said.partition(f"{words} (")[2].partition(" %")[0] or 0)
        assert shown == pytest.approx(percent, abs=0.5)


def test_a_link_whose_logarithm_is_undefined_has_no_value_and_is_counted(shared_data, tmp_path):
    table, result = computed("longley-rice", shared_data / "itm" / "p2p_undefined.csv", tmp_path)
    assert table.loss_db.isna().all()
    assert result.undefined == 12
    assert any("has no value for 12 of 12" in each for each in result.warnings)


def test_each_refused_input_is_named(shared_data, tmp_path):
    named = {1000: "h1_m", 1001: "h2_m", 1002: "climate", 1008: "n0", 1009: "f_mhz", 1010: "pol"}
    named |= {1011: "eps", 1012: "sigma_s_m", 1014: "mdvar", 1003: "time_pct", 1013: "eps"}
    named |= {1004: "location_pct", 1005: "situation_pct", 1017: "d_km", 1018: "delta_h_m"}
    named |= {1019: "siting1", 1020: "siting2"}
    cases = pd.read_csv(shared_data / "itm" / "area_refused.csv")
    assert len(cases) == 21
    for row, error in enumerate(cases.error):
        cases.iloc[[row]].to_csv(tmp_path / "one.csv", index=False)
        with pytest.raises(InputError, match=f"line 2: {named[error]} should"):
            computed("itm-area", tmp_path / "one.csv", tmp_path)


def test_a_whole_prediction_is_within_a_median_of_3_db_of_splat(shared_data, tmp_path):
    lay_out(bz2.decompress((shared_data / TILE).read_bytes()), tmp_path)
    site = {"lat": 40.55, "lon": -111.92, "height_m": 30, "eirp_dbm": 0}
    terrain = {"terrain": tmp_path / "N40W112.hgt"}
    campaign = Campaign(frequency_mhz=900, transmitter=site, environment=terrain)
    table = postproc.predict_at(campaign, "itm", shared_data / "itm" / "splat_salt_lake.csv").table
    assert table.predicted_dbm.notna().sum() == 50
    assert (table.predicted_dbm + table.splat_loss_db).abs().median() < 3
    assert (table.predicted_dbm + table.itm_bilinear_loss_db).abs().median() < 1
