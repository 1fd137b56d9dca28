import json
import zipfile

import numpy as np
import pandas as pd
import pytest
from pyproj import Proj
from typer.testing import CliRunner

from gpspectrum.errors import InputError
from postproc import Model, calibrate, compare, predict_at
from postproc.cli import app
from postproc.comparison import cell_means
from postproc.tables.formats import read_table
from tests.support.calibration import SITE, campaign, points_at, saved, survey, true_dbm

SITE_FILE = "frequency_mhz = 900\n[transmitter]\n" + "".join(f"{k}={v}\n" for k, v in SITE.items())
CMP = """200 182212 8244900 23L 202212 8264900 23L
Easting_ Northing_ Zone Power Power_mean Predicted Difference
186912 8245000 23L -100.34 -100.71 -104.94 4.60
500000 4100000 33S -90.00 -90.00 -91.00 1.00
"""


def law(exponent=3.8, offset_db=0.0, name="truth", beyond_km=np.inf):
    def loss_db(links):
        loss = 90 + offset_db + 10 * exponent * np.log10(10 * links.distance_km)
        return np.where(links.distance_km < beyond_km, loss, np.nan)

    return Model(name=name, loss_db=loss_db)


def test_scores_are_those_worked_by_hand(tmp_path):
    points = points_at([1000, 1000, 10_000, 10_000], [0, 180, 0, 180])
    drive = saved(points.assign(power_dbm=true_dbm(points) + np.array([2, -6, 12, 16])), tmp_path)
    done = compare(drive, campaign(), models=law())
    best = done.best
    assert (best.mean_error_db, best.rmse_db**2) == pytest.approx((6, 110), abs=1e-3)
    assert best.deviation_db**2 == pytest.approx(74, abs=1e-3)
    assert (best.within_5_db_percent, best.within_10_db_percent, best.within_15_db_percent) == (
        25,
        50,
        75,
    )
    assert best.chi_squared == pytest.approx(40 / 128 + 400 / 166, abs=1e-4)
    assert best.correlation == pytest.approx(22 / np.sqrt(524), abs=1e-4)
    assert done.degrees_of_freedom == 3


def test_slow_traffic_carries_no_extra_weight(tmp_path):
    points = points_at(np.r_[np.linspace(1000, 1000.1, 99), 3000], 0)
    drive = saved(points.assign(power_dbm=true_dbm(points) + np.r_[[10] * 99, 0]), tmp_path)
    assert compare(drive, campaign(), models=law()).best.mean_error_db == pytest.approx(5, abs=1e-3)


@pytest.mark.parametrize(("most_places", "tolerance_db"), [(100_000, 1e-3), (500, 0.3)])
def test_cells_at_the_mast_are_not_biased(tmp_path, monkeypatch, most_places, tolerance_db):
    monkeypatch.setattr(cell_means, "_MOST_PLACES", most_places)
    drive = saved(survey(5000, scatter_db=0, span_m=(12, 300)), tmp_path)
    assert compare(drive, campaign(), models=law()).table.error_db.abs().max() < tolerance_db


def test_the_floor_does_not_favour_a_flat_model(tmp_path):
    table = survey(1500, span_m=(1000, 30_000))
    floor_dbm = table.power_dbm.median()
    drive = saved(table.assign(power_dbm=table.power_dbm.clip(floor_dbm)), tmp_path)
    models = [law(), law(2.2, 17, "flat")]
    unaware = compare(drive, campaign(), models=models, cell_m=10)
    assert unaware.best.model == "flat"
    assert any("pile up" in warning for warning in unaware.warnings)
    site = campaign(receiver={"noise_floor_dbm": floor_dbm})
    best = compare(drive, site, models=models, cell_m=10).best
    assert best.model == "truth"
    assert (best.mean_error_db, best.deviation_db) == pytest.approx((0, 6), abs=0.5)
    assert best.within_5_db_percent == pytest.approx(59.5, abs=4)


def test_models_share_their_cells_or_are_skipped(tmp_path):
    drive, short = saved(survey(), tmp_path), law(name="short", beyond_km=1)
    named = compare(drive, campaign(), models=[law(), short])
    assert named.measurements + named.removed["undefined_in_short"] == 400
    assert named.ranking[0].rmse_db == named.ranking[1].rmse_db
    everything = compare(drive, campaign(), models=["all", short])
    assert "no value" in everything.skipped["short"]
    assert "terrain" in everything.skipped["lemom"]


def test_losses_need_no_power_and_levels_do(tmp_path):
    table, site = survey(), campaign(eirp_dbm=None)
    levels = saved(table, tmp_path)
    losses = saved(table.assign(path_loss_db=50 - table.pop("power_dbm")), tmp_path, "loss.csv")
    expected_db = compare(levels, campaign(), models="hata").best.rmse_db
    assert compare(losses, site, models="hata").best.rmse_db == pytest.approx(expected_db)
    with pytest.raises(InputError, match="eirp_dbm"):
        compare(levels, site)


def test_a_calibrated_file_is_ranked_with_a_caution(tmp_path):
    drive, site = saved(survey(), tmp_path), campaign(eirp_dbm=None)
    calibrate(drive, site, tmp_path / "fit.json", model="log-distance")
    for known in (site, campaign()):
        done = compare(drive, known, models=["free-space", tmp_path / "fit.json"])
        assert done.best.model == "fit.json"
        assert abs(done.best.mean_error_db) < 1
        assert any("scores may be too good" in warning for warning in done.warnings)


def test_the_generating_model_ranks_first_over_real_terrain(tmp_path, shared_data):
    site = campaign(environment={"terrain": str(shared_data / "terrain" / "S23W044.hgt.zip")})
    table = survey(span_m=(300, 8000))
    level_dbm = predict_at(site, "hata+deygout", table[["lat", "lon"]]).table.predicted_dbm
    noise_db = np.random.default_rng(2).normal(0, 3, len(table))
    done = compare(
        saved(table.assign(power_dbm=level_dbm + noise_db), tmp_path),
        site,
        models=["all", "hata+deygout", "hata+bullington"],
    )
    assert done.best.model == "hata+deygout"
    sight = [group.cells for group in done.groups if group.kind == "sight"]
    assert (len(sight), sum(sight)) == (2, done.cells)


def test_an_area_that_holds_no_cell_draws_a_warning(tmp_path):
    swapped = [[[-22.9, -44], [-22.9, -42], [-22, -42], [-22, -44]]]
    (tmp_path / "a.geojson").write_text(json.dumps({"type": "Polygon", "coordinates": swapped}))
    drive = saved(survey(30), tmp_path)
    done = compare(drive, campaign(), models="hata", areas=tmp_path / "a.geojson")
    assert any("longitude first" in warning for warning in done.warnings)


def test_the_command_ranks_in_bands_and_areas(tmp_path):
    points = points_at([500, 700, 2000, 4000, 6000], [0, 180, 0, 0, 180])
    drive = saved(points.assign(power_dbm=[-61, -79, -80, -81, -101]), tmp_path)
    north = [[[-44, -22.9], [-42, -22.9], [-42, -22], [-44, -22]]]
    (tmp_path / "a.geojson").write_text(json.dumps({"type": "Polygon", "coordinates": north}))
    (tmp_path / "site.toml").write_text(SITE_FILE)
    words = ["compare", drive, "-c", tmp_path / "site.toml", "--areas", tmp_path / "a.geojson"]
    summary = json.loads(CliRunner().invoke(app, [*map(str, words), "--json"]).stdout)
    assert {group["name"]: group["cells"] for group in summary["groups"]} == {
        "under 1 km": 2,
        "over 1 km": 3,
        "-80 to -60 dBm": 3,
        "-100 to -80 dBm": 1,
        "-120 to -100 dBm": 1,
        "area 1": 3,
    }
    assert summary["best"] in CliRunner().invoke(app, list(map(str, words))).stdout


def test_residuals_are_written_in_every_format_and_never_over_an_input(tmp_path):
    drive = saved(survey(50), tmp_path)
    for suffix in ("csv", "parquet", "geojson", "kmz"):
        done = compare(drive, campaign(), tmp_path / f"r.{suffix}", models="hata")
    for table in (pd.read_csv(tmp_path / "r.csv"), pd.read_parquet(tmp_path / "r.parquet")):
        assert np.allclose(table.error_db_hata, table.power_dbm - table.predicted_dbm, atol=0.02)
    assert len(json.loads((tmp_path / "r.geojson").read_text())["features"]) == done.cells
    with zipfile.ZipFile(tmp_path / "r.kmz") as archive:
        assert archive.read("doc.kml").count(b"<Point>") == done.cells
    with pytest.raises(InputError, match="is an input"):
        compare(drive, campaign(), drive)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_the_letter_in_a_cmp_file_is_a_band(tmp_path, encoding):
    (tmp_path / "old.cmp").write_text(CMP.replace(" ", "\t"), encoding, newline="\r\n")
    table = read_table(tmp_path / "old.cmp")
    assert table.numbers("lat") == pytest.approx([-15.85, 37.05], abs=0.01)  # Brasília and Sicily
    assert table.numbers("lon") == pytest.approx([-47.92, 15], abs=0.01)
    assert list(table.numbers("power_dbm")) == [-100.34, -90]


@pytest.mark.parametrize("shift_deg", [0, 22.9])
def test_a_cmp_file_follows_the_layout_and_reads_back(tmp_path, shift_deg):
    table, site = survey(), campaign(lat=SITE["lat"] + shift_deg)
    table["lat"] += shift_deg
    path = tmp_path / "r.cmp"
    done = compare(saved(table, tmp_path), site, path, models="hata")
    assert path.read_text().splitlines()[1] == CMP.splitlines()[1]
    rows = pd.read_csv(path, sep=" ", skiprows=1)
    assert set(rows.Zone) == ({"23M", "23N"} if shift_deg else {"23K"})
    east, north = np.rint(Proj(proj="utm", zone=23, ellps="WGS84")(table.lon, table.lat))
    near = (abs(east - east[:, None]) <= 100) & (abs(north - north[:, None]) <= 100)
    assert np.allclose(rows.Power_mean, near @ table.power_dbm.to_numpy() / near.sum(1), atol=0.006)
    assert np.allclose(rows.Difference, rows.Power - rows.Predicted)
    again = compare(path, site, models="hata")
    assert again.measurements == 400
    assert again.best.rmse_db == pytest.approx(done.best.rmse_db, abs=0.2)
