import csv
import math

import numpy as np
import pytest

from gpspectrum.config import Environment
from postproc.coverage.profiles import survey_of
from postproc.propagation.links import Links
from postproc.propagation.registry import resolve_model
from tests.support.profiles import paths_of_profile

ONE_METRE_MHZ = 299.792458
FLAT_EARTH = Environment(k_factor=1e6)
COVER = {1: ("sea", 10), 2: ("rural", 10), 3: ("suburban", 10), 4: ("urban", 15)}
COVER[5] = ("dense_urban", 20)


def measured(need, x_km, z_m, heights_m=(10, 10), environment=FLAT_EARTH):
    return paths_of_profile(x_km, z_m, survey_of({need}, ONE_METRE_MHZ, *heights_m, environment))


def edge_db(height_m, before_km, after_km):
    v = height_m * math.sqrt(0.002 * (1 / before_km + 1 / after_km))
    return 6.9 + 20 * math.log10(math.hypot(v - 0.1, 1) + v - 0.1)


def test_bullington_matches_the_itu_reference_code(shared_data):
    with (shared_data / "bullington_cases.csv").open() as file:
        cases = list(csv.DictReader(file))
    assert len(cases) == 60
    for case in cases:
        frequency_mhz = float(case["f_mhz"]) * ONE_METRE_MHZ / 299.8  # its speed of light
        earth = Environment(k_factor=float(case["ae_km"]) / 6371)
        heights_m = float(case["ht_m"]), float(case["hr_m"])
        survey = survey_of({"bullington"}, frequency_mhz, *heights_m, earth)
        paths = paths_of_profile(case["d_km"].split(), case["z_m"].split(), survey)
        assert paths.bullington_db[0] == pytest.approx(float(case["loss_db"]), abs=1e-5)


def test_one_edge_matches_the_fresnel_integrals(shared_data):
    with (shared_data / "model_values.csv").open() as file:
        cases = [case for case in csv.DictReader(file) if case["model"] == "knife_edge"]
    assert len(cases) == 8
    for case in cases:
        height_m = float(case["extra"].removeprefix("nu=")) / math.sqrt(0.004)
        loss_db = measured("deygout", [0, 1, 2], [0, 10 + height_m, 0]).deygout_db[0]
        assert loss_db == pytest.approx(float(case["loss_db"]), abs=float(case["tolerance_db"]))


def test_deygout_adds_the_worst_edge_on_each_side_of_the_main_one():
    paths = measured("deygout", [0, 2, 3, 5, 9, 10], [0, 70, 0, 110, 50, 0])
    expected_db = edge_db(100, 5, 5) + edge_db(70 - 50, 2, 3) + edge_db(50 - 30, 4, 1)
    assert paths.deygout_db[0] == pytest.approx(expected_db, abs=1e-4)
    assert paths.bullington_db is None


@pytest.mark.parametrize(
    ("x_km", "z_m", "expected_db"),
    [
        ([0, 4, 10], [0, 60, 0], edge_db(50, 4, 6)),
        ([0, 4, 10], [0, -90, 0], 0),
        ([0, 9], [0, 0], 0),
    ],
)
def test_deygout_with_one_edge_or_none(x_km, z_m, expected_db):
    assert measured("deygout", x_km, z_m).deygout_db[0] == pytest.approx(expected_db, abs=1e-4)


def test_the_earth_hides_a_flat_path_beyond_the_radio_horizon():
    def sees(d_km):  # two 10 m masts: 2 · 4.12 · √10 = 26.1 km
        x_km = np.linspace(0, d_km, 101)
        return measured("bullington", x_km, 0 * x_km, environment=Environment()).line_of_sight[0]

    assert sees(25.9)
    assert not sees(26.3)


def test_lemom_clearance_is_the_mean_height_of_the_line_from_a_fifth_of_the_way():
    paths = measured("lemom", [0, 1, 2, 6, 10], [0, 40, 12, 6, 0], heights_m=(50, 10))
    assert paths.clearance_m[0] == pytest.approx((30 + 20 + 10) / 3)
    assert paths.obstruction_m[0] == 0


@pytest.mark.parametrize(("beta", "expected_m"), [(2, 2.5), (1, 1.75), (3, (91 / 4) ** (1 / 3))])
def test_lemom_obstruction_is_a_power_mean_over_every_point(beta, expected_m):
    environment = Environment(lemom_beta=beta)
    paths = measured("lemom", [0, 1, 2, 4, 7, 10], [0, 99, 13, 0, 14, 0], environment=environment)
    assert paths.obstruction_m[0] == pytest.approx(expected_m)
    assert np.isnan(paths.clearance_m[0])


def test_ground_in_the_first_fifth_blocks_the_line_but_has_no_weight():
    paths = measured("lemom", [0, 1, 5, 10], [0, 99, 0, 0])
    assert np.isnan(paths.clearance_m[0])
    assert paths.obstruction_m[0] == 0


def test_a_profile_must_rise_from_zero():
    with pytest.raises(ValueError, match="rise from 0"):
        measured("heights", [0, 2, 2], [0, 0, 0])


def validation_sets(path):
    """The links of one file of ITU-R Study Group 3, each with its expected loss."""
    lines = path.read_text(encoding="latin-1").lower().splitlines()
    rows = [[cell.strip() for cell in line.split(",")] for line in lines]
    place = {row[0]: index for index, row in enumerate(rows)}
    start = place["number of points:"] + 1
    points = rows[start : start + int(rows[start - 1][1])]
    x_km, z_m, codes = (np.array([float(point[at]) for point in points]) for at in (0, 1, 4))
    is_sea, ends = np.isin(codes, (1, 3)), []
    for point in (points[0], points[-1]):
        area, default_m = COVER.get(int(point[2]), ("suburban", 0))
        default_m *= not (area == "rural" and point is points[0])
        ends.append((area, float(point[3] or default_m)))
    order = -1 if rows[place["first point tx or rx:"]][1] == "r" else 1
    x_km, z_m, is_sea = abs(x_km[::order] - x_km[::order][0]), z_m[::order], is_sea[::order]
    (_, base_clutter_m), (area, clutter_m) = ends[::order]
    for row in rows[place["{begin of measurements}"] + 1 : place["{end of measurements}"]]:
        if not any(row[1:]):
            continue
        frequency_mhz, heights_m = float(row[0]), (float(row[1]), float(row[3]))[::order]
        environment = Environment.model_construct(
            area=area,
            time_percent=float(row[14]),
            clutter_height_m=clutter_m,
            transmitter_clutter_height_m=base_clutter_m,
        )
        survey = survey_of({"heights", "horizons"}, frequency_mhz, *heights_m, environment)
        links = Links(
            frequency_mhz=np.array([frequency_mhz]),
            distance_km=x_km[-1:],
            base_height_m=np.array(heights_m[:1]),
            mobile_height_m=np.array(heights_m[1:]),
            environment=environment,
            paths=paths_of_profile(x_km, z_m, survey, is_sea),
        )
        yield links, float(row[17])


@pytest.mark.usefixtures("p1546_tables")
def test_p1546_matches_every_itu_validation_profile(shared_data):
    errors_db = {}
    for path in sorted((shared_data / "p1546" / "validation" / "profiles").iterdir()):
        for index, (links, expected_db) in enumerate(validation_sets(path)):
            loss_db = resolve_model("p1546", links.environment).loss_db(links)
            errors_db[path.name, index] = float(loss_db[0]) - expected_db
    assert len(errors_db) == 52
    assert not {name: error for name, error in errors_db.items() if not abs(error) < 0.001}
