"""P.1546 and LEMOM behind the interface that all models share."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from gpspectrum.config import Environment
from gpspectrum.config.environment import AREAS
from gpspectrum.errors import InputError
from postproc.propagation.links import Links, Paths
from postproc.propagation.models.p1546 import MODELS
from postproc.propagation.p1546 import editions
from tests.support.p1546 import made_up_dbuvm

NAMED = {model.name: model for model in MODELS}
HILLS = {
    "base_ground_m": 120,
    "mobile_ground_m": 95,
    "sea_share": 0,
    "effective_height_m": 48,
    "base_horizon_deg": -0.3,
    "mobile_horizon_deg": 1.2,
    "clearance_m": 9,
    "obstruction_m": 0,
}
every_model = pytest.mark.parametrize("model", MODELS, ids=NAMED)


def links(distance_km, hills=HILLS, mobile_m=1.5, **environment):
    distance_km = np.array(distance_km, float, ndmin=1)

    def each(value):
        return np.broadcast_to(np.asarray(value, float), distance_km.shape)

    return Links(
        frequency_mhz=each(900),
        distance_km=distance_km,
        base_height_m=each(40),
        mobile_height_m=each(mobile_m),
        environment=Environment(**environment),
        paths=hills and Paths(**{name: each(value) for name, value in hills.items()}),
    )


def test_worked_example_with_terrain(p1546_tables):
    example = links(7.5, time_percent=20, location_percent=90, transmitter_clutter_height_m=20)
    assert NAMED["p1546"].loss_db(example) == pytest.approx([162.33560], abs=1e-5)


def test_without_terrain_the_curves_are_read_at_the_mast(made_up_tables):
    found_db = NAMED["p1546"].loss_db(links([8, 50], None, mobile_m=10, area="open"))
    expected_db = 139.3 + 20 * np.log10(900) - made_up_dbuvm(np.array([8, 50]), 40)
    assert found_db == pytest.approx(expected_db, abs=1e-3)


def test_sea_share_and_kind_choose_the_curves(made_up_tables):
    at_sea = HILLS | {"sea_share": 1}
    land, cold, warm = (
        NAMED["p1546-2"].loss_db(links(10, hills, time_percent=10, sea_type=kind))[0]
        for hills, kind in ((HILLS, "warm"), (at_sea, "cold"), (at_sea, "warm"))
    )
    assert [land - cold, cold - warm] == pytest.approx([18, 1], abs=1e-4)


@every_model
def test_each_link_has_its_own_area(made_up_tables, model):
    together = replace(links([5] * len(AREAS)), area=np.arange(len(AREAS)))
    apart = [model.loss_db(links(5, area=area))[0] for area in AREAS]
    assert model.loss_db(together) == pytest.approx(apart)
    assert len(set(apart)) >= 4


@pytest.mark.parametrize(
    ("clearance_m", "obstruction_m", "settings", "height_m"),
    [
        (9, 0, {}, 40 + 27),
        (9, 0, {"lemom_alpha": 0.5}, 40 + 3),
        (500, 0, {}, 3000),
        (np.nan, 50, {}, 40 - 20),
        (np.nan, 50, {"lemom_eta": 2}, 40 - 100),
    ],
)
def test_lemom_is_edition_2_at_its_own_height(
    made_up_tables, clearance_m, obstruction_m, settings, height_m
):
    hills = HILLS | {"clearance_m": clearance_m, "obstruction_m": obstruction_m}
    found_db = NAMED["lemom"].loss_db(links([2, 30], hills, **settings))
    expected_db = NAMED["p1546-2"].loss_db(links([2, 30], HILLS | {"effective_height_m": height_m}))
    assert found_db == pytest.approx(expected_db)


@every_model
def test_the_listed_parameters_are_those_that_move_the_loss(p1546_tables, model):
    changes = {
        **{"area": "rural", "time_percent": 5, "location_percent": 90, "sea_type": "warm"},
        **{"clutter_height_m": 8, "transmitter_clutter_height_m": 45, "roof_height_m": 9},
        **{"lemom_alpha": 1, "lemom_eta": 2},
    }
    hills = HILLS | {"sea_share": 0.5, "clearance_m": [9, np.nan], "obstruction_m": [0, 5]}

    def loss_db(**keys):
        return model.loss_db(links([90, 90], hills, **{"time_percent": 10} | keys)).tolist()

    moved = {key for key, value in changes.items() if loss_db(**{key: value}) != loss_db()}
    assert moved == set(model.parameters) - {"lemom_beta"}  # which acts on the profile


def test_lemom_needs_terrain(made_up_tables):
    with pytest.raises(InputError, match="needs terrain"):
        NAMED["lemom"].loss_db(links(5, None))


@every_model
def test_loss_rises_without_a_step_through_40_m_and_1_km(p1546_tables, model):
    hills = HILLS | {"mobile_ground_m": 120, "mobile_horizon_deg": 3}
    steps_db = np.diff(model.loss_db(links(np.geomspace(0.001, 3, 4000), hills)))
    assert steps_db.min() > 0
    assert steps_db.max() < 0.2


@every_model
def test_answers_outside_the_domain(p1546_tables, model):
    rng = np.random.default_rng(5)
    hills = HILLS | {
        "sea_share": rng.choice([0, 0.3, 1], 5000),
        "effective_height_m": rng.choice([-900, -1, 0, 2, 10, 5000], 5000),
    }
    odd = replace(
        links(rng.choice([0, 0.015, 0.5, 1, 15, 1500], 5000), hills, rng.uniform(0.1, 12, 5000)),
        frequency_mhz=rng.choice([10.0, 90, 600, 6000], 5000),
        area=rng.integers(len(AREAS), size=5000),
    )
    assert np.isfinite(model.loss_db(odd)).all()


@every_model
def test_undefined_links_give_nan_and_none_give_nothing(made_up_tables, model):
    void = HILLS | {"mobile_ground_m": [95, 95, 95, np.nan, 95]}
    found_db = model.loss_db(links([5, np.nan, -1, 5, 5], void, [1.5, 1.5, 1.5, 1.5, 0]))
    assert np.isnan(found_db).tolist() == [False, True, True, True, True]
    assert model.loss_db(links([])).shape == (0,)


def test_threads_give_the_same_answer(made_up_tables, monkeypatch):
    many = links(np.geomspace(0.01, 90, 301), HILLS | {"sea_share": np.linspace(0, 1, 301)})
    whole_db = NAMED["p1546"].loss_db(many)
    monkeypatch.setattr(editions, "_BLOCK_PATHS", 100)
    assert NAMED["p1546"].loss_db(many) == pytest.approx(whole_db, abs=1e-9)


@every_model
def test_without_tables_the_remedy_is_one_command(model):
    with pytest.raises(InputError, match=r"Run: postproc tables install$"):
        model.loss_db(links(5))


def test_listing_the_models_loads_no_compiler():
    code = "import sys, postproc.propagation.models.p1546; sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
