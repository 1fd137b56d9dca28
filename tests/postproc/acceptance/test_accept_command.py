import json
import sys
import zipfile
from types import SimpleNamespace
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from pyproj import Geod, Proj

from gpspectrum.console import run
from gpspectrum.errors import InputError
from postproc import accept
from postproc.cli import app

LAT, LON = 45.0, 10.0
SITE = (
    f"frequency_mhz = 900\n[transmitter]\nlat = {LAT}\nlon = {LON}\nheight_m = 30\neirp_dbm = 50\n"
)
PLANE = Proj(proj="aeqd", lat_0=LAT, lon_0=LON, ellps="WGS84")
EAST, NORTH = (each.ravel() for each in np.meshgrid(*2 * [np.arange(-1050.0, 1051, 20)]))
CIRCLE = {"threshold_dbm": -95, "radius_km": 1}


@pytest.fixture
def site(tmp_path):
    (tmp_path / "site.toml").write_text(SITE)
    return tmp_path / "site.toml"


@pytest.fixture
def postproc(monkeypatch, capsys):
    def call(*words):
        monkeypatch.setattr(sys, "argv", ["postproc", *map(str, words)])
        with pytest.raises(SystemExit) as stopped:
            run(app)
        out, err = capsys.readouterr()
        return SimpleNamespace(status=stopped.value.code, out=out, err=err)

    return call


@pytest.fixture
def table(tmp_path):
    def write(levels, east_m=EAST, north_m=NORTH, column="power_dbm"):
        lon, lat = PLANE(east_m, north_m, inverse=True)
        pd.DataFrame({"lat": lat, "lon": lon, column: levels}).to_csv(path, index=False)
        return path

    path = tmp_path / "drive.csv"
    return write


def test_the_tiles_are_sized_for_the_known_case(table, site):
    done = accept(table(-80.0), site, **CIRCLE, reliability=95, confidence=0.99)
    assert (done.verdict, done.tiles_needed, done.tiles_to_drive) == ("pass", 643, 0)
    assert 1.25 * 643 <= done.tiles_total < 1.4 * 643
    assert done.area_km2 == pytest.approx(np.pi, rel=0.02)
    assert done.area_lower_bound == pytest.approx(0.01 ** (1 / done.tiles_total))


@pytest.mark.parametrize(
    ("column", "good", "bad"), [("power_dbm", -80, -99), ("path_loss_db", 130, 149)]
)
def test_reliability_is_the_share_of_the_ground(table, site, column, good, bad):
    levels = np.where(np.hypot(EAST, NORTH) < 900, good, bad)
    done = accept(table(levels, column=column), site, **CIRCLE, tile_m=40)
    assert done.verdict == "fail"
    assert done.reliability == pytest.approx(0.81, abs=0.015)


def test_neither_waiting_nor_averaging_flatters_a_tile(table, site):
    weak = np.random.default_rng(1).random(len(EAST)) < 0.2
    stops = np.concatenate([np.arange(len(EAST)), np.repeat(np.flatnonzero(~weak), 3)])
    levels = np.where(weak, -96.0, -60.0)
    done = accept(table(levels[stops], EAST[stops], NORTH[stops]), site, **CIRCLE)
    assert done.reliability == pytest.approx(0.8, abs=0.05)


def test_a_drive_elsewhere_is_not_enough_data(table, site):
    done = accept(table(-80.0, EAST + 5000), site, **CIRCLE)
    assert (done.verdict, done.reliability) == ("not enough data", None)
    assert done.readings_outside == len(EAST)
    assert "No reading lies in" in done.warnings[-1]


def test_a_threshold_in_the_noise_is_refused(table, site):
    site.write_text(SITE + "[receiver]\nnoise_floor_dbm = -90\n")
    with pytest.raises(InputError, match="noise floor"):
        accept(table(-90.0), site, **CIRCLE)


def test_polygons_with_a_hole_need_no_campaign_and_come_out_as_squares(table, tmp_path):
    def ring(half_m):
        east, north = half_m * np.array([[-1, 1, 1, -1, -1], [-1, -1, 1, 1, -1]])
        return np.transpose(PLANE(east, north, inverse=True)).tolist()

    area, out = tmp_path / "town.geojson", tmp_path / "tiles.geojson"
    area.write_text(json.dumps({"type": "Polygon", "coordinates": [ring(1000), ring(400)]}))
    drive = table(np.where(np.maximum(abs(EAST), abs(NORTH)) < 400, -110.0, -80.0))
    done = accept(drive, output=out, threshold_dbm=-95, service_area=area, tile_m=100)
    assert (done.verdict, done.tiles_passed, done.tiles_total) == ("pass", 336, 400 - 64)
    features = json.loads(out.read_text())["features"]
    corners = np.transpose(features[0]["geometry"]["coordinates"][0])
    assert len(features) == 336
    assert Geod(ellps="WGS84").polygon_area_perimeter(*corners)[0] == pytest.approx(1e4, rel=1e-3)


def test_the_files_say_where_to_drive(table, site, tmp_path):
    drive = table(-80.0, EAST[EAST < 0], NORTH[EAST < 0])
    done = accept(drive, site, tmp_path / "tiles.csv", **CIRCLE)
    tiles = pd.read_csv(tmp_path / "tiles.csv")
    assert list(tiles["status"]) == list(np.where(tiles["lon"] < LON, "passed", "unknown"))
    assert set(tiles["margin_db"].dropna()) == {15}
    accept(drive, site, tmp_path / "tiles.kmz", **CIRCLE)
    with zipfile.ZipFile(tmp_path / "tiles.kmz") as archive:
        kml = ElementTree.fromstring(archive.read("doc.kml"))
    assert len(kml.findall(".//{*}Polygon")) == done.tiles_total
    with pytest.raises(InputError, match="is an input"):
        accept(drive, site, drive, **CIRCLE)


@pytest.mark.parametrize(
    ("flags", "status", "verdict"),
    [
        ("--threshold-dbm -95 --radius-km 1 --reliability 95%", 0, "pass"),
        ("--threshold-dbm -70 --radius-km 1 --reliability 95", 1, "fail"),
        ("--threshold-dbm -95 --radius-km 2 --reliability 0.95", 3, "not enough data"),
    ],
)
def test_a_script_can_tell_the_verdicts_apart(postproc, table, site, flags, status, verdict):
    done = postproc("accept", table(-80.0), "-c", site, "--json", *flags.split())
    summary = json.loads(done.out)
    assert (done.status, summary["verdict"], summary["target_reliability"]) == (
        status,
        verdict,
        0.95,
    )


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--radius-km 1", "--threshold-dbm"),
        ("--threshold-dbm nan --radius-km 1", "--threshold-dbm should be"),
        ("--threshold-dbm -95 --radius-km 1 --service-area a.geojson", "not both"),
        ("--threshold-dbm -95 --radius-km 1 --reliability 100", "--reliability should be"),
        ("--threshold-dbm -95 --radius-km 1 --confidence high", "not a share"),
        ("--threshold-dbm -95 --radius-km 100 --tile-m 1", "the limit is"),
        ("--threshold-dbm -95 --radius-km 1 --tile-m 9000", "smaller --tile-m"),
    ],
)
def test_bad_terms_exit_with_2(postproc, table, site, flags, words):
    done = postproc("accept", table(-80.0), "-c", site, *flags.split())
    assert done.status == 2
    assert words in done.err
