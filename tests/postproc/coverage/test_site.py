"""Antennas that are given by their altitude above sea level."""

import json

import numpy as np
import pandas as pd
import pytest

import postproc
from gpspectrum.config import validate_campaign
from gpspectrum.errors import InputError
from postproc.coverage.site import open_site
from tests.postproc.api.test_predict import slope_m, write_map

MODEL = "hata+bullington"


@pytest.fixture(scope="module")
def campaign(tmp_path_factory):
    """On a slope that is 2,000 m high at the site, and rises by 1,000 m a degree northward."""
    write_map(terrain := tmp_path_factory.mktemp("site") / "slope.tif", slope_m)

    def made(receiver=None, terrain=terrain, **keys):
        site = {"lat": 50, "lon": 10, "eirp_dbm": 50, **keys}
        sections = {"transmitter": site, "receiver": receiver, "environment": {"terrain": terrain}}
        return validate_campaign({"frequency_mhz": 900, **sections}, source="site.toml")

    return made


@pytest.fixture(scope="module")
def drive(tmp_path_factory):
    random = np.random.default_rng(1)
    north, east = random.uniform(-0.05, 0.05, (2, 600))
    level_dbm = -140 - 35 * np.log10(np.hypot(north, 0.64 * east)) + random.normal(0, 3, 600)
    path = tmp_path_factory.mktemp("drive") / "drive.csv"
    table = pd.DataFrame({"lat": 50 + north, "lon": 10 + east, "power_dbm": level_dbm})
    table.to_csv(path, index=False)
    return path


def north(*degrees):
    return pd.DataFrame({"lat": np.add(50, degrees), "lon": 10.0})


def levels_dbm(campaign, points):
    return postproc.predict_at(campaign, MODEL, points).table.predicted_dbm.to_numpy()


def test_an_altitude_is_the_ground_plus_a_height_which_is_shown(campaign):
    done = postproc.predict_at(campaign(altitude_m=2030), MODEL, points := north(-0.05, 0.02))
    expected_dbm = levels_dbm(campaign(height_m=30), points)
    assert done.table.predicted_dbm.to_numpy() == pytest.approx(expected_dbm, abs=0.01)
    assert any("30.0 m above" in each for each in done.summary.warnings)


def test_a_receiver_at_an_altitude_has_its_own_height_at_each_point(campaign):
    flying = campaign({"altitude_m": 2025}, height_m=30)
    done = postproc.predict_at(flying, MODEL, north(-0.03, 0.02, 0.03, 1.5))
    expected_dbm = [
        levels_dbm(campaign({"height_m": height_m}, height_m=30), north(degrees))[0]
        for degrees, height_m in ((-0.03, 55), (0.02, 5))
    ]
    found_dbm = done.table.predicted_dbm.to_numpy()
    assert found_dbm == pytest.approx([*expected_dbm, np.nan, np.nan], abs=0.02, nan_ok=True)
    assert (done.summary.undefined, done.summary.off_map) == (1, 1)
    assert any("1 of 4" in each and "altitude_m" in each for each in done.summary.warnings)


def test_diffraction_is_reckoned_to_the_receivers_altitude(campaign):
    def diffraction_db(receiver):
        keys = campaign(receiver, height_m=2)
        site = open_site(keys, keys.transmitter, (10, 49.7, 10, 50))
        return site.links(np.array([49.7]), np.array([10.0]), {"bullington"}).paths.bullington_db[0]

    assert diffraction_db({"altitude_m": 1740}) == pytest.approx(
        diffraction_db({"height_m": 40}), abs=0.01
    )
    assert diffraction_db({"altitude_m": 1740}) < diffraction_db({}) - 1


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"altitude_m": 30}, r"is 30 m, .* at 2000\.0 m"),
        ({"altitude_m": 2030, "height_m": 30}, "both height_m"),
        ({"height_m": 30, "receiver": {"altitude_m": 9, "height_m": 1.5}}, "both height_m"),
        ({"altitude_m": 2030, "terrain": None}, "needs terrain"),
        ({"height_m": 30, "receiver": {"altitude_m": 9}, "terrain": None}, "needs terrain"),
        ({"height_m": 30, "receiver": {"altitude_m": 9}}, "ground is above"),
    ],
)
def test_an_altitude_that_cannot_be_used_is_refused(campaign, keys, message):
    with pytest.raises(InputError, match=message):
        levels_dbm(campaign(**keys), north(0.02))


def test_a_later_altitude_replaces_a_recorded_height():
    layers = {"receiver": {"height_m": 2}}, {"receiver": {"altitude_m": 900}}
    assert validate_campaign(*layers, source="").given() == layers[1]
    assert validate_campaign(*layers[::-1], source="").given() == layers[0]


@pytest.mark.parametrize(
    "keys", [{"altitude_m": 2030}, {"height_m": 30, "receiver": {"altitude_m": 2500}}]
)
def test_one_link_asks_for_a_height_only_if_its_model_uses_one(campaign, keys):
    with pytest.raises(InputError, match=r"-height-m.*altitude_m is above sea level"):
        postproc.link_loss("hata", distance_km=2, config=campaign(**keys))
    done = postproc.link_loss("free-space", distance_km=1, config=campaign(**keys))
    assert done.loss_db == pytest.approx(91.53, abs=0.01)
    assert "nan" not in str(done)


def test_a_calibrated_model_knows_its_site_by_height_or_altitude(campaign, drive, tmp_path):
    path = tmp_path / "model.json"
    postproc.calibrate(drive, campaign(altitude_m=2030), output=path, model="log-distance")
    assert json.loads(path.read_text())["site"]["height_m"] == pytest.approx(30, abs=0.01)
    for keys, moved in [
        ({"altitude_m": 2030}, False),
        ({"height_m": 30}, False),
        ({"altitude_m": 2040}, True),
    ]:
        predicted = postproc.predict_at(campaign(**keys), path, north(0.02)).summary
        compared = postproc.compare(drive, config=campaign(**keys), models=[path])
        for done in (predicted, compared):
            assert any("its height is not as when" in each for each in done.warnings) == moved


def test_measurements_under_the_ground_are_left_out_and_counted(campaign, drive):
    flying = campaign({"altitude_m": 2025}, altitude_m=2030)
    table = pd.read_csv(drive)
    count = (slope_m(table.lat, table.lon) >= 2025).sum()
    compared = postproc.compare(drive, config=flying, models=["hata"])
    assert any(f"altitude_m at {count} of 600" in each for each in compared.warnings)
    fitted = postproc.calibrate(drive, config=flying, model="log-distance")
    assert any("ground is above" in each for each in fitted.summary.warnings)
