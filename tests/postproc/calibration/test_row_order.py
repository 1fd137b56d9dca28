"""Neither ``compare`` nor ``calibrate`` may depend on the order of the rows."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from postproc import calibrate, compare
from postproc.comparison import cell_means
from tests.support.network import network, network_log, saved


def crowded_log(seed):
    """Whole dB, a floor, and several readings at each place, some with the very same position."""
    rng, log = np.random.default_rng(seed), network_log(40, seed=seed)
    log = pd.concat([log] * 5, ignore_index=True)
    log["lat"] += rng.integers(0, 2, len(log)) * 2e-5
    level_dbm = log.power_dbm + rng.normal(0, 3, len(log))
    return log.assign(power_dbm=level_dbm.round().clip(-85))


def leaves(value):
    if isinstance(value, dict | list | tuple):
        parts = value.values() if isinstance(value, dict) else value
        return [leaf for part in parts for leaf in leaves(part)]
    return [value]


@settings(max_examples=4, deadline=None, phases=[Phase.generate])
@given(seed=st.integers(0, 1000))
@pytest.mark.parametrize("transmitter", [None, "east"])
def test_shuffled_rows_give_the_same_results(tmp_path_factory, transmitter, seed):
    folder, log = tmp_path_factory.mktemp("order"), crowded_log(seed)
    config = network({"receiver": {"noise_floor_dbm": -85}}, hill={"eirp_dbm": None})

    def results(rows):
        path, chosen = saved(rows, folder), {"transmitter": transmitter}
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(cell_means, "_MOST_PLACES", 10)
            ranked = compare(path, config, models=["hata", "free-space"], cell_m=1000, **chosen)
        fitted = calibrate(path, config, model="log-distance", **chosen).summary
        return leaves([ranked.as_dict(), fitted.as_dict()])

    assert results(log.sample(frac=1, random_state=seed)) == pytest.approx(results(log), abs=1e-3)
