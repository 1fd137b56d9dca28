import json

import numpy as np
import pandas as pd
import pytest
from pyproj import Proj
from typer.testing import CliRunner

import postproc
from gpspectrum import Campaign, InputError
from postproc import Filters
from postproc.cli import app
from postproc.evaluation.areas import read_areas
from postproc.evaluation.comparison import cells
from postproc.evaluation.comparison.scores import score
from postproc.readers.cmp import read_cmp
from tests.support.drives import WGS84, header, steady_fixes, swept, write_capture

LAT, LON = -15.7574, -47.876
SITE = {"lat": LAT, "lon": LON, "height_m": 30, "eirp_dbm": 50}
CAMPAIGN = Campaign(frequency_mhz=900, transmitter=SITE, receiver={"lna_gain_db": 10})


def hata_drive(count=360):
    """A spiral from 1 to 6 km. At 900 MHz, 30 m and 1.5 m, Hata is 126.40 + 35.22 lg d."""
    km, bearing_deg = np.linspace(1.001, 6, count), (np.arange(count) * 7 + 0.5) % 360
    lon, lat, _ = WGS84.fwd(np.full(count, LON), np.full(count, LAT), bearing_deg, km * 1000)
    level_dbm = 60 - 126.403 - 35.225 * np.log10(km)
    return pd.DataFrame({"lat": lat, "lon": lon, "power_dbm": level_dbm})


def compare(folder, drive, config=CAMPAIGN, output=None, **options):
    drive.to_csv(folder / "drive.csv", index=False)
    return postproc.compare(folder / "drive.csv", config, output, **options)


def polygon(name, *rings):
    geometry = {"type": "Polygon", "coordinates": rings}
    return {"type": "Feature", "properties": {"Name": name}, "geometry": geometry}


def box(west, south, east, north):
    return [[west, south], [east, south], [east, north], [west, north], [west, south]]


def test_a_worked_score():
    found = score("m", np.array([100.0, 110, 120, 130]), np.array([104.0, 102, 132, 150]))
    assert (found.mean_error_db, found.rmse_db) == pytest.approx((7, 156**0.5))
    assert found.deviation_db == pytest.approx((428 / 3) ** 0.5)
    assert found.correlation == pytest.approx(840 / (500 * 1608) ** 0.5)
    assert found.chi_squared == pytest.approx(16 / 104 + 64 / 102 + 144 / 132 + 400 / 150)
    shares = found.within_5_db_percent, found.within_10_db_percent, found.within_15_db_percent
    assert shares == (25, 50, 75)


def test_the_generating_model_ranks_first_and_error_is_measured_minus_predicted(tmp_path):
    drive = hata_drive()
    done = compare(tmp_path, drive.assign(power_dbm=drive.power_dbm + 0.2))
    best = done.ranking[0]
    assert (best.model, best.within_5_db_percent) == ("hata", 100)
    assert (best.mean_error_db, best.deviation_db) == pytest.approx((0.2, 0), abs=0.01)
    assert "postproc tables install" in done.skipped["p1546"]
    assert "terrain" in done.skipped["lemom"]
    assert list(done.breakdown["distance"]) == ["1 to 2 km", "2 to 5 km", "5 to 10 km"]
    assert list(done.breakdown["level"]) == ["-100 to -80 dBm", "-80 to -60 dBm"]
    assert done.outside_range_percent["cost231-hata"] == 100


def test_a_traffic_jam_counts_as_one_cell_however_it_is_averaged(tmp_path, monkeypatch):
    drive = hata_drive(100)
    drive.loc[99, "power_dbm"] -= 10
    jammed = pd.concat([drive, *[drive[99:]] * 900])
    for most_single in (50_000, 10):
        monkeypatch.setattr(cells, "_MOST_SINGLE_READINGS", most_single)
        done = compare(tmp_path, jammed, models=["hata"], cell_m=20)
        assert (done.measurements, done.cells) == (1000, 100)
        assert done.ranking[0].mean_error_db == pytest.approx(-0.1, abs=0.01)


def test_each_filter_counts_what_it_removed(tmp_path):
    drive = hata_drive().assign(flags=["frozen|short_window"] * 3 + ["short_window"] * 357)
    km = np.linspace(1.001, 6, 360)[3:]
    northern = np.abs((np.arange(3, 360) * 7 + 180.5) % 360 - 180) <= 60
    filters = Filters(max_distance_km=5, from_bearing_deg=300, to_bearing_deg=60, min_level_dbm=-80)
    weak = drive.power_dbm[3:] < -80
    assert compare(tmp_path, drive, models=["hata"], filters=filters).removed == {
        "flags": 3,
        "distance": (km > 5).sum(),
        "bearing": ((km <= 5) & ~northern).sum(),
        "level": ((km <= 5) & northern & weak).sum(),
    }
    with pytest.raises(InputError, match="leave no measurement. Removed: 360 by flags"):
        compare(tmp_path, drive, filters=Filters(drop_flags=["any"]))


def test_readings_at_the_floor_do_not_count_against_the_true_model(tmp_path):
    drive = hata_drive()
    receiver = {"lna_gain_db": 10, "noise_floor_dbm": -85}
    campaign = Campaign(frequency_mhz=900, transmitter=SITE, receiver=receiver)
    done = compare(
        tmp_path, drive.clip(lower={"power_dbm": -85, "lat": -90, "lon": -180}), campaign
    )
    assert done.ranking[0].model == "hata"
    assert done.ranking[0].rmse_db < 0.01
    assert "at the noise floor" in done.warnings[0]


def test_losses_need_no_power_and_a_model_of_ones_own_is_ranked(tmp_path):
    drive = hata_drive()
    drive["path_loss_db"] = 60 - drive.pop("power_dbm")
    campaign = Campaign(frequency_mhz=900, transmitter={"lat": LAT, "lon": LON, "height_m": 30})
    near = postproc.Model(
        name="near", loss_db=lambda links: np.where(links.distance_km < 1.1, 127.0, np.nan)
    )
    ranking = compare(tmp_path, drive, campaign, models=[near, "egli", "hata"]).ranking
    assert [each.model for each in ranking] == ["hata", "egli", "near"]


def test_areas_have_holes_and_their_own_ranking(tmp_path):
    path = tmp_path / "areas.geojson"
    features = [polygon("ring", box(0, 0, 4, 4), box(1, 1, 2, 2))]
    features.append(polygon("north", box(LON - 1, LAT, LON + 1, LAT + 1)))
    path.write_text(json.dumps({"features": features}), "utf-16")
    lat, lon = np.array([[3, 3], [1.5, 1.5], [5, 3], [0.5, 3.9]]).T
    assert read_areas(path)[0].contains(lat, lon).tolist() == [True, False, False, True]

    drive = hata_drive()
    drive["power_dbm"] += 8 * (drive.lat > LAT)
    ranked = compare(tmp_path, drive, models=["hata"], cell_m=10, areas=path).breakdown["area"]
    assert ranked["ring"] == ()
    assert ranked["north"][0].mean_error_db == pytest.approx(8, abs=0.01)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("{", "not valid GeoJSON"),
        ('{"type": "Point", "coordinates": [1, 2]}', "has no polygon"),
        (json.dumps(polygon("utm", box(1e5, 8e6, 2e5, 9e6))), "WGS 84"),
    ],
)
def test_a_bad_area_file_is_explained(tmp_path, text, message):
    (path := tmp_path / "a.geojson").write_text(text)
    with pytest.raises(InputError, match=message):
        read_areas(path)


def test_a_cmp_zone_letter_is_a_latitude_band(tmp_path):
    (path := tmp_path / "old.cmp").write_bytes(
        b"200 182212 8244900 23L 202212 8264900 23L\r\n"
        b"Easting_ Northing_ Zone Power Power_mean Predicted Difference\r\n"
        b"186912 8245000 23L -100.34 -100.71 -104.94 4.60\r\n"
        b"500000 4000000 23S -90 -90 -90 0\r\n"
        b"186912 8245000 23S -90 -90 -90 0\r\n"
    )
    found = read_cmp(path)
    lon, lat = Proj("EPSG:32723")(186912, 8245000, inverse=True)
    assert (found.lat[0], found.lon[0], found.level_dbm[0]) == pytest.approx((lat, lon, -100.34))
    assert found.lat[1] == pytest.approx(36.14, abs=0.01)
    assert found.warnings == ("Bad rows left out: 1, first at line 5.",)


def test_a_cmp_file_reads_back_with_the_same_cells_and_errors(tmp_path):
    drive, path = hata_drive(), tmp_path / "out.cmp"
    drive["power_dbm"] += 4.6
    first = compare(tmp_path, drive, output=path, models=["hata"], cell_m=20)
    scene, _, row = path.read_text().splitlines()[:3]
    assert scene.split()[::3] == ["20", "23L", "23L"]
    power, _, predicted, difference = map(float, row.split()[3:])
    assert (power - predicted, difference) == pytest.approx((4.6, 4.6), abs=0.02)
    again = postproc.compare(path, CAMPAIGN, models=["hata"], cell_m=20)
    assert again.table.easting_m.equals(first.table.easting_m)
    assert again.ranking[0].mean_error_db == pytest.approx(4.6, abs=0.02)


def test_captures_bring_their_own_campaign_and_must_agree(tmp_path):
    def capture(name, level_dbm, eirp_dbm=50, mhz=900):
        first = header({"transmitter": SITE | {"eirp_dbm": eirp_dbm}}, frequency_mhz=mhz)
        records = swept(steady_fixes(range(20)), level_dbm, frequency_hz=mhz * 1e6)
        write_capture(tmp_path / f"{name}.sweeps.jsonl", [first, *records])

    capture("a", -70)
    capture("b", -80, eirp_dbm=40)
    (tmp_path / "c.txt").write_text("1 2 3")
    done = postproc.compare(tmp_path, models=["hata"])
    assert done.table.path_loss_db.to_numpy() == pytest.approx(120)
    assert len(done.inputs) == 2
    assert any("c.txt" in warning for warning in done.warnings)
    capture("d", -70, mhz=1800)
    with pytest.raises(InputError, match="one frequency at a time"):
        postproc.compare(tmp_path)


def test_the_command_prints_json_and_writes_a_map(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    hata_drive().to_csv("drive.csv", index=False)
    keys = "".join(f"{key} = {value}\n" for key, value in SITE.items())
    other = keys.replace("50", "20")
    (tmp_path / "c.toml").write_text(
        f"frequency_mhz = 900\n[[transmitter]]\n{other}[[transmitter]]\nname = 'b'\n{keys}"
    )
    words = "compare drive.csv -c c.toml --transmitter b --model hata -o e.geojson --json"
    printed = json.loads(CliRunner().invoke(app, words, catch_exceptions=False).stdout)
    assert printed["ranking"][0]["mean_error_db"] == pytest.approx(10, abs=0.01)
    features = json.loads((tmp_path / "e.geojson").read_text())["features"]
    assert len(features) == printed["cells"]
    assert features[0]["properties"]["error_db"] == pytest.approx(10, abs=0.01)
