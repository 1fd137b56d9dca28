"""Edition 6 against the reference software, and editions 1 and 2 against their equations."""

from math import atan, degrees, exp, pi, sqrt
from math import log10 as log10
from pathlib import Path

import numpy as np
import pytest

from gpspectrum.errors import InputError
from postproc.propagation.p1546.cases import case_columns
from postproc.tables.formats import read_table
from postproc.tables.table import from_rows
from tests.support.p1546 import made_up_dbuvm as curve

# A rural mobile at 10 m needs no correction, so this case reads a curve as it stands.
PLAIN = {"f_mhz": 600, "d_land_km": 20, "heff_m": 50, "h2_m": 10, "area": "rural"}
K = 3.2 + 6.2 * log10(600)
HORIZON_KM = 4.1 * sqrt(10)


def table_of(*cases):
    headers = list({name: None for case in cases for name in case})
    rows = [[str(case.get(name, "")) for name in headers] for case in cases]
    return from_rows(Path("cases.csv"), headers, list(enumerate(rows, 2)), "line")


def field(model, **changes):
    return case_columns(table_of(PLAIN | changes), model)["field_strength_dbuv_m"][0]


def near(expected):
    return pytest.approx(expected, abs=1e-4)


def knife(nu):
    return 6.9 + 20 * log10(sqrt((nu - 0.1) ** 2 + 1) + nu - 0.1)


def clearance(angle_deg):
    return knife(0.036 * sqrt(600)) - knife(0.065 * angle_deg * sqrt(600))


@pytest.mark.parametrize(
    ("name", "count"),
    [("cases.csv", 3000), ("cases_corrected.csv", 470), ("validation/derived_inputs.csv", 52)],
)
def test_edition_6_matches_the_reference_software(p1546_tables, name, count):
    table = read_table(p1546_tables.parent / name)
    found = case_columns(table, "p1546")
    assert len(table) == count
    assert not set(found) & set(table.headers)
    np.testing.assert_allclose(found["loss_db"], table.numbers("lb_db"), rtol=0, atol=1e-6)
    np.testing.assert_allclose(
        found["field_strength_dbuv_m"], table.numbers("e_dbuvm"), rtol=0, atol=1e-6
    )


def test_editions_agree_where_their_methods_do(p1546_tables):
    """The reference's rural cases that use none of the steps which differ."""
    table = read_table(p1546_tables.parent / "cases.csv")
    distance_km = table.numbers("d_land_km") + table.numbers("d_sea_km")
    alike = (
        np.isin(table.text("area"), ["rural", "sea"])
        & (table.numbers("heff_m") >= 10)
        & (table.numbers("q_pct") == 50)
        & (distance_km > 40)
        & np.isnan(table.numbers("tca_deg"))
        & np.isnan(table.numbers("theta_eff1_deg"))
        & np.isnan(table.numbers("r1_m"))
    )
    one_zone = (table.numbers("d_land_km") == 0) | (table.numbers("d_sea_km") == 0)
    for model, rows in (("p1546-2", alike), ("p1546-1", alike & one_zone)):
        part = table.where(rows)
        assert len(part) > 20
        found_db = case_columns(part, model)["loss_db"]
        np.testing.assert_allclose(found_db, part.numbers("lb_db") - 0.3, rtol=0, atol=0.005)


@pytest.mark.usefixtures("made_up_tables")
class TestEarlierEditions:
    both = pytest.mark.parametrize("model", ["p1546-1", "p1546-2"])

    @both
    def test_loss_constant_and_power(self, model):
        found = case_columns(table_of(PLAIN | {"erp_kw": 0.1}), model)
        assert found["loss_db"][0] == near(139 - curve(20, 50) + 20 * log10(600))
        assert found["field_strength_dbuv_m"][0] == near(curve(20, 50) - 10)

    @both
    def test_low_antenna_shifts_the_10_m_curve_by_its_horizon(self, model):
        assert field(model, heff_m=4) == near(curve(HORIZON_KM + 20 - 8.2, 10))
        within = curve(HORIZON_KM, 10) + curve(5, 10) - curve(8.2, 10)
        assert field(model, heff_m=4, d_land_km=5) == near(within)
        assert field(model, heff_m=0, d_land_km=1000) == near(curve(1000 + HORIZON_KM, 10))

    def test_negative_height(self):
        at_0_m, wedge_deg = curve(HORIZON_KM + 200, 10), degrees(atan(400 / 9000))
        sunk = {"heff_m": -400, "d_land_km": 200}
        assert field("p1546-1", **sunk) == near(at_0_m + 6.03 - knife(3.31 * wedge_deg))
        earth_deg = 180 * 200 / (pi * 6370 * 4 / 3)
        scatter_db = 30 * log10(earth_deg / (earth_deg + wedge_deg))
        assert field("p1546-2", **sunk) == near(at_0_m + scatter_db)
        horizons = {"terrain_info": 1, "theta_eff1_deg": 3, "theta_eff2_deg": 0}
        assert field("p1546-1", **sunk, **horizons) == near(at_0_m + clearance(3))

    @pytest.mark.parametrize("land_km", [0.5, 4, 45])
    def test_mixed_path_of_edition_1(self, land_km):
        land, sea, at_km = curve(60, 50), curve(60, 50, "sea"), max(land_km, 1)
        step_db = min(land_km, 1) * (curve(at_km, 50) - curve(at_km, 50, "sea"))
        weight = 0.3 + 0.7 * exp(-0.0001 * land_km ** (2.42 - 0.0003527 * 50))
        expected = land + weight * (sea + step_db - land)
        assert field("p1546-1", d_land_km=land_km, d_sea_km=60 - land_km) == near(expected)

    def test_low_roofs(self):
        roofs_m = (20_000 * 6 - 15 * 50) / (20_000 - 15)
        above = {"area": "suburban", "r2_m": 6, "h2_m": 8}
        assert field("p1546-1", **above) == near(curve(20, 50) + K * log10(8 / roofs_m))
        assert field("p1546-2", **above) == near(curve(20, 50) + K * log10(8 / 10))
        nu = 0.0108 * sqrt(600 * (roofs_m - 2) * degrees(atan((roofs_m - 2) / 27)))
        for model in ("p1546-1", "p1546-2"):
            assert field(model, **above | {"h2_m": 2}) == near(curve(20, 50) + 6.03 - knife(nu))

    @both
    @pytest.mark.parametrize(("area", "roofs_m"), [("urban", 20), ("dense_urban", 30)])
    def test_short_built_up_path(self, model, area, roofs_m):
        seen_m = (2000 * roofs_m - 15 * 50) / (2000 - 15)
        short_db = 3.3 * log10(600) * (1 - 0.85 * log10(2)) * (1 - 0.46 * log10(1 + 50 - roofs_m))
        expected = curve(2, 50) + K * log10(35 / seen_m) - short_db
        assert field(model, d_land_km=2, ha_m=50, h2_m=35, area=area) == near(expected)

    def test_clearance_angle_is_from_the_line_between_the_antennas(self):
        slope = {"ha_m": 50, "z1_m": 460, "z2_m": 0}
        line_deg, plain = degrees(atan(500 / 20_000)), curve(20, 50)
        assert field("p1546-2", tca_deg=5, **slope) == near(plain + clearance(5 - line_deg))
        assert field("p1546-2", tca_deg=0, **slope) == near(plain + clearance(0.55))
        assert field("p1546-1", tca_deg=0, **slope) == near(plain + clearance(-0.8))
        assert field("p1546-2", tca_deg=5, area="sea") == near(plain)

    @pytest.mark.parametrize(
        ("model", "area", "height_m", "deviation_db"),
        [
            ("p1546-1", "urban", 2, 2.1 + 1.6 * log10(600)),
            ("p1546-1", "rural", 2, 3.8 + 1.6 * log10(600)),
            ("p1546-2", "urban", 2, 1.2 + 1.3 * log10(600)),
            ("p1546-2", "urban", 25, 1.0 + 1.3 * log10(600)),
            ("p1546-2", "rural", 2, 0.5 + 1.3 * log10(600)),
            ("p1546-2", "sea", 5, 0),
        ],
    )
    def test_locations(self, model, area, height_m, deviation_db):
        median, most = (field(model, area=area, h2_m=height_m, q_pct=q) for q in (50, 90))
        assert median - most == pytest.approx(1.2816 * deviation_db, abs=0.005)

    @both
    def test_under_1_km_runs_to_free_space_at_40_m(self, model):
        at_40_m, at_1_km = 106.9 - 20 * log10(0.04), curve(1, 10)
        assert field(model, ha_m=10, d_land_km=0.01) == near(146.9)
        assert field(model, ha_m=10, d_land_km=0.2) == near((at_40_m + at_1_km) / 2)


@pytest.mark.usefixtures("made_up_tables")
class TestBadCases:
    @pytest.mark.parametrize(
        ("changes", "words"),
        [
            ({"f_mhz": ""}, "f_mhz is empty"),
            ({"f_mhz": "high"}, "f_mhz should be a number"),
            ({"h2_m": 0}, "h2_m should be above 0"),
            ({"d_sea_km": -1}, "d_sea_km should not be negative"),
            ({"d_land_km": ""}, "the path has no length"),
            ({"d_land_km": 0.5}, "a path under 1 km needs ha_m"),
            ({"heff_m": ""}, "this path needs heff_m"),
            ({"t_pct": 90}, "t_pct should be from 1 to 50"),
            ({"q_pct": 100}, "q_pct should be from 1 to 99"),
            ({"z1_m": 5}, "give both z1_m and z2_m"),
            ({"terrain_info": 2}, "terrain_info should be 0 or 1"),
            ({"terrain_info": 1, "q_pct": 90}, ".* needs wa_m"),
            ({"area": "forest"}, "area should be one of .* not 'forest'"),
            ({"sea_type": "salt"}, "sea_type should be one of cold, warm"),
        ],
    )
    def test_row_is_named_by_line(self, changes, words):
        with pytest.raises(InputError, match=f"cases.csv, line 3: {words}"):
            case_columns(table_of(PLAIN, PLAIN | changes, PLAIN), "p1546")

    def test_columns_and_model(self):
        with pytest.raises(InputError, match="no column h2_m or area"):
            case_columns(table_of({"f_mhz": 600}), "p1546")
        with pytest.raises(InputError, match="more than one column f_mhz"):
            case_columns(table_of(PLAIN | {"F MHz": 900}), "p1546")
        with pytest.raises(InputError, match="predict --at"):
            case_columns(table_of(PLAIN), "lemom")

    def test_spelling_is_free_and_empty_is_not_zero(self):
        assert field("p1546", area=" Dense Urban") == field("p1546", area="dense_urban", r2_m=20)
        assert field("p1546", tca_deg="") == near(curve(20, 50))
        assert field("p1546", tca_deg=0) == near(curve(20, 50) + clearance(0.55))
