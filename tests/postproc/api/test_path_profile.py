import json

import numpy as np
import pandas as pd
import pytest
import rasterio
from PIL import Image
from pyproj import Geod
from typer.testing import CliRunner

import postproc
from gpspectrum.errors import InputError
from postproc.cli import app
from postproc.figures.path_profile import profile_figure
from postproc.figures.style import house_style

SITE = "lat = 50.0\nlon = 10.0\nheight_m = {mast_m}\neirp_dbm = 50\n"
HILLS = 'terrain = "hills.tif"\n'


def campaign(folder, environment="", mast_m=30, mobile_m=10, more=""):
    (folder / "site.toml").write_text(
        f"frequency_mhz = 299.792458\n[[transmitter]]\n{SITE.format(mast_m=mast_m)}{more}"
        f"[receiver]\nheight_m = {mobile_m}\n[environment]\n{environment}"
    )
    return folder / "site.toml"


def write_map(path, value_at):
    """Values that depend on the latitude alone, from 49.9° to 50.3° N."""
    lat = 50.3 - 0.001 * (np.arange(400) + 0.5)
    layout = {"crs": "EPSG:4326", "transform": rasterio.Affine(0.001, 0, 9.9, 0, -0.001, 50.3)}
    with rasterio.open(path, "w", "GTiff", 200, 400, 1, dtype="float32", **layout) as file:
        file.write(np.tile(value_at(lat)[:, None], (1, 1, 200)).astype("f4"))


@pytest.fixture
def ridges(tmp_path):
    def height_m(lat):
        return 100 + sum(
            h * np.exp(-(((lat - at) / 0.006) ** 2)) for at, h in ((50.05, 60), (50.13, 70))
        )

    write_map(tmp_path / "hills.tif", height_m)
    return tmp_path


def north(distance_km):
    lon, lat, _ = Geod(ellps="WGS84").fwd(10, 50, 0, 1000 * distance_km)
    return lat, lon


def test_a_smooth_earth_has_the_textbook_bulge_zone_and_horizon(tmp_path):
    """At a wavelength of 1 m. The radio horizon is 4.122 √h km, and the bulge d₁ d₂ / 16.99 m."""
    done = postproc.path_profile(campaign(tmp_path, mobile_m=30), north(40), models="free-space")
    middle = done.table.iloc[100]
    assert (middle.distance_km, middle.lat) == pytest.approx((20, north(20)[0]), abs=1e-4)
    assert (middle.bulge_m, middle.fresnel_radius_m) == pytest.approx((23.54, 100), abs=0.01)
    assert middle.ray_m == middle.clearance_m == pytest.approx(30 - 23.54, abs=0.01)
    assert done.over_ground.fresnel_percent == pytest.approx(6.46, abs=0.01)
    lowest_m = (40 / 4.122 - np.sqrt(30)) ** 2
    assert done.over_ground.mast_for_sight_m == pytest.approx(lowest_m, abs=0.02)
    assert "flat" in done.warnings[0]

    with house_style():
        (axes,) = profile_figure(done, "1").axes
    shapes = {each.get_label(): each for each in (*axes.lines, *axes.collections)}
    assert shapes["60 % of its radius"].get_ydata().min() == pytest.approx(30 - 60, abs=0.01)
    for label, top_m in (("First Fresnel zone", 130), ("Ground", 23.54)):
        assert shapes[label].get_paths()[0].vertices[:, 1].max() == pytest.approx(top_m, abs=0.01)


@pytest.mark.parametrize("end", ["mast", "mobile"])
@pytest.mark.parametrize(("aim", "percent"), [("sight", 0), ("fresnel", 60)])
def test_the_height_that_is_advised_just_clears_every_ridge(ridges, end, aim, percent):
    def clearance(**height):
        config = campaign(ridges, HILLS, **height)
        return postproc.path_profile(config, north(20), models="free-space").over_ground

    blocked = clearance()
    assert blocked.clearance_m < 0
    raised = clearance(**{f"{end}_m": getattr(blocked, f"{end}_for_{aim}_m")})
    assert raised.fresnel_percent == pytest.approx(percent, abs=1e-6)


def test_losses_are_those_of_predict_at(ridges):
    write_map(ridges / "clutter.tif", lambda lat: np.where(lat > 50.1, 4, 2))
    environment = f'{HILLS}clutter = "clutter.tif"\ndiffraction = "deygout"\n'
    config = campaign(ridges, environment, more="horizontal_beamwidth_deg = 65\nazimuth_deg = 40\n")
    models = ["hata", "itm", "p1812"]
    done = postproc.path_profile(config, (50.17, 10.02), models=models)
    point = pd.DataFrame({"lat": [50.17], "lon": [10.02]})
    for name, each in zip(models, done.losses, strict=True):
        there = postproc.predict_at(config, name, point)
        assert (each.model, each.level_dbm) == (there.summary.model, there.summary.median_dbm)


def test_clutter_and_sea_stand_where_their_maps_put_them(ridges):
    write_map(ridges / "clutter.tif", lambda lat: np.select([lat < 50.02, lat > 50.1], [1, 4], 2))
    environment = f'{HILLS}clutter = "clutter.tif"\narea_clutter_heights_m = {{ urban = 22 }}\n'
    config = campaign(ridges, environment)
    done = postproc.path_profile(config, north(20), ridges / "link.csv", models="free-space")
    rows = pd.read_csv(ridges / "link.csv")
    assert set(rows.area[rows.lat < 50.0199]) == {"sea"}
    assert set(rows.clutter_m[rows.lat > 50.1001]) == {22}
    assert set(rows.clutter_m[rows.lat < 50.0999]) == {0}
    assert rows.ground_m.max() == pytest.approx(170, abs=1)
    assert done.over_clutter.mobile_for_sight_m >= done.over_ground.mobile_for_sight_m
    assert done.over_clutter.fresnel_percent < done.over_ground.fresnel_percent


def test_the_command_draws_a_chosen_transmitter_and_lists_what_cannot_run(tmp_path):
    second = "[[transmitter]]\nname = '$\\x{$'\nlat = -20\nlon = -40\nheight_m = 20\n"
    words = ["profile", "-c", campaign(tmp_path, more=second), "-o", tmp_path / "link.png"]
    flags = "--transmitter 2 --to -20.1,-40 --json"
    said = json.loads(CliRunner().invoke(app, [*map(str, words), *flags.split()]).stdout)
    assert said["bearing_deg"] == pytest.approx(180)
    losses = {each["model"]: each for each in said["losses"]}
    assert {"free-space", "itm", "p1812"} <= set(losses)
    assert losses["free-space"]["loss_db"] == pytest.approx(
        20 * np.log10(4 * np.pi * 11070), abs=0.01
    )
    assert losses["itm"]["level_dbm"] is None
    assert "needs terrain" in said["skipped"]["lemom"]
    with Image.open(tmp_path / "link.png") as picture:
        assert json.loads(picture.info["gpspectrum"])["settings"]["to"] == [-20.1, -40]


@pytest.mark.parametrize(
    ("to", "keywords", "message"),
    [
        ("50.1", {}, "a latitude and then a longitude"),
        ("50,1,10,0", {}, "a latitude and then a longitude"),
        ((np.nan, 10), {}, "a latitude and then a longitude"),
        ((10, 50), {}, "latitude comes first"),
        ((50, 10), {}, "0.000 km from the transmitter"),
        ((50.5, 10), {}, "leaves the terrain"),
        ((50.1, 10), {"output": "link.jpg"}, r"\.png"),
        ((50.1, 10), {"transmitter": "west"}, "no transmitter 'west'"),
        ((50.1, 10), {"models": ["itn"]}, "no model 'itn'"),
    ],
)
def test_what_cannot_be_used_is_named(ridges, to, keywords, message):
    with pytest.raises(InputError, match=message):
        postproc.path_profile(campaign(ridges, HILLS), to, **keywords)
