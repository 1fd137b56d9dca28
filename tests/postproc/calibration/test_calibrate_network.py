import json

import numpy as np
import pytest

from gpspectrum.errors import InputError
from postproc import calibrate, compare, predict_at
from tests.support.network import (
    CELLS,
    EXPONENT,
    LOSS_AT_100_M_DB,
    SITES,
    network,
    network_log,
    saved,
    true_dbm,
)

NO_POWER = {"eirp_dbm": None}


@pytest.fixture
def fit(tmp_path):
    def run(config, log=None, **keywords):
        path = saved(network_log() if log is None else log, tmp_path)
        return calibrate(path, config, tmp_path / "model.json", **keywords).summary

    return run


def assert_predicts_every_site(summary, config):
    """To 1 dB, which is four standard errors of a site's mean."""
    log = network_log(seed=2)
    for name, transmitter in zip(SITES, config.transmitters, strict=True):
        points = log.loc[log.CellID == CELLS[name], ["lat", "lon"]]
        alone = config.model_copy(update={"transmitter": transmitter, "later_transmitters": ()})
        done = predict_at(alone, summary.output, points)
        truth_dbm = true_dbm(name, points.lat, points.lon)
        assert np.abs(done.table.predicted_dbm - truth_dbm).mean() < 1, name
        assert done.summary.warnings == ()


def test_one_law_is_fitted_to_every_site(fit, tmp_path):
    summary = fit(network())
    assert summary.parameters["path_loss_exponent"] == pytest.approx(EXPONENT, abs=0.1)
    assert summary.parameters["reference_loss_db"] == pytest.approx(LOSS_AT_100_M_DB, abs=1)
    assert [(each.name, each.measurements) for each in summary.sites] == [(n, 300) for n in SITES]
    for site in summary.sites:
        assert site.held_out.rmse_db == pytest.approx(4, abs=0.6)
        assert site.fitted_eirp_dbm is None
    assert summary.warnings == ()
    assert "--transmitter NAME" in summary.skipped["residual map"]
    assert_predicts_every_site(summary, network())
    judged = compare(tmp_path / "network.csv", network(), models=summary.output)
    assert judged.best.outside_range_percent == 0
    assert ["scores may be too good" in each for each in judged.warnings] == [True]


def test_an_unknown_power_is_fitted(fit):
    config = network(west=NO_POWER, hill=NO_POWER)
    summary = fit(config)
    powers_dbm = [site.fitted_eirp_dbm for site in summary.sites]
    assert powers_dbm == [None, pytest.approx(49, abs=1), pytest.approx(62, abs=1.5), None]
    assert "The power of sites west, hill is not known" in summary.warnings[0]
    assert_predicts_every_site(summary, config)


@pytest.mark.parametrize("floor_dbm", [None, -85])
def test_no_known_power_leaves_the_slope_true(fit, tmp_path, floor_dbm):
    unnamed = dict.fromkeys(SITES, NO_POWER | {"name": None})
    config, log = network({"receiver": {"noise_floor_dbm": floor_dbm}}, **unnamed), network_log()
    summary = fit(config, log.assign(power_dbm=log.power_dbm.clip(floor_dbm)))
    assert summary.parameters["path_loss_exponent"] == pytest.approx(EXPONENT, abs=0.15)
    assert summary.shadowing_db == pytest.approx(4, abs=0.3)
    assert_predicts_every_site(summary, config)
    judged = compare(tmp_path / "network.csv", config, models=summary.output)
    assert [abs(each.ranking[0].mean_error_db) < 1.5 for each in judged.sites] == [True] * 4
    with pytest.raises(InputError, match="only for its own sites"):
        predict_at(network(quay={"lat": -22.95}), summary.output, log[:1])


def test_a_wrong_power_is_named(fit):
    summary = fit(network(west={"eirp_dbm": 37}))
    assert any("At site west, the mean error" in each for each in summary.warnings)


def test_a_site_that_is_mostly_at_the_floor_is_not_accused(fit):
    log = network_log(scatter_db=8)
    floor_dbm = log.power_dbm[log.CellID == CELLS["hill"]].quantile(0.85)
    config = network({"receiver": {"noise_floor_dbm": floor_dbm}})
    summary = fit(config, log.assign(power_dbm=log.power_dbm.clip(floor_dbm)))
    assert summary.sites[2].held_out.mean_error_db > 8
    assert summary.warnings == ()


def test_path_losses_need_no_powers(fit, tmp_path):
    log, powers_dbm = network_log(), {CELLS[name]: SITES[name]["eirp_dbm"] for name in SITES}
    log["path_loss_db"] = log.CellID.map(powers_dbm) - log.pop("power_dbm")
    config = network(hill=NO_POWER, quay=NO_POWER)
    summary = fit(config, log)
    assert summary.parameters["reference_loss_db"] == pytest.approx(LOSS_AT_100_M_DB, abs=1)
    assert {site.fitted_eirp_dbm for site in summary.sites} == {None}
    judged = compare(tmp_path / "network.csv", config, models=summary.output)
    assert [abs(each.ranking[0].mean_error_db) < 1.5 for each in judged.sites] == [True] * 4


def test_frequencies_may_come_from_the_rows(fit):
    log, config = network_log(), network(**{name: {"frequency_mhz": None} for name in SITES})
    log["frequency_mhz"] = np.where(log.CellID == CELLS["hill"], 1800, 900)
    summary = fit(config, log)
    assert [site.frequency_mhz for site in summary.sites] == [900, 900, 1800, 900]
    assert_predicts_every_site(summary, config)


def test_sites_with_too_little_are_left_out(fit):
    log = network_log()
    log = log.drop(log.index[log.CellID == CELLS["west"]][5:])
    summary = fit(network(hill={"frequency_mhz": None}), log)
    assert [site.name for site in summary.sites] == ["east", "quay"]
    assert summary.removed["site_left_out"] == 305
    assert sum(each.startswith("Left out site") for each in summary.warnings) == 2


def test_a_power_is_not_judged_on_the_block_that_gave_it(fit):
    log = network_log()
    own = log.CellID == CELLS["hill"]
    log.loc[own, "lat"] = -22.8955 + np.linspace(0, 0.002, own.sum())
    log.loc[own, "lon"] = -43.095
    summary = fit(network(hill=NO_POWER), log, block_m=1000)
    assert "hill" not in [site.name for site in summary.sites]
    assert any("Left out site hill. Where powers" in each for each in summary.warnings)


def test_one_site_of_a_network_gets_a_map_in_a_file_of_one_site(fit, tmp_path):
    asked = {"model": "log-distance", "residual_map": True}
    whole = fit(network(), **asked)
    assert not whole.residual_map
    assert "--transmitter NAME" in whole.warnings[0]
    assert json.loads((tmp_path / "model.json").read_text())["version"] == 2
    alone = fit(network(), transmitter="hill", **asked)
    assert (alone.residual_map, alone.frequency_mhz, alone.sites) == (True, 1800, ())
    keys = json.loads((tmp_path / "model.json").read_text())
    assert "sites" not in keys
    assert set(keys["site"]) == {
        *("name", "lat", "lon", "height_m", "mobile_height_m", "antenna", "assumed_eirp_dbm")
    }
