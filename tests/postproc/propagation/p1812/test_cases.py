"""P.1812 from its own inputs, against the reference software."""

import csv
from collections import defaultdict
from math import log10

import numpy as np
import pytest

from gpspectrum.errors import InputError
from postproc.propagation.catalogue import named_model
from postproc.propagation.p1812.cases import case_columns, case_links, case_warnings
from postproc.propagation.ranges import outside_range
from postproc.tables.formats import read_table
from tests.support.p1812 import case_loss_db, table_of

PLAIN = {"f_mhz": 900, "htg_m": 30, "hrg_m": 1.5, "step_km": 0.1, "heights_m": [0] * 51}


def test_the_generated_cases_match_the_reference_software(shared_data):
    table = read_table(shared_data / "p1812" / "cases.csv")
    found = case_columns(table)
    assert len(table) == 500
    assert found["loss_db"] == pytest.approx(table.numbers("loss_db"), abs=1e-6)
    expected = table.numbers("field_1kw_dbuv_m")
    assert found["field_strength_dbuv_m"] == pytest.approx(expected, abs=1e-6)
    assert case_warnings(table) == []


def test_the_official_cases_match_their_published_losses(shared_data):
    def rows(name):
        return list(csv.DictReader((shared_data / "p1812" / name).read_text().splitlines()))

    columns = {"distances_km": "d_km", "heights_m": "h_m", "clutter_m": "r_m", "zones": "zone"}
    profiles = defaultdict(lambda: defaultdict(list))
    for point in rows("official_profiles.csv"):
        for name, header in columns.items():
            profiles[point["profile"]][name].append(point[header])
    cases = [case | profiles[case["profile"]] for case in rows("official_cases.csv")]
    assert len(cases) == 63
    expected = [float(case["published_loss_db"]) for case in cases]
    assert case_columns(table_of(*cases))["loss_db"] == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(
    ("step_m", "cluttered_db"), [(10, 151.6), (25, 148.3), (50, 145.3), (100, 142.2), (250, 137.7)]
)
def test_five_level_kilometres_give_the_reference_values(step_m, cluttered_db):
    points = 5000 // step_m + 1
    case = PLAIN | {"step_km": step_m / 1000, "heights_m": [0] * points}
    assert case_loss_db(case) == pytest.approx(114.8, abs=0.05)
    assert case_loss_db(case | {"clutter_m": [15] * points}) == pytest.approx(
        cluttered_db, abs=0.05
    )


def test_high_antennas_see_free_space():
    found = case_columns(table_of(PLAIN | {"htg_m": 500, "hrg_m": 500}))
    assert found["loss_db"] == pytest.approx(92.4 + 20 * log10(0.9 * 5), abs=1e-6)
    assert found["field_strength_dbuv_m"] == pytest.approx(106.96 - 20 * log10(5), abs=1e-6)


def test_listed_distances_do_as_a_step_does():
    listed = PLAIN | {"step_km": "", "distances_km": np.arange(51) / 10}
    assert case_loss_db(listed) == pytest.approx(case_loss_db(PLAIN), abs=1e-9)


@pytest.mark.parametrize(
    ("changes", "spread_db"),
    [
        ({"sigma_l_db": 5.5}, 5.5),
        ({"clutter_m": [0] * 50 + [10]}, (0.52 + 0.024 * 0.9) * 100**0.28),
        ({}, (0.52 + 0.024 * 0.9) * 100**0.28 * 0.85),
        ({"hrg_m": 10}, 0),
        ({"sigma_l_db": 5.5, "zones": [4] * 50 + [1]}, 0),
    ],
)
def test_the_spread_over_locations(changes, spread_db):
    rise_db = case_loss_db(PLAIN | changes | {"location_pct": 90}) - case_loss_db(PLAIN | changes)
    assert rise_db == pytest.approx(1.2816 * spread_db, abs=0.003)


def test_the_distances_to_the_coast_are_found_from_the_zones():
    case = PLAIN | {"htg_m": 10, "time_pct": 1, "step_km": 2, "zones": [3] + [1] * 48 + [3, 3]}
    assert case_loss_db(case) == pytest.approx(case_loss_db(case | {"dct_km": 1, "dcr_km": 3}))
    assert case_loss_db(case) < case_loss_db(case | {"dct_km": 500, "dcr_km": 500}) - 1


def test_what_is_assumed_is_stated():
    (warning,) = case_warnings(table_of(PLAIN | {"location_pct": 90, "n0": 300}))
    for words in ("time_pct = 50", "delta_n = 45", "vertical", "no clutter", "45°", "100 m"):
        assert words in warning
    assert "n0" not in warning
    assert "line 2: location_pct" in case_warnings(table_of(PLAIN | {"location_pct": 99.5}))[1]


def test_rows_outside_the_range_are_counted():
    polar = {"lat_t": 85, "lon_t": 0, "lat_r": 85.04, "lon_r": 0}
    table = table_of(PLAIN, PLAIN | {"f_mhz": 10}, PLAIN | {"step_km": 0.001}, PLAIN | polar)
    assert outside_range(named_model("p1812"), case_links(table)).counts == {
        "frequency_mhz under 30": 1,
        "distance_km under 0.25": 1,
        "a latitude beyond 80°": 1,
    }


@pytest.mark.parametrize(
    ("changes", "why"),
    [
        ({"f_mhz": ""}, "f_mhz is empty"),
        ({"f_mhz": 0}, "f_mhz should be above 0"),
        ({"hrg_m": 0.9}, "hrg_m should be from 1 to 3000"),
        ({"htg_m": 3001}, "htg_m should be from 1 to 3000"),
        ({"time_pct": 51}, "time_pct should be from 1 to 50"),
        ({"location_pct": 100}, "location_pct should be above 0 and under 100"),
        ({"delta_n": 157}, "delta_n should be above 0 and under 157"),
        ({"sigma_l_db": -1}, "sigma_l_db should not be negative"),
        ({"pol": "c"}, "pol should be one of"),
        ({"lat_t": 40}, "give all of lat_t"),
        ({"heights_m": [0] * 4}, "heights_m should have at least 5"),
        ({"heights_m": [0, 0, -32768, 0, 0]}, "heights_m should be from -500"),
        ({"heights_m": "0 0 x 0 0"}, "heights_m should hold numbers"),
        ({"step_km": ""}, "the path has no length"),
        ({"step_km": 1000}, "the path goes over halfway"),
        ({"distances_km": range(51)}, "give step_km or distances_km, not both"),
        ({"step_km": "", "distances_km": range(1, 52)}, "distances_km should start at 0"),
        ({"step_km": "", "distances_km": [0, *range(50)]}, "distances_km should rise"),
        ({"clutter_m": [0] * 50}, "clutter_m should have as many"),
        ({"zones": [2] * 51}, "zones should be 1"),
        ({"step_km": 1e-320}, "P.1812 has no answer"),
    ],
)
def test_a_refused_row_is_named(changes, why):
    with pytest.raises(InputError, match=f"line 3: {why}"):
        case_columns(table_of(PLAIN, PLAIN | changes))


def test_a_missing_column_is_named():
    with pytest.raises(InputError, match="has no column htg_m or hrg_m"):
        case_columns(table_of({"f_mhz": 900, "heights_m": [0] * 5}))
