"""The closed-form models, against outside values, worked cases and identities."""

import csv
import itertools
from dataclasses import replace

import numpy as np
import pytest

from gpspectrum.config import Environment
from gpspectrum.config.environment import AREAS
from postproc.propagation.catalogue import all_models
from postproc.propagation.link_inputs import parse_settings, variant_settings
from postproc.propagation.links import Links, Paths
from postproc.propagation.registry import resolve_model

CLOSED_FORMS = [name for name in all_models() if not name.startswith(("p1546", "lemom"))]


def links(f, d, hb=30.0, hm=1.5, **environment):
    f, d, hb, hm = (np.array(each, float).ravel() for each in np.broadcast_arrays(f, d, hb, hm))
    return Links(
        frequency_mhz=f,
        distance_km=d,
        base_height_m=hb,
        mobile_height_m=hm,
        environment=Environment(**environment),
    )


def loss(name, *inputs, **environment):
    return resolve_model(name).loss_db(links(*inputs, **environment))


def test_values_of_other_implementations(shared_data):
    with (shared_data / "model_values.csv").open(encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if row["agrees"] == "yes"]
    rows = [row for row in rows if row["model"] != "knife_edge"]
    assert len(rows) == 119
    for row in rows:
        model = resolve_model(row["model"])
        extra = parse_settings(filter(None, row["extra"].split(";")), "extra")
        inputs = [float(row[name] or "nan") for name in ("f_mhz", "d_km", "hb_m", "hm_m")]
        expected = pytest.approx(float(row["loss_db"]), abs=float(row["tolerance_db"]))
        assert loss(model, *inputs, **variant_settings(model, row["variant"]), **extra) == expected
        if model.name == "sui" and (inputs[0], inputs[3]) == (2000, 2):
            assert loss("erceg", *inputs, erceg_terrain=row["variant"]) == expected


@pytest.mark.parametrize(
    ("name", "inputs", "environment", "terms_db"),
    [
        # Each term was worked separately from the published equation.
        ("walfisch-ikegami", (1000, 0.1), {"street_canyon": True}, [42.6, -26, 60]),
        (
            "walfisch-bertoni",
            (1000, 10, 112, 2),
            {"roof_height_m": 12, "building_spacing_m": 20},
            [112.4478, 57.1, 11.5051, -11.7093, -2.0982, 3, 18, -36, 0.4739],
        ),
        (
            "ibrahim-parsons",
            (212, 1, 100, 1),
            {"building_percent": 40, "ground_rise_m": 10},
            [-36.9020, 5.3, 18.8312, -25.8886, 132.7787, 10.6, -3.7],
        ),
        (
            "ibrahim-parsons",
            (56, 10, 100, 10),
            {"building_percent": 0, "area": "dense_urban", "tall_building_percent": 100},
            [-36.9020, -8, 1.4, 3.7993, 160, 3.2],
        ),
        (
            "ibrahim-parsons-semi",
            (400, 1, 50, 2),
            {"building_percent": 50, "area": "dense_urban", "tall_building_percent": 100},
            [120, -40, 20, 10, 9, 3.5],
        ),
        (
            "modified-hata",
            (300, 10, 100, 2),
            {"building_percent": 10, "area": "dense_urban"},
            [69.55, 64.8015, -27.64, 31.8, -0.9620, 0.5883, -1.3, 0.3267, -5],
        ),
        ("log-distance", (100, 10), {"path_loss_exponent": 3}, [52.4478, 60]),
        ("log-distance", (1, 10), {"reference_loss_db": 90, "reference_distance_km": 1}, [90, 35]),
    ],
)
def test_worked_cases(name, inputs, environment, terms_db):
    assert loss(name, *inputs, **environment) == pytest.approx(sum(terms_db), abs=0.001)


@pytest.mark.parametrize("area", ["open", "suburban", "urban"])
def test_modified_hata_is_hata_plus_the_earths_curve(area):
    f, d = 900, np.array([1, 5, 20])
    sks_db = (27 + f / 230) * np.log10(850 / (850 + d**2)) + 1.3 - (f - 55) / 750
    modified_db = loss("modified-hata", f, d, area=area)
    assert modified_db + sks_db == pytest.approx(loss("hata", f, d, area=area), abs=0.001)


def test_modified_hata_follows_okumura_to_100_km():
    f, d = np.meshgrid(np.geomspace(100, 3000, 10), np.linspace(1, 100, 16))
    difference_db = loss("modified-hata", f, d, 200, 3) - loss("okumura", f, d, 200, 3)
    assert np.sqrt(np.mean(difference_db**2)) < 3


def test_okumuras_fit_is_near_the_textbook_example_and_hata():
    assert loss("okumura", 900, 50, 100, 10, area="suburban") == pytest.approx(155.04, abs=1)
    f, d = np.meshgrid([150, 450, 900, 1500], [1, 2.5, 8, 20])
    for area in ("urban", "suburban", "open"):
        hata_db = loss("hata", f, d, 200, 3, area=area)
        assert loss("okumura", f, d, 200, 3, area=area) == pytest.approx(hata_db, abs=3)


def test_okumura_interpolates_in_logarithms_and_holds_the_edges():
    f, d = [1000, 1000, 1500**0.5 * 1000**0.5, 9000], [1, 2**0.5, 1, 500]
    excess_db = loss("okumura", f, d, 200, 3) - loss("free-space", f, d)
    assert excess_db == pytest.approx([20, 21.5, 20.95, 69.4])


@pytest.mark.parametrize("polarization", [None, "horizontal", "vertical"])
def test_two_rays_tend_to_plane_earth(polarization):
    two_ray_db = loss("two-ray", 900, 200, 30, 10, polarization=polarization)
    assert two_ray_db == pytest.approx(loss("plane-earth", 900, 200, 30, 10), abs=0.1)


def test_nothing_is_reflected_at_brewsters_angle():
    ground = {"ground_permittivity": 9, "ground_conductivity_s_m": 0}
    direct_db = loss("free-space", 900, 0.06)
    assert loss("two-ray", 900, 0.06, 10, 10, **ground) == pytest.approx(direct_db)
    horizontal_db = loss("two-ray", 900, 0.06, 10, 10, polarization="horizontal", **ground)
    assert abs(horizontal_db - direct_db) > 0.5


def test_ibrahim_parsons_takes_the_rise_from_terrain():
    flat, one = links(400, 2), np.ones(1)
    paths = Paths(base_ground_m=100 * one, mobile_ground_m=110 * one, sea_share=0 * one)
    model = resolve_model("ibrahim-parsons-semi")
    assert model.loss_db(replace(flat, paths=paths)) - model.loss_db(flat) == pytest.approx(-3.4)


@pytest.mark.parametrize(
    ("name", "inputs"),
    [
        ("walfisch-ikegami", (900, 1, 30, [15, 16])),
        ("walfisch-bertoni", (900, [1, 1, 1, 16], [15, 10, 30, 30], [1.5, 1.5, 15, 1.5])),
        ("hata", (900, [0, 1], [30, 0])),
    ],
)
def test_no_value_where_the_formula_has_none(name, inputs):
    assert np.isnan(loss(name, *inputs)).all()


@pytest.mark.parametrize("name", CLOSED_FORMS)
def test_no_warning_or_infinity_whatever_the_input(name):
    awkward = np.array(list(itertools.product([-1, 0, 1e-300, 2, 1e300, np.nan], repeat=4)))
    assert not np.isinf(loss(name, *awkward.T)).any()
    assert loss(name, [], []).shape == (0,)


@pytest.mark.parametrize("name", CLOSED_FORMS)
def test_each_link_may_have_its_own_area(name):
    mixed = replace(links(900, np.full(len(AREAS), 2)), area=np.arange(len(AREAS)))
    one_by_one = [loss(name, 900, 2, area=area)[0] for area in AREAS]
    assert resolve_model(name).loss_db(mixed) == pytest.approx(one_by_one)
    assert ("area" in resolve_model(name).parameters) == (len(set(one_by_one)) > 1)
