"""P.1812 on links: what it makes of the maps and of ``[environment]``.

The expected losses come from tables of cases, which are checked against the reference software.
"""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
import rasterio

import postproc
from gpspectrum.config import Campaign, Environment
from gpspectrum.config.environment import AREAS
from gpspectrum.errors import InputError
from postproc.propagation.catalogue import named_model
from postproc.propagation.links import Links, Paths, ProfileBatch, joined
from postproc.propagation.ranges import outside_range
from tests.support.p1812 import case_loss_db

MODEL = named_model("p1812")
URBAN, RURAL, SEA = (float(AREAS.index(area)) for area in ("urban", "rural", "sea"))
HILLS_M = 200 + 150 * np.sin(np.arange(201) / 17) * np.cos(np.arange(201) / 5)


def link(distance_km=5.0, mobile_m=1.5, **environment):
    inputs = (np.array([each], float) for each in (900, distance_km, 30, mobile_m))
    names = ("frequency_mhz", "distance_km", "base_height_m", "mobile_height_m")
    return Links(**dict(zip(names, inputs, strict=True)), environment=Environment(**environment))


def over(ground_m, distance_km=5.0, is_sea=None, areas=None, **environment):
    """At 45° north, as a case without positions is."""

    def draw(courses, distance_km, cover):
        maps = (is_sea, areas) if cover else ()
        yield ProfileBatch(slice(0, 1), np.array([0, len(ground_m)]), ground_m, *maps)

    one = np.zeros(1)
    known = {"base_ground_m": one, "mobile_ground_m": one, "sea_share": one, "courses": one}
    return replace(
        link(distance_km, clutter=None if areas is None else "clutter.tif", **environment),
        paths=Paths(**known, middle_lat=one + 45, draw=draw),
        area=None if is_sea is None and areas is None else np.array([int(URBAN)]),
    )


def loss_db(links):
    return MODEL.loss_db(links)[0]


def as_case(ground_m, distance_km=5.0, **columns):
    case = {"f_mhz": 900, "htg_m": 30, "hrg_m": 1.5, "heights_m": ground_m}
    found_db = case_loss_db(case | {"step_km": distance_km / (len(ground_m) - 1)} | columns)
    return pytest.approx(found_db, abs=1e-6)


def remarks(links):
    return " ".join(outside_range(MODEL, links).remarks)


def test_listing_the_model_loads_no_compiler():
    code = "import sys, postproc.propagation.models.p1812; sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


@pytest.mark.parametrize("area", AREAS)
def test_the_area_puts_no_clutter_on_the_path(area):
    assert loss_db(link(area=area)) == pytest.approx(114.8, abs=0.05)
    assert "no buildings or trees" in remarks(link(area=area))


def test_the_keys_reach_the_method():
    keys = {"time_percent": 2, "location_percent": 80, "location_spread_db": 4, "n0": 350}
    links = over(HILLS_M / 9, 150, **keys, delta_n=60, polarization="horizontal")
    columns = {"time_pct": 2, "location_pct": 80, "sigma_l_db": 4, "n0": 350}
    assert loss_db(links) == as_case(HILLS_M / 9, 150, **columns, delta_n=60, pol="h")


@pytest.mark.parametrize("step_m", [10, 30, 80, 250])
@pytest.mark.parametrize(("distance_m", "expected_db"), [(100, 142.2), (25, 148.3)])
def test_the_clutter_loss_does_not_follow_the_step(step_m, distance_m, expected_db):
    ground_m = np.zeros(5000 // step_m + 1)
    for clutter in ({"areas": ground_m + URBAN}, {"path_clutter_height_m": 15}):
        links = over(ground_m, clutter_distance_m=distance_m, **clutter)
        assert loss_db(links) == pytest.approx(expected_db, abs=0.1)


@pytest.mark.parametrize("time_percent", [50, 5])
def test_a_clutter_map_gives_each_point_its_height(time_percent):
    areas = np.resize([URBAN, RURAL, np.nan, AREAS.index("suburban")], 201)
    clutter_m = np.resize([22, 0, 3, 10], 201)
    clutter_m[:4] = clutter_m[-4:] = 0
    keys = {"area_clutter_heights_m": {"Urban": 22}, "path_clutter_height_m": 3}
    links = over(HILLS_M, areas=areas, time_percent=time_percent, **keys)
    assert loss_db(links) == as_case(HILLS_M, clutter_m=clutter_m, time_pct=time_percent)
    assert remarks(links) == ""


def test_land_that_the_clutter_map_omits_is_bare_and_counted():
    links = over(HILLS_M, areas=np.r_[np.full(200, RURAL), np.nan])
    assert loss_db(links) == as_case(HILLS_M)
    assert "no class in the clutter map" in remarks(links)


@pytest.mark.parametrize(
    ("key", "point"), [("clutter_height_m", -5), ("transmitter_clutter_height_m", 4)]
)
def test_a_height_at_one_end_is_one_obstacle(key, point):
    clutter_m = np.zeros(201)
    clutter_m[point] = 40
    assert loss_db(link(**{key: 40})) == as_case(np.zeros(201), clutter_m=clutter_m)


def test_the_first_cluttered_point_stands_on_the_slope_between_two_points():
    found_db = loss_db(over(np.linspace(0, 500, 21), clutter_height_m=15))
    clutter_m = np.r_[np.zeros(49), 15, 0]
    expected = as_case(np.linspace(0, 500, 51), clutter_m=clutter_m).expected
    assert found_db == pytest.approx(expected, abs=0.1)


def test_a_short_path_has_its_clutter_in_the_middle():
    clutter_m = np.zeros(201)
    clutter_m[100] = 20
    assert loss_db(link(0.15, clutter_height_m=20)) == as_case(
        np.zeros(201), 0.15, clutter_m=clutter_m
    )


def test_a_mobile_at_sea_has_no_clutter():
    level_m = np.zeros(201)
    links = over(level_m, is_sea=level_m + 1, clutter_height_m=15, path_clutter_height_m=15)
    assert loss_db(links) == as_case(level_m, zones=[1] * 201)


def test_a_law_fitted_without_maps_sees_none():
    links = over(HILLS_M, areas=np.full(201, URBAN))
    assert loss_db(links) != as_case(HILLS_M)
    assert loss_db(replace(links, area=None)) == as_case(HILLS_M)


@pytest.mark.parametrize("from_clutter_map", [False, True])
def test_low_land_near_the_sea_is_coastal(from_clutter_map):
    """In steps of 1.1 km, 45 of them are within 50 km."""
    zones = np.repeat([4, 3, 1, 3, 4, 3, 4], [20, 45, 60, 10, 2, 33, 31])
    ground_m = np.where(zones == 1, 0.0, 5.0)
    ground_m[135:137] = 101
    sea = {"is_sea": 1.0 * (zones == 1)}
    if from_clutter_map:
        sea = {"areas": np.where(zones == 1, SEA, RURAL)}
    links = over(ground_m, 220, time_percent=1, **sea)
    assert loss_db(links) == as_case(ground_m, 220, time_pct=1, zones=zones)
    assert loss_db(links) != as_case(ground_m, 220, time_pct=1, zones=np.where(zones == 1, 1, 4))


def test_many_links_give_what_each_does_alone():
    count = 9000
    ends = {"frequency_mhz": (30, 6000), "distance_km": (0.3, 900), "base_height_m": (1, 3000)}
    inputs = {name: np.geomspace(*pair, count) for name, pair in ends.items()}
    inputs["mobile_height_m"] = np.full(count, 2.0)
    found_db = MODEL.loss_db(Links(**inputs))
    for row in (0, 255, 256, 8191, 8192, count - 1):
        alone = Links(**{name: values[row : row + 1] for name, values in inputs.items()})
        assert found_db[row] == pytest.approx(loss_db(alone), abs=1e-9)


@pytest.mark.parametrize(
    "links",
    [
        joined([link(mobile_m=0.99), link()]),
        joined([link(mobile_m=3001), link()]),
        link(0, clutter_height_m=10),
        link(1e9),
        over(np.r_[np.zeros(9), np.nan, np.zeros(9)]),
        over(np.full(9, np.nan), areas=np.full(9, SEA)),
    ],
)
def test_there_is_no_value_where_the_method_has_none(links):
    assert np.isnan(loss_db(links))


def test_a_percentage_that_the_method_lacks_is_refused():
    with pytest.raises(InputError, match="time_percent should be from 1 to 50"):
        loss_db(link(time_percent=90))


def test_a_height_that_every_link_shares_is_refused():
    with pytest.raises(InputError, match=r"mobile antenna should be from 1 .* not 0\.5 m"):
        loss_db(link(mobile_m=0.5))


@pytest.mark.parametrize("cells", [40, 400])
def test_a_prediction_reads_the_maps_at_any_cell_size(tmp_path, cells):
    """5 km north over a level town gives the reference value for steps of 100 m."""
    grid = {"width": cells, "height": cells, "count": 1, "dtype": "int16", "crs": "EPSG:4326"}
    corner = rasterio.Affine(0.1 / cells, 0, 9.95, 0, -0.1 / cells, 45.07)
    maps = {"terrain": tmp_path / "ground.tif", "clutter": tmp_path / "cover.tif"}
    for path, value in zip(maps.values(), (0, 4), strict=True):
        with rasterio.open(path, "w", transform=corner, **grid) as file:
            file.write(np.full((cells, cells), value, "int16"), 1)
    (points := tmp_path / "points.csv").write_text("lat,lon\n45.04499,10\n")
    site = {"lat": 45, "lon": 10, "height_m": 30, "eirp_dbm": 0}
    for environment, expected_db in ((maps, 142.2), ({"terrain": maps["terrain"]}, 114.8)):
        campaign = Campaign(frequency_mhz=900, transmitter=site, environment=environment)
        found = postproc.predict_at(campaign, "p1812", points)
        assert -found.table.predicted_dbm[0] == pytest.approx(expected_db, abs=0.1)
        warnings = " ".join(found.summary.warnings)
        assert ("no buildings" in warnings) == ("clutter" not in environment)


def test_guesses_are_stated_only_when_they_count():
    assert remarks(link(path_clutter_height_m=0)) == ""
    assert "latitude" in remarks(link(time_percent=10))
    assert "location_spread_db" in remarks(link(location_percent=90))
    assert "flat" in remarks(replace(link(), lat=np.zeros(1)))
