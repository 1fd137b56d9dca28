"""Longley-Rice as a model among the others. Nothing here needs the shared data."""

import numpy as np
import pandas as pd
import pytest

import postproc
from gpspectrum import Campaign
from gpspectrum.errors import InputError
from postproc.propagation.itm.profile_kernels import MOST_SAMPLES, _interdecile_range_m

LINK = {"frequency_mhz": 900, "distance_km": 10, "base_height_m": 30}


@pytest.mark.parametrize(
    ("link", "keys", "percentages", "published_db"),
    [
        ((230, 16, 10, 1), ("horizontal", 5, 0, 0, 0, 0), (87, 50, 50), 152.5),
        ((450, 10, 3, 1.5), ("horizontal", 5, 1, 10, 1, 0), (40, 28, 25), 133.0),
        ((980, 100, 15, 3), ("vertical", "desert", 2, 5, "very careful", 1), (92, 53, 97), 224.1),
        ((3100, 75, 3, 5), ("vertical", 2, 3, 20, 0, "careful"), (50, 80, 43), 205.1),
        ((8900, 25, 1.5, 10), ("vertical", 1, 0, 45, 1, 2), (70, 99, 26), 156.0),
    ],
)
def test_area_mode_gives_the_losses_that_ntia_publishes(link, keys, percentages, published_db):
    names = ("polarization", "climate", "mdvar", "delta_h_m", "base_siting", "mobile_siting")
    shares = ("time_percent", "location_percent", "situation_percent")
    environment = dict(zip(names + shares, keys + percentages, strict=True))
    environment["ground_conductivity_s_m"] = 0.008
    inputs = dict(zip((*LINK, "mobile_height_m"), link, strict=True))
    found = postproc.link_loss("itm-area", environment=environment, **inputs)
    assert found.loss_db == pytest.approx(published_db, abs=0.05)


def test_without_terrain_the_ground_is_flat_and_the_defaults_are_shown():
    found = postproc.link_loss("Longley-Rice", **LINK)
    smooth = postproc.link_loss("itm-area", environment={"delta_h_m": 0}, **LINK)
    assert found.loss_db == pytest.approx(smooth.loss_db, abs=1e-6)
    assert any("assumes flat ground" in each for each in found.warnings)
    assert (found.parameters["n0"], found.parameters["ground_type"]) == (301, "average")


@pytest.mark.filterwarnings("ignore:There is no terrain")
def test_a_named_ground_is_its_two_constants():
    low = LINK | {"frequency_mhz": 50}
    named = postproc.path_loss("itm", ground_type="Salt water", **low)
    assert named == postproc.path_loss(
        "itm", ground_permittivity=80, ground_conductivity_s_m=5, **low
    )
    assert named < postproc.path_loss("itm", **low) - 10


def test_a_percentage_that_the_mode_does_not_use_is_pointed_out():
    def link(variant):
        keys = {"location_percent": 90}
        return postproc.link_loss("itm-area", variant=variant, environment=keys, **LINK)

    assert link("mobile").loss_db == pytest.approx(postproc.path_loss("itm-area", **LINK), abs=0.01)
    assert any("does not use" in each for each in link("mobile").warnings)
    rough = 900 / 47.7 * 90 * (1 - 0.8 * np.exp(-10 / 50))
    margin_db = 1.2816 * 10 * rough / (rough + 13)
    assert link(None).loss_db - link("mobile").loss_db == pytest.approx(margin_db, abs=0.01)
    assert not any("does not use" in each for each in link(None).warnings)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"frequency_mhz": 10}, "frequency_mhz should be from 20 to 20000"),
        ({"mobile_height_m": 0.2}, "mobile_height_m should be from 0.5 to 3000"),
        ({"environment": {"n0": 240}}, "n0 should be from 250 to 400"),
        ({"environment": {"mdvar": 4}}, "mdvar"),
        ({"environment": {"climate": 8}}, "climate"),
        ({"environment": {"ground_conductivity_s_m": 0}}, "conductivity_s_m should be above 0"),
    ],
)
def test_a_refused_input_is_named(given, words):
    with pytest.raises(InputError, match=words):
        postproc.link_loss("itm", **LINK | given)


@pytest.mark.parametrize("model", ["itm", "itm-area"])
def test_only_the_impossible_links_of_an_array_have_no_value(model):
    with pytest.warns(UserWarning, match="outside the range|flat ground|less certain"):
        loss_db = postproc.path_loss(
            model,
            frequency_mhz=[900, 900, 900, 5],
            distance_km=[10, 0, 10, 10],
            base_height_m=[30, 30, 0, 30],
        )
    assert np.isnan(loss_db).tolist() == [False, True, True, True]


def test_the_itu_models_still_refuse_the_percentages_that_only_longley_rice_takes():
    with pytest.raises(InputError, match="time_percent should be from 1 to 50"):
        postproc.link_loss("p1546", environment={"time_percent": 90}, **LINK)


def test_diffraction_is_not_added_to_area_mode():
    with pytest.raises(InputError, match="allows for terrain itself"):
        postproc.link_loss("itm-area+deygout", **LINK)


def test_a_column_of_the_users_own_is_not_taken_for_a_key_of_another_model(tmp_path):
    (tmp_path / "links.csv").write_text("distance_km,climate\n2,humid\n")
    files = tmp_path / "links.csv", tmp_path / "out.csv"
    assert postproc.case_losses("hata", *files, frequency_mhz=900, base_height_m=30).undefined == 0
    with pytest.raises(InputError, match="climate"):
        postproc.case_losses("itm", *files, frequency_mhz=900, base_height_m=30)


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("100,5", "two heights or more"),
        ("100,5 x 7", "numbers with spaces between"),
        ("100,5 -32768 7", "with no voids"),
        ("0,5 6 7", "step_m should be above 0"),
        ("100,8000 8000 8000", "refractivity outside 150 to 400"),
    ],
)
def test_a_profile_that_cannot_be_used_is_refused(tmp_path, row, words):
    (tmp_path / "in.csv").write_text(f"f_mhz,h1_m,h2_m,step_m,heights_m\n900,30,2,{row}\n")
    with pytest.raises(InputError, match=f"line 2.*{words}"):
        postproc.case_losses("itm", tmp_path / "in.csv", tmp_path / "out.csv")


@pytest.mark.parametrize("levels", [2, 5, 10_000])
def test_the_interdecile_range_is_that_of_a_plain_sort(levels):
    heights_m = np.random.default_rng(levels).integers(0, levels, 245).astype(float)
    weights = np.r_[0.5, np.ones(243), 0.5]
    line = np.polyfit(np.arange(245), heights_m, 1, w=np.sqrt(weights))
    ranked_m = np.sort(heights_m - np.polyval(line, np.arange(245)))
    room = np.empty(MOST_SAMPLES), np.empty((2, MOST_SAMPLES), np.int32)
    found_m = _interdecile_range_m(heights_m, 0.0, 244.0, *room)
    assert found_m == pytest.approx(ranked_m[-25] - ranked_m[24])


def ridge_m(lat):
    return 500 + 300 * np.exp(-(((lat - 45.05) / 0.01) ** 2))


@pytest.fixture
def campaign(tmp_path):
    """A ridge 5.5 km north of the mast, and a hole in the map to the south."""
    lat = 45.1 - 0.001 * np.arange(201)
    heights_m = np.tile(ridge_m(lat)[:, None], 101)
    heights_m[110:190] = -9999
    header = (
        "ncols 101\nnrows 201\nxllcenter 6.95\nyllcenter 44.9\ncellsize 0.001\nnodata_value -9999"
    )
    np.savetxt(tmp_path / "ridge.asc", heights_m, header=header, comments="")
    site = {"lat": 45, "lon": 7, "height_m": 30, "eirp_dbm": 0}
    return Campaign(
        frequency_mhz=900, transmitter=site, environment={"terrain": tmp_path / "ridge.asc"}
    )


def test_a_prediction_is_the_loss_of_the_profile_under_it(campaign, tmp_path):
    points = pd.DataFrame({"lat": [45.09, 44.905, 45.045], "lon": 7.0})
    found = postproc.predict_at(campaign, "itm", points)
    assert (found.summary.off_map, found.summary.undefined) == (1, 0)
    for lat, level_dbm in found.table[["lat", "predicted_dbm"]].dropna().to_numpy():
        steps = int(np.ceil((lat - 45) * 111_132 / 93.6))
        row = {"f_mhz": 900, "h1_m": 30, "h2_m": 1.5, "step_m": (lat - 45) * 111_132 / steps}
        row["heights_m"] = " ".join(map(str, ridge_m(np.linspace(45, lat, steps + 1))))
        pd.DataFrame([row]).to_csv(tmp_path / "in.csv", index=False)
        postproc.case_losses("itm", tmp_path / "in.csv", tmp_path / "out.csv")
        assert -level_dbm == pytest.approx(pd.read_csv(tmp_path / "out.csv").loss_db[0], abs=0.3)
