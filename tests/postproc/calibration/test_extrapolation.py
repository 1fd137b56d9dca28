"""What a calibration says of places, and of sites, that it was not taught."""

import json

import numpy as np
import pandas as pd
import pytest

from postproc import calibrate, predict_at
from tests.support import network
from tests.support.calibration import campaign, points_at, saved, survey, true_dbm
from tests.support.real_drives import METRES_PER_DEGREE, beyond, simulated_drive


def free_space_db(range_m, frequency_mhz=900):
    return 20 * np.log10(range_m * frequency_mhz) - 27.55


@pytest.mark.parametrize("model", [None, "log-distance", "standard"])
def test_a_hill_across_a_narrow_drive_is_not_taken_for_a_steep_law(tmp_path, model):
    drive = simulated_drive(0, span_m=(1000, 2000), shadowing=(8, 500))
    arc = np.abs(np.angle(drive.position_m())) < 0.5
    table, decades = drive.table[arc], np.log10(np.abs(drive.position_m()[arc]))
    assert np.polyfit(decades, -table.power_dbm, 1)[0] > 55, "least squares is misled"
    table.to_csv(tmp_path / "drive.csv", index=False)
    done = calibrate(tmp_path / "drive.csv", drive.campaign, model=model)

    range_m = np.array([100, 300, 1500, 10_000])
    points = pd.DataFrame({"lat": 0.0, "lon": range_m / METRES_PER_DEGREE})
    found = predict_at(drive.campaign, done.model, points).table
    truth_dbm = 40 - 85 - 35 * np.log10(range_m / 100)
    assert ((found.predicted_low_dbm < truth_dbm) & (truth_dbm < found.predicted_high_dbm)).all()
    assert (np.diff(found.uncertainty_db[:3]) < 0).all()
    assert found.uncertainty_db[3] > found.uncertainty_db[2]


def test_intervals_hold_beyond_the_roads_of_a_downtilted_sector(tmp_path):
    results = beyond(simulated_drive(1).downtilted().through_sector(60), tmp_path).values()
    assert min(each.covered for each in results) > 0.6
    assert 0.85 < np.mean([each.covered for each in results]) < 0.98


def test_a_flattening_that_the_drive_shows_is_fitted(tmp_path):
    table = survey(scatter_db=1, span_m=(20, 3000))
    table["power_dbm"] -= 38 * np.log10(np.hypot(table.reach, 120) / table.reach)
    found = calibrate(saved(table, tmp_path), campaign(), model="log-distance").summary.parameters
    assert found["path_loss_exponent"] == pytest.approx(3.8, abs=0.1)
    assert found["flattening_db_per_decade"] == pytest.approx(38, abs=2)


def test_no_level_is_over_6_db_above_free_space_unless_the_power_is_unknown(tmp_path):
    table, points = survey(scatter_db=0.1), points_at([100, 150], 0)
    table["power_dbm"] += 40
    done = calibrate(saved(table, tmp_path), campaign(), model="log-distance")
    assert any("stronger than free space" in each for each in done.summary.warnings)
    assert done.summary.held_out.rmse_db > 3
    found = predict_at(campaign(), done.model, points)
    assert np.allclose(found.table.predicted_dbm, 56 - free_space_db(points.reach), atol=0.01)
    assert any("6 dB over free space" in each for each in found.summary.warnings)

    bare = campaign(eirp_dbm=None)
    done = calibrate(saved(table, tmp_path), bare, model="log-distance")
    found = predict_at(bare, done.model, points)
    assert np.allclose(found.table.predicted_dbm, true_dbm(points) + 40, atol=0.2)


def test_the_accuracy_beyond_is_of_the_other_half(tmp_path):
    """The eastern half is 12 dB weaker, which its neighbours show and the western half cannot."""
    table = survey(900, scatter_db=1)
    table = table[(table.angle < 80) | (table.angle > 280)]
    table["power_dbm"] -= 12 * (table.angle < 180)
    summary = calibrate(saved(table, tmp_path), campaign(), tmp_path / "model.json").summary
    assert summary.held_out.rmse_db < 3 < 5 < summary.beyond.rmse_db < 12
    assert summary.site_left_out is None
    for words, accuracy in ("Among", summary.held_out), ("Beyond", summary.beyond):
        line = next(each for each in str(summary).splitlines() if f"{words} the driven" in each)
        assert f"{accuracy.rmse_db:.2f}" in line
    stored = json.loads((tmp_path / "model.json").read_text())["held_out"]
    assert stored["beyond"]["rmse_db"] == summary.beyond.rmse_db


def test_a_site_left_out_shows_how_sites_differ_and_widens_a_new_ones_interval(tmp_path):
    log, config = network.network_log(scatter_db=1), network.network()
    log["power_dbm"] += np.where(log.CellID == network.CELLS["hill"], -9, 0)
    done = calibrate(network.saved(log, tmp_path), config)
    # Left out, the hill is 9 dB off, the quay 9/3, and the two sectors that share a mast 9/2.
    expected_db = np.sqrt(np.mean(np.square([9, 3, 4.5, 4.5])) + 1)
    assert done.summary.site_left_out.rmse_db == pytest.approx(expected_db, abs=0.6)
    assert done.summary.held_out.rmse_db < 4.5
    assert "At a site left out" in str(done.summary)
    own, new = (
        config.model_copy(update={"transmitter": each, "later_transmitters": ()})
        for each in (config.transmitter, config.transmitter.model_copy(update={"lat": -22.91}))
    )
    own_db, new_db = (
        predict_at(each, done.model, points_at(1000, 90)).table.uncertainty_db[0]
        for each in (own, new)
    )
    assert new_db > own_db + 1.5


def test_a_site_of_unknown_power_cannot_be_left_out(tmp_path):
    config = network.network(**{name: {"eirp_dbm": None} for name in network.SITES})
    summary = calibrate(network.saved(network.network_log(60), tmp_path), config).summary
    assert summary.site_left_out is None
    assert summary.beyond.rmse_db == pytest.approx(4, abs=0.8)
