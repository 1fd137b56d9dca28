"""One hill is one edge however it is sampled, and separate edges keep their textbook losses."""

import numpy as np
import pytest

from tests.postproc.coverage.test_profiles import edge_db, measured


def loss_db(ground, d_km, step_km):
    x_km = np.linspace(0, d_km, int(np.ceil(d_km / step_km - 1e-9)) + 1)
    return measured("deygout", x_km, ground(x_km)).deygout_db[0]


def ridge(x_km, at_km=4.0, height_m=210, half_km=1.0):
    return height_m * np.maximum(1 - np.abs(x_km - at_km) / half_km, 0)


def dome(x_km):
    return 210 * np.maximum(1 - (x_km - 4) ** 2, 0)


@pytest.mark.parametrize("step_km", [0.01, 0.03, 0.09])
@pytest.mark.parametrize(("hill", "tolerance_db"), [(ridge, 0.5), (dome, 0.05)])
def test_one_hill_is_one_knife_edge_at_any_range_and_step(hill, tolerance_db, step_km):
    """The tolerance is the height lost when the top falls between two samples."""
    for d_km in np.arange(8, 9, 0.013):
        expected_db = edge_db(200, 4, d_km - 4)
        assert loss_db(hill, d_km, step_km) == pytest.approx(expected_db, abs=tolerance_db)


@pytest.mark.parametrize("step_km", [0.01, 0.05, 0.25])
def test_double_and_triple_edges_keep_their_textbook_losses(step_km):
    def double(x_km):
        return ridge(x_km, 5, 110, 0.25) + ridge(x_km, 2, 70, 0.25)

    def triple(x_km):
        return double(x_km) + ridge(x_km, 8, 45, 0.25)

    double_db = edge_db(100, 5, 5) + edge_db(70 - 50, 2, 3)
    # The level ground on the other side is 10 m below the antenna, and v is below −0.78 on it.
    assert loss_db(double, 10, step_km) == pytest.approx(double_db, abs=1e-3)
    triple_db = double_db + edge_db(45 - 50, 3, 2)
    assert loss_db(triple, 10, step_km) == pytest.approx(triple_db, abs=1e-3)


def test_a_second_edge_comes_in_gradually_as_the_valley_deepens():
    losses_db = [
        measured("deygout", [0, 5, 5.5, 6, 10], [0, 210, 195 - depth_m, 180, 0]).deygout_db[0]
        for depth_m in np.arange(0, 30, 0.25)
    ]
    assert losses_db[0] == pytest.approx(edge_db(200, 5, 5), abs=1e-3)
    assert losses_db[-1] == pytest.approx(edge_db(200, 5, 5) + edge_db(10, 1, 4), abs=1e-3)
    assert 0 <= np.diff(losses_db).min() <= np.diff(losses_db).max() < 0.25


def test_the_loss_is_the_same_from_either_end():
    x_km, z_m = np.linspace(0, 12, 200), np.random.default_rng(0).normal(0, 8, 200).cumsum()
    there, back = (measured("deygout", x_km, z).deygout_db[0] for z in (z_m, z_m[::-1].copy()))
    assert there == pytest.approx(back, abs=1e-3)
