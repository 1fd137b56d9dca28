import json

import numpy as np
import pandas as pd
import pytest

from gpspectrum.errors import InputError
from postproc import Model, compare
from postproc.coverage import site
from tests.support.network import CELLS, SITES, TRUTH, network, network_log, saved


def test_each_site_is_predicted_with_its_own_antenna_power_and_frequency(tmp_path):
    log = network_log(scatter_db=0)
    log.loc[log.CellID == CELLS["hill"], "power_dbm"] += 3
    done = compare(saved(log, tmp_path), network(), tmp_path / "errors.csv", models=TRUTH)
    errors_db = {each.name: each.ranking[0].mean_error_db for each in done.sites}
    assert errors_db == pytest.approx({"east": 0, "west": 0, "hill": 3, "quay": 0}, abs=0.01)
    assert max(each.ranking[0].deviation_db for each in done.sites) < 0.01
    share = done.sites[2].cells / done.cells
    assert done.best.rmse_db == pytest.approx(3 * share**0.5, abs=0.01)
    written = pd.read_csv(tmp_path / "errors.csv")
    assert written.groupby("site").readings.sum().to_dict() == dict.fromkeys(SITES, 300)
    assert "truth 3.0 (+3.0)" in str(done)
    assert json.loads(json.dumps(done.as_dict()))["tables"][0]["columns"]["level"] == "power_dbm"


def test_a_sites_figures_are_those_of_a_run_on_it_alone(tmp_path):
    log, config = saved(network_log(), tmp_path), network({"receiver": {"noise_floor_dbm": -130}})
    models = ["free-space", "hata", TRUTH]
    for group in compare(log, config, models=models).sites:
        assert group.ranking == compare(log, config, models=models, transmitter=group.name).ranking


@pytest.mark.parametrize("lacking", ["eirp_dbm", "height_m", "frequency_mhz"])
def test_a_site_that_cannot_be_predicted_is_left_out(tmp_path, lacking):
    done = compare(saved(network_log(), tmp_path), network(hill={lacking: None}))
    assert [each.name for each in done.sites] == ["east", "west", "quay"]
    assert done.removed["site_left_out"] == 300
    assert any(each.startswith("Left out site hill.") for each in done.warnings)


def test_a_site_with_one_reading_is_left_out_and_a_wrong_power_is_named(tmp_path):
    log = network_log()
    log = log.drop(log.index[log.CellID == CELLS["west"]][1:])
    done = compare(saved(log, tmp_path), network(quay={"eirp_dbm": 60}), models=TRUTH)
    assert [each.name for each in done.sites] == ["east", "hill", "quay"]
    assert any(each.startswith("Left out site west.") for each in done.warnings)
    assert any(each.startswith("At site quay, the mean error") for each in done.warnings)


def test_a_model_that_one_site_cannot_run_is_ranked_nowhere(tmp_path):
    def loss_db(links):
        return np.where(links.frequency_mhz < 1000, TRUTH.loss_db(links), np.nan)

    models = [Model(name="low band", loss_db=loss_db), "free-space"]
    done = compare(saved(network_log(), tmp_path), network(), models=models)
    assert "none at site hill" in done.skipped["low band"]
    assert [len(each.ranking) for each in done.sites] == [1, 1, 1, 1]


def test_the_ground_is_read_once(tmp_path, monkeypatch):
    reads = []
    monkeypatch.setattr(site, "open_ground", lambda *given: reads.append(given))
    compare(saved(network_log(), tmp_path), network(), models=TRUTH)
    assert len(reads) == 1


def test_a_layout_with_no_site_column_is_refused(tmp_path):
    with pytest.raises(InputError, match="--transmitter"):
        compare(saved(network_log(), tmp_path), network(), tmp_path / "errors.cmp")
