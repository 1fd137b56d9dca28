"""Every model, area and variant against its published equations, which are written out here.

These tests need no recordings and none of the ITU's values. As in the literature, f is in MHz,
d in km, and hb and hm in metres.
"""

import cmath
import csv
from importlib.resources import files
from math import atan, cos, degrees, hypot, pi, sin, sqrt
from math import log10 as lg

import numpy as np
import pyproj
import pytest

import postproc
from tests.support.p1546 import as_table, made_up_dbuvm, made_up_fields

AREAS = ("open", "rural", "suburban", "urban", "dense_urban", "sea")
BUILT_UP = ("suburban", "urban", "dense_urban")
LINKS = [(200, 2, 45, 1.5), (1000, 5, 30, 3), (2000, 20, 70, 8)]
"""Each f and d is in Okumura's tables, and each hm on another branch of some model."""


def free_space(f, d, hb=None, hm=None):
    return 20 * lg(4 * pi * 1000 * d * f / 299.792458)


def plane_earth(f, d, hb, hm):
    return 40 * lg(1000 * d) - 20 * lg(hb * hm)


def two_ray(f, d, hb, hm, polarization=None):
    wavelength, direct, bounced = 299.792458 / f, hypot(1000 * d, hb - hm), hypot(1000 * d, hb + hm)
    reflection = -1
    if polarization:
        grazing, ground = atan((hb + hm) / (1000 * d)), 15 - 60j * 0.005 * wavelength
        z = cmath.sqrt(ground - cos(grazing) ** 2) / (ground if polarization == "vertical" else 1)
        reflection = (sin(grazing) - z) / (sin(grazing) + z)
    lag = cmath.exp(-2j * pi * (bounced - direct) / wavelength)
    return -20 * lg(wavelength / (4 * pi) * abs(1 / direct + reflection * lag / bounced))


def log_distance(f, d, hb, hm):
    return free_space(f, 0.1) + 35 * lg(d / 0.1)


def egli(f, d, hb, hm, egli_form="original"):
    if egli_form == "delisle":
        return 40 * lg(d) + 20 * lg(f / hb) + 76.3 - 10 * lg(hm)
    return plane_earth(f, d, hb, hm) + 20 * lg(f / 40)


def fitted_curve(name, row, column):
    """Okumura gave charts and no equations, so this reads the table that is shipped."""
    (path,) = files("postproc").rglob(name)
    header, *rows = csv.reader(path.read_text(encoding="utf-8").splitlines())
    return next(float(cells[header.index(column)]) for cells in rows if float(cells[0]) == row)


def okumura(f, d, hb, hm, area="urban"):
    kind = {"open": "open", "sea": "open", "rural": "quasi_open", "suburban": "suburban"}.get(area)
    gain = fitted_curve("garea.csv", f, f"{kind}_db") if kind else 0
    gain += 20 * lg(hb / 200) + (10 if hm <= 3 else 20) * lg(hm / 3)
    return free_space(f, d) + fitted_curve("amu.csv", d, f"f{f}") - gain


def is_large(area, city_size):
    return city_size == "large" if city_size else area == "dense_urban"


def hata_height_gains(f, hm):
    """In a medium city, and in a large one at low and at high frequencies."""
    return (
        (1.1 * lg(f) - 0.7) * hm - (1.56 * lg(f) - 0.8),
        8.29 * lg(1.54 * hm) ** 2 - 1.1,
        3.2 * lg(11.75 * hm) ** 2 - 4.97,
    )


def hata_before_height_gain(f, d, hb, area):
    loss = 69.55 + 26.16 * lg(f) - 13.82 * lg(hb) + (44.9 - 6.55 * lg(hb)) * lg(d)
    if area == "suburban":
        return loss - 2 * lg(f / 28) ** 2 - 5.4
    return loss if area in BUILT_UP else loss - 4.78 * lg(f) ** 2 + 18.33 * lg(f) - 40.94


def hata(f, d, hb, hm, area="urban", city_size=None):
    medium, low, high = hata_height_gains(f, hm)
    gain = (low if f <= 200 else high) if is_large(area, city_size) else medium
    return hata_before_height_gain(f, d, hb, area) - gain


def cost231_hata(f, d, hb, hm, area="urban", city_size=None):
    loss = 46.3 + 33.9 * lg(f) - 13.82 * lg(hb) + (44.9 - 6.55 * lg(hb)) * lg(d)
    return loss - hata_height_gains(f, hm)[0] + 3 * is_large(area, city_size)


def modified_hata(f, d, hb, hm, area="urban", building_percent=15.85):
    medium, low, high = hata_height_gains(f, hm)
    gain = (300**4 * low + f**4 * high) / (300**4 + f**4) if area == "dense_urban" else medium
    curve = (27 + f / 230) * lg(17 * (hb + 20) / (17 * (hb + 20) + d**2)) + 1.3 - abs(f - 55) / 750
    return hata_before_height_gain(f, d, hb, area) - gain - curve + 25 * lg(building_percent) - 30


def ericsson(f, d, hb, hm, a0=36.2, a1=30.2):
    loss = a0 + a1 * lg(d) - 12 * lg(hb) + 0.1 * lg(hb) * lg(d)
    return loss - 3.2 * lg(11.75 * hm) ** 2 + 44.49 * lg(f) - 4.78 * lg(f) ** 2


def walfisch_ikegami(
    f, d, hb, hm, area="urban", city_size=None, roof_height_m=15, street_angle_deg=90, los=False
):
    if los:
        return 42.6 + 26 * lg(d) + 20 * lg(f)
    angle, above = street_angle_deg, hb - roof_height_m
    if angle < 35:
        turn = -10 + 0.354 * angle
    else:
        turn = 2.5 + 0.075 * (angle - 35) if angle < 55 else 4 - 0.114 * (angle - 55)
    street = -16.9 - 10 * lg(20) + 10 * lg(f) + 20 * lg(roof_height_m - hm) + turn
    if above > 0:
        screens = -18 * lg(1 + above) + 54 + 18 * lg(d)
    else:
        screens = 54 - 0.8 * above * min(1, d / 0.5) + (18 - 15 * above / roof_height_m) * lg(d)
    kf = -4 + (1.5 if is_large(area, city_size) else 0.7) * (f / 925 - 1)
    return 32.4 + 20 * lg(d * f) + max(0, street + screens + kf * lg(f) - 9 * lg(40))


def walfisch_bertoni(f, d, hb, hm):
    above, below = hb - 15, 15 - hm
    buildings = 5 * lg(20**2 + below**2) - 9 * lg(40) + 20 * lg(atan(below / 20))
    excess = 57.1 + buildings + lg(f) + 18 * lg(d / above) - 18 * lg(1 - d**2 / (17 * above))
    return free_space(f, d) + excess


def ibrahim_parsons(f, d, hb, hm, area="urban", tall_building_percent=63, ground_rise_m=0):
    g = lg((f + 100) / 156)
    loss = -20 * lg(0.7 * hb) - 8 * lg(hm) + f / 40 + 26 * lg(f / 40) - 86 * g
    loss += (40 + 14.15 * g) * lg(1000 * d) + 0.265 * 15.85 - 0.37 * ground_rise_m
    return loss + (area == "dense_urban") * (0.087 * tall_building_percent - 5.5)


def ibrahim_parsons_semi(f, d, hb, hm, area="urban", tall_building_percent=63, ground_rise_m=0):
    loss = plane_earth(f, d, hb, hm) + 20 + f / 40 + 0.18 * 15.85 - 0.34 * ground_rise_m
    return loss + (area == "dense_urban") * (0.094 * tall_building_percent - 5.9)


def terrain_of(area):
    return {"urban": "a", "dense_urban": "a", "suburban": "b"}.get(area, "c")


def erceg(f, d, hb, hm, area="urban", terrain=None):
    constants = {"a": (4.6, 0.0075, 12.6), "b": (4.0, 0.0065, 17.1), "c": (3.6, 0.005, 20)}
    a, b, c = constants[terrain or terrain_of(area)]
    return free_space(f, 0.1) + 10 * (a - b * hb + c / hb) * lg(d / 0.1)


def sui(f, d, hb, hm, area="urban", terrain=None):
    k = 20 if (terrain or terrain_of(area)) == "c" else 10.8
    return erceg(f, d, hb, hm, area, terrain) + 6 * lg(f / 2000) - k * lg(hm / 2)


def ecc33(f, d, hb, hm, area="urban", city_size=None):
    ghz = lg(f / 1000)
    loss = 92.4 + 20 * lg(d) + 20 * ghz + 20.41 + 9.83 * lg(d) + 7.894 * ghz + 9.56 * ghz**2
    loss -= lg(hb / 200) * (13.958 + 5.8 * lg(d) ** 2)
    if is_large(area, city_size):
        return loss - (0.759 * hm - 1.862)
    return loss - (42.57 + 13.7 * ghz) * (lg(hm) - 0.585)


def knife_edge(v):
    return 6.9 + 20 * lg(hypot(v - 0.1, 1) + v - 0.1)


def p1546_height_gain(f, d, h1, hm, area, roofs):
    """For a mobile under 10 m, which is below any roofs."""
    in_the_open = (3.2 + 6.2 * lg(f)) * lg(hm / 10)
    if area == "sea":
        spans = [(0.0000389 * f * h1 * h, 4.1 * (sqrt(h1) + sqrt(h))) for h in (hm, 10)]
        near, far = (u * v / (u + v) for u, v in spans)
        return in_the_open * min(1, max(0, lg(d / near) / lg(far / near)))
    if area not in BUILT_UP:
        return in_the_open
    depth = (1000 * d * roofs - 15 * h1) / (1000 * d - 15) - hm
    return 6.03 - knife_edge(0.0108 * sqrt(f * depth * degrees(atan(depth / 27))))


def p1546(f, d, hb, hm, area="urban"):
    roofs = {"urban": 15, "dense_urban": 20}.get(area, 10)
    field = made_up_dbuvm(d, hb) + p1546_height_gain(f, d, hb, hm, area, roofs)
    if area == "suburban":  # seen from the mast, the roofs are under 10 m
        field -= (3.2 + 6.2 * lg(f)) * lg(10 * (1000 * d - 15) / (1000 * d * roofs - 15 * hb))
    return 139.3 - field + 20 * lg(f)


def p1546_early(f, d, hb, hm, area="urban", h1=None):
    roofs, h1 = {"urban": 20, "dense_urban": 30}.get(area, 10), h1 or hb
    field = made_up_dbuvm(d, h1) + p1546_height_gain(f, d, h1, hm, area, roofs)
    if area in BUILT_UP and d < 15:
        field -= 3.3 * lg(f) * (1 - 0.85 * lg(d)) * (1 - 0.46 * lg(1 + hb - roofs))
    return 139 - field + 20 * lg(f)


def lemom(f, d, hb, hm, area, ridge_m):
    """Over level ground, with a flat-topped ridge from 0.4 d to 0.6 d."""
    share = np.linspace(0.2, 1, 8001)
    above = np.where(abs(share - 0.5) <= 0.1, ridge_m, 0) - (hb + (hm - hb) * share)
    if above.max() <= 0:
        h1 = hb + np.mean(-above) ** 1.5
    else:
        h1 = hb - 0.4 * sqrt(np.mean(np.maximum(above, 0) ** 2))
    angle = max(0.55, degrees(atan((ridge_m - hm) / (400 * d)) - atan((hb - hm) / (1000 * d))))
    clearance = knife_edge(0.036 * sqrt(f)) - knife_edge(0.065 * angle * sqrt(f))
    return p1546_early(f, d, hb, hm, area, h1) - (area != "sea") * clearance


EQUATIONS = {
    "cost231-hata": cost231_hata,
    "ecc33": ecc33,
    "egli": egli,
    "erceg": erceg,
    "ericsson": ericsson,
    "free-space": free_space,
    "hata": hata,
    "ibrahim-parsons": ibrahim_parsons,
    "ibrahim-parsons-semi": ibrahim_parsons_semi,
    "log-distance": log_distance,
    "modified-hata": modified_hata,
    "okumura": okumura,
    "p1546": p1546,
    "p1546-1": p1546_early,
    "p1546-2": p1546_early,
    "plane-earth": plane_earth,
    "sui": sui,
    "two-ray": two_ray,
    "walfisch-bertoni": walfisch_bertoni,
    "walfisch-ikegami": walfisch_ikegami,
}
VARIANTS = {
    ("cost231-hata", "medium"): {"city_size": "medium"},
    ("cost231-hata", "metropolitan"): {"city_size": "large"},
    ("ecc33", "medium_city"): {"city_size": "medium"},
    ("ecc33", "large_city"): {"city_size": "large"},
    ("egli", "original"): {},
    ("egli", "delisle"): {"egli_form": "delisle"},
    **{(name, kind): {"terrain": kind} for name in ("erceg", "sui") for kind in "abc"},
    ("ericsson", "urban"): {},
    ("ericsson", "suburban"): {"a0": 43.2, "a1": 68.93},
    ("ericsson", "rural"): {"a0": 45.95, "a1": 100.6},
    ("hata", "urban_small_medium"): {},
    ("hata", "urban_large"): {"city_size": "large"},
    ("hata", "open_large_city_a"): {"area": "open", "city_size": "large"},
    ("okumura", "quasi_open"): {"area": "rural"},
    ("plane-earth", "asymptotic"): {},
    ("two-ray", "gamma_minus_one"): {},
    ("walfisch-ikegami", "los"): {"los": True},
    ("walfisch-ikegami", "nlos_medium"): {},
    ("walfisch-ikegami", "nlos_metropolitan"): {"city_size": "large"},
}
CITY_CENTRE = {"area": "dense_urban", "tall_building_percent": 90, "ground_rise_m": 12}
OTHER_BRANCHES = [
    ("ibrahim-parsons", CITY_CENTRE),
    ("ibrahim-parsons-semi", CITY_CENTRE),
    ("modified-hata", {"building_percent": 40}),
    ("two-ray", {"polarization": "vertical"}),
    ("two-ray", {"polarization": "horizontal"}),
    ("walfisch-ikegami", {"roof_height_m": 50}),
    ("walfisch-ikegami", {"street_angle_deg": 20}),
    ("walfisch-ikegami", {"street_angle_deg": 45}),
]
MODELS = postproc.all_models()
SETTINGS = [
    *((name, {}) for name in EQUATIONS),
    *((n, {"area": area}) for n in EQUATIONS if "area" in MODELS[n].parameters for area in AREAS),
    *OTHER_BRANCHES,
]


@pytest.fixture(scope="module", autouse=True)
def made_up_tables(tmp_path_factory):
    path = tmp_path_factory.mktemp("tables") / "curves.csv"
    path.write_text(as_table(made_up_fields()), encoding="utf-8")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("POSTPROC_P1546_TABLES", str(path))
        yield


def loss_db(name, f, d, hb, hm, **options):
    link = {"frequency_mhz": f, "distance_km": d, "base_height_m": hb, "mobile_height_m": hm}
    return postproc.link_loss(name, **link, **options).loss_db


def test_every_model_and_variant_has_its_equations_here():
    tested_elsewhere = {"lemom", "itm", "itm-area", "p1812"}
    assert set(MODELS) == {*EQUATIONS, *tested_elsewhere}
    variants = {(name, each) for name in EQUATIONS for each in MODELS[name].variants}
    assert variants == set(VARIANTS)


@pytest.mark.parametrize(("name", "environment"), SETTINGS, ids=str)
def test_a_model_follows_its_equations(name, environment):
    expected = [EQUATIONS[name](*link, **environment) for link in LINKS]
    found = [loss_db(name, *link, environment=environment) for link in LINKS]
    assert found == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize(("name", "variant"), VARIANTS)
def test_a_variant_follows_its_equations(name, variant):
    expected = [EQUATIONS[name](*link, **VARIANTS[name, variant]) for link in LINKS]
    found = [loss_db(name, *link, variant=variant) for link in LINKS]
    assert found == pytest.approx(expected, abs=0.01)


def test_okumura_gives_the_textbook_example():
    """Rappaport reads 43 dB and 9 dB off the charts. The fitted curves add 0.86 dB to that."""
    link, readings = (900, 50, 100, 10), {"okumura_amu_db": 43, "okumura_garea_db": 9}
    assert loss_db("okumura", *link, environment=readings) == pytest.approx(155.08, abs=0.01)
    assert loss_db("okumura", *link, variant="suburban") == pytest.approx(155.94, abs=0.01)


@pytest.mark.parametrize("area", AREAS)
@pytest.mark.parametrize("ridge_m", [0, 80], ids=["clear", "blocked"])
def test_lemom_follows_its_equations(area, ridge_m, tmp_path):
    f, d, hb, hm = 900, 5, 40, 3
    _, lat, _ = pyproj.Geod(ellps="WGS84").fwd(0, 0, 0, 1000 * d)
    cell = lat / 500
    # From north to south, with the path along the middle and 50 cells beyond each end.
    heights = np.repeat([0, ridge_m, 0], [250, 100, 250])[:, None] * np.ones(100)
    corner = f"xllcorner {-50 * cell}\nyllcorner {-50 * cell}\ncellsize {cell}"
    header = f"ncols 100\nnrows 600\n{corner}"
    np.savetxt(tmp_path / "ground.asc", heights, "%d", header=header, comments="")
    (site := tmp_path / "site.toml").write_text(
        f"frequency_mhz = {f}\n"
        f"receiver = {{ height_m = {hm} }}\n"
        f"transmitter = {{ lat = 0, lon = 0, height_m = {hb}, eirp_dbm = 0 }}\n"
        f"environment = {{ terrain = 'ground.asc', area = '{area}' }}\n"
    )
    (points := tmp_path / "points.csv").write_text(f"lat,lon\n{lat},0\n")

    (level_dbm,) = postproc.predict_at(site, "lemom", points).table["predicted_dbm"]
    # The product samples the ridge at its own points.
    assert -level_dbm == pytest.approx(lemom(f, d, hb, hm, area, ridge_m), abs=0.1)
