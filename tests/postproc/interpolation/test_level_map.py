"""Maps from measurements alone, against the truth of a simulated field."""

import json
import subprocess
import sys
import zipfile

import numpy as np
import pandas as pd
import pytest
import rasterio
from pyproj import Proj
from scipy.spatial import KDTree

from gpspectrum.errors import InputError
from postproc import level_map

NOISE_DB = 2.0
_along, _across = (each.ravel() for each in np.mgrid[0:1500:10.0, 0:1501:250.0])
STREETS_M = np.concatenate([_along + 1j * _across, _across + 1j * _along])
"""East is the real part, and north the imaginary."""


def truth_dbm(place_m):
    """35 dB a decade from a mast, under 6 dB of shadowing that is exponential over 80 m."""
    rng = np.random.default_rng(0)
    waves = rng.normal(size=(200, 2)) @ [1, 1j] / np.abs(rng.normal(size=200)) / 80
    ripples = np.cos((place_m[:, None] * waves.conj()).real + rng.uniform(0, 2 * np.pi, 200))
    return 10 - 35 * np.log10(np.abs(place_m + 200)) + 6 * np.sqrt(2 / 200) * ripples.sum(axis=1)


def readings_dbm(place_m):
    return truth_dbm(place_m) + np.random.default_rng(1).normal(0, NOISE_DB, len(place_m))


def position(place_m, origin=(45, 10)):
    plane = Proj(proj="aeqd", lat_0=origin[0], lon_0=origin[1], ellps="WGS84")
    return plane(place_m.real, place_m.imag, inverse=True)[::-1]


def read_at(done, place_m, origin=(45, 10)):
    row, col = np.rint(done.grid.pixel_of(*position(place_m, origin))).astype(int)
    return [band[row, col] for band in done.bands.values()]


def rms(error_db):
    return np.sqrt(np.mean(error_db**2))


@pytest.fixture
def survey(tmp_path):
    def write(place_m=STREETS_M, value=None, column="power_dbm", origin=(45, 10)):
        lat, lon = position(place_m, origin)
        value = readings_dbm(place_m) if value is None else value
        pd.DataFrame({"lat": lat, "lon": lon, column: value}).to_csv(path, index=False)
        return path

    path = tmp_path / "survey.csv"
    return write


@pytest.mark.parametrize("origin", [(45, 10), (-17, 179.993)])
def test_the_map_follows_the_truth_and_its_intervals_hold_new_readings(survey, origin):
    done = level_map(survey(origin=origin))
    assert list(done.bands) == ["power_dbm", "uncertainty_db"]
    on_road_dbm, on_road_db = read_at(done, STREETS_M, origin)
    assert rms(on_road_dbm - truth_dbm(STREETS_M)) < 3

    anywhere_m = np.random.default_rng(2).uniform(0, 1500, (3000, 2)) @ [1, 1j]
    level_dbm, uncertainty_db = read_at(done, anywhere_m, origin)
    assert rms(level_dbm - truth_dbm(anywhere_m)) < 6  # what knowing the law would leave
    assert 0.85 < np.mean(abs(readings_dbm(anywhere_m) - level_dbm) < 1.645 * uncertainty_db) < 0.96
    assert NOISE_DB < np.median(on_road_db) < np.median(uncertainty_db)


@pytest.mark.parametrize(("given_m", "reach_m"), [(None, 200), (60, 60)])
def test_ground_beyond_the_reach_is_blank(survey, given_m, reach_m):
    road_m = np.arange(0.0, 2000, 5) * np.exp(0.7j)
    done = level_map(survey(road_m), reach_m=given_m)
    plane = Proj(proj="aeqd", lat_0=45, lon_0=10, ellps="WGS84")
    cells_m = np.dstack(plane(*done.grid.centres()[::-1]))
    away_m = KDTree(np.column_stack([road_m.real, road_m.imag])).query(cells_m)[0]
    for band in done.bands.values():
        assert np.isfinite(band[away_m < reach_m - 15]).all()
        assert np.isnan(band[away_m > reach_m + 1]).all()


def test_a_sparse_survey_reaches_from_stop_to_stop(survey):
    east_m, north_m = np.mgrid[0:6000:600.0, 0:6000:600.0]
    assert level_map(survey((east_m + 1j * north_m).ravel()), cell_m=100).summary.reach_m == 600


def test_the_order_of_rows_changes_nothing(survey):
    value = readings_dbm(STREETS_M).clip(min=-100)
    order = np.random.default_rng(3).permutation(len(value))
    first, second = (
        level_map(survey(STREETS_M[each], value[each]), cell_m=50, noise_floor_dbm=-100)
        for each in (slice(None), order)
    )
    np.testing.assert_equal(first.bands, second.bands)


def test_readings_at_the_floor_are_upper_bounds(survey):
    path = survey(value=readings_dbm(STREETS_M).clip(min=-100))
    weak_m = STREETS_M[truth_dbm(STREETS_M) < -103]
    taken, bounded = level_map(path), level_map(path, noise_floor_dbm=-100)
    errors_db = [rms(read_at(each, weak_m)[0] - truth_dbm(weak_m)) for each in (taken, bounded)]
    assert errors_db[1] < 0.7 * errors_db[0]
    assert "at the noise floor" in " ".join(bounded.summary.warnings)
    assert "floor" in " ".join(taken.summary.warnings)
    with pytest.raises(InputError, match="Every place is at the noise floor"):
        level_map(path, noise_floor_dbm=0)


def test_scatter_at_a_stop_counts_in_the_uncertainty(survey):
    stops_m = np.repeat(np.arange(20) * 300.0 + 0j, 50)
    done = level_map(survey(stops_m, np.random.default_rng(4).normal(-80, 8, len(stops_m))))
    assert np.nanmin(done.bands["uncertainty_db"]) > 7.5


def test_path_losses_give_a_map_of_loss(survey, tmp_path):
    path = survey(value=40 - readings_dbm(STREETS_M), column="path_loss_db")
    done = level_map(path, None, tmp_path / "loss.kmz")
    assert list(done.bands) == ["path_loss_db", "uncertainty_db"]
    assert rms(read_at(done, STREETS_M)[0] - (40 - truth_dbm(STREETS_M))) < 3
    assert "Path loss" in str(done.summary)
    assert b"interpolated path loss (dB)" in zipfile.ZipFile(tmp_path / "loss.kmz").read("doc.kml")


@pytest.mark.parametrize("away_m", [1e6, -9e6j])
def test_a_stray_fix_is_left_out_and_counted(survey, away_m):
    value = readings_dbm(STREETS_M)
    clean = level_map(survey(), cell_m=50)
    done = level_map(survey(np.append(STREETS_M, away_m), np.append(value, -70)), cell_m=50)
    np.testing.assert_equal(done.bands, clean.bands)
    assert done.summary.removed["stray_position"] == 1
    assert "stray" in " ".join(done.summary.warnings)


def test_two_towns_each_keep_their_own_level(survey):
    town_m = STREETS_M[::5]
    noise_db = np.random.default_rng(5).normal(0, 1, 2 * len(town_m))
    value = np.repeat([-60, -100], len(town_m)) + noise_db
    done = level_map(survey(np.append(town_m, town_m + 300e3), value))
    level_dbm = read_at(done, np.array([750, 150e3, 300_750]) + 750j)[0]
    np.testing.assert_allclose(level_dbm, [-60, np.nan, -100], atol=1.5)


@pytest.mark.parametrize(
    ("place_m", "value", "said"),
    [
        ([0], [-80], "only 1 square "),
        ([0, 100, 100j], [-78, -80, -82], "only 3 squares"),
        ([0, 0, 0], [-78, -80, -82], "only 1 square "),
        ([0, 100, 200, 300], [-80] * 4, "Every reading is the same"),
    ],
)
def test_a_scant_survey_gives_a_map_and_a_warning(survey, place_m, value, said):
    done = level_map(survey(np.array(place_m, complex), value))
    assert done.summary.median == pytest.approx(-80, abs=1)
    assert done.summary.median_uncertainty_db > 2
    assert said in " ".join(done.summary.warnings)


def test_what_cannot_be_mapped_is_refused(survey, tmp_path):
    path = survey()
    with pytest.raises(InputError, match=r"End it in \.tif"):
        level_map(path, None, tmp_path / "map.jpg")
    with pytest.raises(InputError, match="cells, and the limit is 50,000,000"):
        level_map(path, cell_m=0.1)
    with pytest.raises(InputError, match="near the readings, and the limit is 10,000,000"):
        level_map(path, cell_m=0.5)
    with pytest.raises(InputError, match="is an input"):
        level_map(table := path.rename(tmp_path / "survey.asc"), None, table)
    with pytest.raises(InputError, match="too far apart"):
        level_map(survey(np.append(STREETS_M, STREETS_M + 6e6)))


@pytest.mark.parametrize("suffix", [".kmz", ".html"])
def test_a_picture_does_not_claim_to_be_a_prediction(survey, tmp_path, suffix):
    level_map(survey(), None, path := tmp_path / f"map{suffix}", cell_m=50)
    text = zipfile.ZipFile(path).read("doc.kml") if suffix == ".kmz" else path.read_bytes()
    assert b"Measured and interpolated level" in text
    assert b"Predicted" not in text
    assert b"predicted" not in text


def test_the_command_writes_the_bands_and_their_provenance(survey, tmp_path):
    words = [sys.executable, "-m", "postproc", "map", survey(), "--cell-m", "50", "--json"]
    done = subprocess.run([*words, "-o", tmp_path / "map.tif"], capture_output=True, check=True)
    assert json.loads(done.stdout)["readings"] > 2000
    with rasterio.open(tmp_path / "map.tif") as raster:
        assert (raster.descriptions, raster.res) == (("power_dbm", "uncertainty_db"), (50, 50))
        record = json.loads(raster.tags()["gpspectrum"])
    assert (record["command"], record["settings"]["map"]["reach_m"]) == ("map", 200)
