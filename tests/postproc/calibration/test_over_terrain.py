"""Measurements simulated over the real ground of Niterói."""

import numpy as np
import pytest

from gpspectrum.geo.geodesy import bounds_of
from postproc.api.calibrate import calibrate
from postproc.api.compare import compare
from postproc.api.predict import predict_at
from postproc.coverage.site import open_site
from tests.support import network
from tests.support.calibration import campaign, saved, survey

TRUTH = {"lemom_alpha": 1.1, "lemom_beta": 3.5, "lemom_eta": 1.2}


@pytest.fixture
def ground(shared_data):
    return {"terrain": str(shared_data / "terrain/S23W044.hgt.zip")}


def test_lemom_is_chosen_and_recovered(ground, p1546_tables, tmp_path):
    def levels_dbm(model, points, **parameters):
        config = campaign(environment=ground | parameters)
        return predict_at(config, model, points).table.predicted_dbm

    table, fresh = (survey(500, seed, span_m=(1000, 9000)) for seed in (1, 2))
    noise_db = np.random.default_rng(0).normal(0, 3, len(table))
    table["power_dbm"] = levels_dbm("lemom", table, **TRUTH) + noise_db
    drive, output = saved(table, tmp_path), tmp_path / "fitted.json"
    summary = calibrate(drive, campaign(environment=ground), output, residual_map=False).summary

    assert summary.model == "lemom"
    truth_dbm = levels_dbm("lemom", fresh, **TRUTH)
    assert np.sqrt(np.mean((levels_dbm(output, fresh) - truth_dbm) ** 2)) < 1
    assert np.std(levels_dbm("lemom", fresh) - truth_dbm) > 1.5, "the search had work to do"

    generating = compare(drive, campaign(environment=ground | TRUTH)).ranking
    assert generating[0].model == "lemom"
    # This campaign has another β, so the file's paths are worked out afresh.
    ranking = compare(drive, campaign(environment=ground), models=["lemom", output]).ranking
    assert ranking[0].model == "fitted.json"
    assert ranking[0].rmse_db == pytest.approx(3, abs=0.4)


def test_lemom_is_recovered_from_a_network_with_unlike_masts(ground, p1546_tables, tmp_path):
    changes = {"hill": {"height_m": 12}, "east": {"height_m": 60}}
    log, truth = (
        network.network_log(200),
        network.network({"environment": ground | TRUTH}, **changes),
    )
    for site in truth.transmitters:
        own = log.CellID == site.match["CellID"]
        alone = truth.model_copy(update={"transmitter": site, "later_transmitters": ()})
        predicted = predict_at(alone, "lemom", log.loc[own, ["lat", "lon"]]).table
        log.loc[own, "power_dbm"] = predicted.predicted_dbm.to_numpy()
    log["power_dbm"] += np.random.default_rng(0).normal(0, 3, len(log))
    changes |= {"west": {"eirp_dbm": None}, "quay": {"lat": -23.2}}
    config = network.network({"environment": ground}, **changes)
    summary = calibrate(network.saved(log, tmp_path), config).summary

    assert summary.model == "lemom"
    assert summary.held_out.rmse_db < 1.25 * 3
    assert [site.fitted_eirp_dbm for site in summary.sites] == [
        None,
        pytest.approx(49, abs=1),
        None,
    ]
    assert any("Left out site quay. The position" in each for each in summary.warnings)


def test_the_standard_models_terrain_terms_are_recovered(ground, tmp_path):
    table, config = survey(500, span_m=(500, 9000)), campaign(environment=ground)
    lat, lon = table.lat.to_numpy(), table.lon.to_numpy()
    site = open_site(config, config.transmitter, bounds_of(lat, lon))
    paths = site.links(lat, lon, {"heights", "bullington"}).paths
    log10_d, log10_hb = np.log10(table.reach), np.log10(np.maximum(paths.effective_height_m, 1))
    loss_db = 20 + 40 * log10_d - 5 * log10_hb + 0.7 * paths.bullington_db - 3 * log10_d * log10_hb
    table["power_dbm"] = 50 - loss_db
    table.loc[0, "lat"] = -23.2

    summary = calibrate(saved(table, tmp_path), config, model="standard").summary
    assert summary.parameters["k4"] == pytest.approx(0.7, abs=0.03)
    assert {"k6", "k7"} <= set(summary.frozen)
    assert summary.held_out.rmse_db < 1
    assert summary.removed["off_map"] == 1


@pytest.mark.parametrize("model", ["itm", "p1812"])
def test_a_model_of_whole_profiles_is_chosen_where_it_is_the_truth(ground, tmp_path, model):
    def levels_dbm(name, points, **keys):
        return predict_at(campaign(environment=ground | keys), name, points).table.predicted_dbm

    keys = {"n0": 350, "polarization": "horizontal", "time_percent": 10}
    table, fresh = (survey(400, seed, span_m=(1000, 9000)) for seed in (1, 2))
    noise_db = np.random.default_rng(0).normal(-7, 3, len(table))
    table["power_dbm"] = levels_dbm(model, table, **keys) + noise_db
    config, output = campaign(environment=ground | keys), tmp_path / "fitted.json"
    summary = calibrate(saved(table, tmp_path), config, output, residual_map=False).summary

    assert summary.model == model
    # The file brings the keys with which it was fitted.
    error_db = levels_dbm(output, fresh) - (levels_dbm(model, fresh, **keys) - 7)
    assert np.sqrt(np.mean(error_db**2)) < 0.6
