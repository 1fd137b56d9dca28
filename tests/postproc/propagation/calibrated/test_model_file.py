"""model_version_1.json was calibrated on ``survey(60, scatter_db=2)`` plus ``sector_db``.

model_version_2.json was calibrated on ``network_log(scatter_db=0.5)``, with two powers left out.
model_version_2_site.json was calibrated on ``survey(40, scatter_db=2)`` plus ``sector_db``.
"""

import json
from pathlib import Path

import numpy as np
import pytest

from gpspectrum.errors import InputError
from postproc.api.loss import link_loss
from postproc.api.predict import predict_at
from postproc.propagation.registry import resolve_model
from tests.support import network
from tests.support.calibration import campaign, points_at, sector_db, true_dbm

VERSION_1 = Path(__file__).with_name("model_version_1.json")
VERSION_2 = VERSION_1.with_name("model_version_2.json")
POINTS = points_at(800, np.array([90, 270]))


def law_db(range_m):
    law = json.loads(VERSION_1.read_text())["law"]["coefficients"]
    return law["reference_loss_db"] + 10 * law["path_loss_exponent"] * np.log10(range_m / 100)


def test_version_1_predicts_with_an_interval():
    done = predict_at(campaign(), VERSION_1, POINTS)
    table, truth_dbm = done.table, true_dbm(POINTS) + sector_db(POINTS)
    assert np.allclose(table.predicted_dbm, truth_dbm, atol=4)
    assert np.allclose(
        table.predicted_high_dbm - table.predicted_dbm, 1.6449 * table.uncertainty_db
    )
    assert (table.predicted_low_dbm < truth_dbm).all()
    assert done.summary.warnings == ()


def test_version_1_is_held_to_the_physical_bound(tmp_path):
    keys = json.loads(VERSION_1.read_text())
    keys["law"]["coefficients"]["reference_loss_db"] -= 70
    (tmp_path / "model.json").write_text(json.dumps(keys))
    # Free space is 89.6 dB at 800 m and 900 MHz.
    table = predict_at(campaign(), tmp_path / "model.json", POINTS).table
    assert np.allclose(table.predicted_dbm, 50 - 89.6 + 6, atol=0.05)


def test_version_2_of_one_site_is_less_sure_far_from_its_drive():
    points = points_at([800, 800, 30_000], np.array([90, 270, 90]))
    table = predict_at(campaign(), VERSION_1.with_name("model_version_2_site.json"), points).table
    assert np.allclose(table.predicted_dbm[:2], true_dbm(POINTS) + sector_db(POINTS), atol=4)
    assert table.uncertainty_db[2] > 2 * table.uncertainty_db[0]


def test_version_2_gives_each_site_its_fitted_power_and_its_frequency():
    bare = {"eirp_dbm": None, "frequency_mhz": None}
    points = network.network_log(20)
    done = predict_at(network.network(west=bare, hill=bare), VERSION_2, points[["lat", "lon"]])
    truths_dbm = [network.true_dbm(name, points.lat, points.lon) for name in network.SITES]
    assert np.allclose(done.table.predicted_dbm, np.max(truths_dbm, axis=0), atol=0.3)
    assert done.summary.frequencies_mhz == (900, 900, 1800, 900)
    assert not any("calibrated" in each for each in done.summary.warnings)


def test_version_2_warns_of_what_it_was_not_fitted_to():
    changes = {"west": {"azimuth_deg": 200}, "quay": {"lat": -22.92, "frequency_mhz": 450}}
    said = " ".join(predict_at(network.network(**changes), VERSION_2, POINTS).summary.warnings)
    assert "antenna or its height at site west" in said
    assert "not from a calibrated site" in said
    assert "not near the calibrated 900 or 1800 MHz" in said


def test_another_frequency_gets_the_law_alone_moved_as_free_space():
    done = predict_at(campaign(1800), VERSION_1, POINTS)
    assert np.allclose(done.table.predicted_dbm, 50 - law_db(800) - 6.02, atol=0.01)
    assert "not near the calibrated 900 MHz, so without" in done.summary.warnings[0]


def test_another_site_gets_the_law_alone_even_at_the_same_range():
    mirror = points_at(1600, 90).iloc[0]
    done = predict_at(campaign(lat=mirror.lat, lon=mirror.lon), VERSION_1, POINTS[:1])
    assert done.table.predicted_dbm[0] == pytest.approx(50 - law_db(800), abs=0.01)
    assert "not from the calibrated site" in done.summary.warnings[0]


def test_a_changed_antenna_is_warned_of():
    done = predict_at(campaign(height_m=45), VERSION_1, POINTS)
    assert "antenna or its height" in done.summary.warnings[0]


def test_a_link_with_no_position_gets_the_law_alone():
    link = link_loss(VERSION_1, distance_km=0.8, frequency_mhz=900)
    assert link.loss_db == pytest.approx(law_db(800))
    assert "without its residual map" in link.warnings[0]


@pytest.mark.parametrize(
    ("path", "value", "words"),
    [
        ("format", "other", "not a model file"),
        ("version", 3, "Upgrade"),
        ("version", 2, "cannot be used"),
        ("version", True, "no version"),
        ("surprise", 1, "surprise"),
        ("site.lat", "south", "site.lat"),
        ("law.coefficients", {}, "coefficients must be"),
        ("law.coefficients.path_loss_exponent", float("nan"), "path_loss_exponent"),
        ("law.environment", {"terrain": "a.hgt"}, "cannot hold terrain"),
        ("law.environment", {"area": "moon"}, "area"),
        ("law.base_model", "hata", "base_model"),
        ("residual_map", {}, "cannot be used"),
    ],
)
def test_a_damaged_file_is_refused(tmp_path, path, value, words):
    keys = part = json.loads(VERSION_1.read_text())
    *parents, last = path.split(".")
    for parent in parents:
        part = part[parent]
    part[last] = value
    (tmp_path / "model.json").write_text(json.dumps(keys))
    with pytest.raises(InputError, match=words):
        resolve_model(tmp_path / "model.json")


def test_a_resaved_file_is_read_and_a_cut_or_absent_one_is_not(tmp_path):
    path = tmp_path / "Model.JSON"
    with pytest.raises(InputError, match="Cannot read the model file"):
        resolve_model(path)
    for encoding in ("utf-8-sig", "utf-16"):
        path.write_text(VERSION_1.read_text(), encoding=encoding, newline="\r\n")
        assert resolve_model(path).name == "Model.JSON"
    path.write_bytes(VERSION_1.read_bytes()[:500])
    with pytest.raises(InputError, match="not JSON"):
        resolve_model(path)
