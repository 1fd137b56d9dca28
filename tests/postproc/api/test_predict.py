import csv
import json
import subprocess
import sys
import tomllib

import numpy as np
import pandas as pd
import pytest
import rasterio
from pyproj import Geod, Transformer
from typer.testing import CliRunner

from gpspectrum import Campaign
from gpspectrum.config import load_campaign, validate_campaign
from gpspectrum.errors import InputError
from gpspectrum.geo.geodesy import bounds_of
from postproc.api.loss import link_loss
from postproc.api.predict import predict, predict_at
from postproc.cli import app
from postproc.coverage.site import open_site
from postproc.propagation.links import on_map
from postproc.propagation.model import Model

WGS84 = Geod(ellps="WGS84")
SITE = "lat = 50.0\nlon = 10.0\nheight_m = 30\neirp_dbm = 50\n"
HILLS = '[environment]\nterrain = "hills.tif"\n'


def campaign_file(folder, text=f"[transmitter]\n{SITE}"):
    (folder / "site.toml").write_text(f"frequency_mhz = 900\n{text}")
    return folder / "site.toml"


def write_map(path, height_of, cell_deg=0.005):
    """A degree each way from 50° N, 10° E."""
    centres = np.arange(-1 + cell_deg / 2, 1, cell_deg)
    lat, lon = np.meshgrid(50 - centres, 10 + centres, indexing="ij")
    transform = rasterio.Affine(cell_deg, 0, 9, 0, -cell_deg, 51)
    layout = {"crs": "EPSG:4326", "transform": transform, "dtype": "float32", "nodata": np.nan}
    with rasterio.open(path, "w", "GTiff", *lat.shape, 1, **layout) as file:
        file.write(height_of(lat, lon)[None].astype("f4"))


def slope_m(lat, lon):
    return 2000 + 1000 * (lat - 50) + 500 * (lon - 10)


def toward(bearings_deg, distances_m):
    bearings_deg, distances_m = np.broadcast_arrays(bearings_deg, distances_m)
    lon, lat, _ = WGS84.fwd(0 * distances_m + 10, 0 * distances_m + 50, bearings_deg, distances_m)
    return pd.DataFrame({"lat": lat, "lon": lon})


def links_to(path, points, needs=()):
    campaign, lat, lon = load_campaign(path), points.lat.to_numpy(), points.lon.to_numpy()
    site = open_site(campaign, campaign.transmitter, bounds_of(lat, lon))
    return site, site.links(lat, lon, needs)


def friis_db(distance_m):
    return 20 * np.log10(4 * np.pi * np.asarray(distance_m) * 900 / 299.792458)


def test_profiles_follow_the_geodesic(tmp_path):
    """On this slope, a line that is straight on the raster would be 2 m out toward the east."""
    write_map(tmp_path / "hills.tif", lambda lat, lon: 5000 + 4000 * (lat - 50))
    bearings_deg = np.array([20.0, 90, 135, 260, 315])
    config = campaign_file(tmp_path, f"[transmitter]\n{SITE}{HILLS}")
    _, links = links_to(config, toward(bearings_deg, 60_000.0), {"lemom"})
    np.testing.assert_allclose(links.bearing_deg, bearings_deg, atol=0.01)
    np.testing.assert_allclose(links.distance_km, 60, atol=1e-4)
    for bearing_deg, clearance_m in zip(bearings_deg, links.paths.clearance_m, strict=True):
        way = np.linspace(0.2, 1, 400)
        ground_m = 5000 + 4000 * (toward(bearing_deg, 60_000 * way).lat.to_numpy() - 50)
        line_m = 5030 + way * (ground_m[-1] + 1.5 - 5030)
        assert clearance_m == pytest.approx(np.mean(line_m - ground_m), abs=0.1)


def test_the_ground_is_bilinear_out_to_the_edge_of_the_map(tmp_path):
    write_map(tmp_path / "hills.tif", slope_m)
    config = campaign_file(tmp_path, f"[transmitter]\n{SITE}{HILLS}")
    points = pd.DataFrame({"lat": [50.1234, 50.9999, 49.0001], "lon": [9.4321, 10.9999, 9.0001]})
    _, links = links_to(config, points, {"heights"})
    centres = points.lat.clip(49.0025, 50.9975), points.lon.clip(9.0025, 10.9975)
    np.testing.assert_allclose(links.paths.mobile_ground_m, slope_m(*centres), atol=0.01)


def test_sea_and_clutter_come_from_their_own_rasters(tmp_path):
    write_map(tmp_path / "hills.tif", slope_m)
    write_map(tmp_path / "sea.tif", lambda lat, lon: lat > 50.1, cell_deg=0.02)
    maps = 'sea = "sea.tif"\nclutter = "sea.tif"\nclutter_classes = {0 = "rural", 1 = "sea"}'
    config = campaign_file(tmp_path, f"[transmitter]\n{SITE}{HILLS}{maps}")
    _, links = links_to(config, pd.DataFrame({"lat": [50.4, 49.8], "lon": [10.0, 10.0]}))
    np.testing.assert_allclose(links.paths.sea_share, [0.75, 0], atol=0.01)
    assert links.area.tolist() == [5, 1]


def test_no_tiles_are_asked_for_on_the_way_to_a_stray_row(tmp_path):
    np.zeros((1201, 1201), ">i2").tofile(tmp_path / "N50E010.hgt")
    site = "lat = 50.5\nlon = 10.5\nheight_m = 30\neirp_dbm = 50\n"
    config = campaign_file(tmp_path, f'[transmitter]\n{site}[environment]\nterrain = "N50E010.hgt"')
    points = pd.DataFrame({"lat": [50.51, 50.52, -50.5], "lon": 10.5})
    summary = predict_at(config, "free-space", points).summary
    assert (summary.off_map, len(summary.warnings)) == (1, 1)


def test_a_path_over_a_void_or_off_the_map_has_no_level(tmp_path):
    write_map(tmp_path / "hills.tif", lambda lat, lon: np.where(abs(lat - 50.5) < 0.3, np.nan, 9))
    config = campaign_file(tmp_path, f"[transmitter]\n{SITE}{HILLS}")
    points = pd.DataFrame({"lat": [49.9, 48.9, 50.95], "lon": 10.0})
    done = predict_at(config, "hata+bullington", points)
    assert done.table.predicted_dbm.isna().tolist() == [False, True, True]
    assert (done.summary.off_map, done.summary.undefined) == (2, 0)
    assert any("No level for 2 of 3 points" in warning for warning in done.summary.warnings)
    assert on_map(links_to(config, points)[1]).tolist() == [True, False, True]  # the ends alone


@pytest.mark.parametrize("lat", ["51.01", "-50.0"])
def test_a_transmitter_off_the_map_is_an_error(tmp_path, lat):
    write_map(tmp_path / "hills.tif", slope_m)
    config = campaign_file(tmp_path, f"[transmitter]\n{SITE.replace('50.0', lat)}{HILLS}")
    with pytest.raises(InputError, match=r"hills\.tif"):
        predict(config, "hata", radius_km=5, output=tmp_path / "map.tif")
    assert not (tmp_path / "map.tif").exists()


def test_the_command_adds_the_reading_and_leaves_the_rest(tmp_path):
    receiver = "[receiver]\nantenna_gain_dbi = 3\ncable_loss_db = 1\nlna_gain_db = 20"
    config = campaign_file(tmp_path, f"[transmitter]\n{SITE}{receiver}")
    given = [
        ["id", "Latitude", "lon", "note"],
        ["007", "50.10", "10", "a, b"],
        ["1", "50", "10", ""],
    ]
    with (tmp_path / "in.csv").open("w", newline="") as file:
        csv.writer(file).writerows(given)
    words = ["-c", config, "--model", "free-space", "--at", tmp_path / "in.csv", "--json"]
    result = CliRunner().invoke(app, ["predict", *map(str, words), "-o", f"{tmp_path}/out.csv"])
    assert json.loads(result.stdout)["points"] == 2
    header, *rows = csv.reader((tmp_path / "out.csv").read_text().splitlines())
    assert [row[:-1] for row in (header, *rows)] == given
    assert header[-1] == "predicted_dbm"
    expected_dbm = 72 - friis_db([WGS84.inv(10, 50, 10, 50.1)[2], 10])
    np.testing.assert_allclose([float(row[-1]) for row in rows], expected_dbm, atol=0.01)


@pytest.mark.parametrize("suffix", [".parquet", ".geojson", ".kmz"])
def test_points_go_to_every_kind_of_table(tmp_path, suffix):
    (tmp_path / "in.csv").write_text("id;n;Latitude;Longitude\n007;1;50,1;10\n")
    output = tmp_path / f"out{suffix}"
    done = predict_at(campaign_file(tmp_path), "hata", tmp_path / "in.csv", output=output)
    assert (done.table.id[0], done.table.n[0]) == ("007", 1)
    assert output.stat().st_size


def test_several_transmitters_give_the_best_server_and_interference(tmp_path):
    powers = {"a": 40, "b": 50, "c": 47}
    text = "".join(
        f'[[transmitter]]\nname = "{name}"\n{SITE.replace("dbm = 50", f"dbm = {dbm}")}'
        for name, dbm in powers.items()
    )
    config = campaign_file(tmp_path, text)
    table = predict_at(config, "free-space", toward([0.0, 90], 2000.0)).table
    expected_db = 50 - 10 * np.log10(10**4 + 10**4.7)
    assert table.best_server.tolist() == ["b", "b"]
    np.testing.assert_allclose(table.predicted_dbm, 50 - friis_db(2000), atol=0.01)
    np.testing.assert_allclose(table.carrier_to_interference_db, expected_db)
    bands = predict(config, "free-space", radius_km=1, cell_m=100).bands
    inside = np.isfinite(bands["power_dbm"])
    assert (bands["best_server"][inside] == 2).all()
    np.testing.assert_allclose(bands["carrier_to_interference_db"][inside], expected_db, rtol=1e-5)


def test_a_transmitter_has_its_own_carrier_and_only_that_interferes(tmp_path):
    def config(*powers_and_carriers):
        mast = tomllib.loads(SITE)
        sites = [mast | {"eirp_dbm": dbm, "frequency_mhz": mhz} for dbm, mhz in powers_and_carriers]
        return validate_campaign({"transmitter": sites}, source="the test")

    def at(campaign, **keywords):
        return predict_at(campaign, "free-space", toward([0.0], 2000.0), **keywords).table.iloc[0]

    mixed, at_900_db = config((50, 1800), (43, 900), (40, 1800)), 97.55
    assert at(mixed).predicted_dbm == pytest.approx(50 - at_900_db - 6.02, abs=0.01)
    assert at(mixed).carrier_to_interference_db == pytest.approx(10)
    forced = at(mixed, frequency_mhz=900)
    assert forced.predicted_dbm == pytest.approx(50 - at_900_db, abs=0.01)
    assert forced.carrier_to_interference_db == pytest.approx(50 - 10 * np.log10(10**4.3 + 10**4))
    assert "carrier_to_interference_db" not in at(config((50, 1800), (43, 900)))
    alone = config((20, 1800), (43, 900), (20, 1800))
    assert np.isnan(at(alone).carrier_to_interference_db)
    for name in ("map.html", "map.kmz", "map.tif"):
        done = predict(alone, "free-space", tmp_path / name, radius_km=1, cell_m=100)
    assert "at 900 and 1800 MHz" in str(done.summary)
    assert link_loss("free-space", distance_km=2, config=mixed).frequency_mhz == 1800
    assert link_loss("hata", distance_km=2, config=mixed, frequency_mhz=450).frequency_mhz == 450


def test_a_sector_shapes_the_level_and_the_loss(tmp_path):
    sector = "azimuth_deg = 90\nhorizontal_beamwidth_deg = 60"
    config = campaign_file(tmp_path, f"[transmitter]\n{SITE}{sector}")
    site, links = links_to(config, toward([90.0, 60, 120], 5000.0))
    reading_dbm = site.reading_dbm(np.full(3, 100.0), links)
    np.testing.assert_allclose(reading_dbm, [-50, -53, -53], atol=0.05)
    np.testing.assert_allclose(site.loss_from_path_loss_db(50 - reading_dbm, links), 100)


def test_a_model_of_ones_own_brings_its_range_and_uncertainty(tmp_path):
    model = Model(
        name="mine",
        loss_db=lambda links: 100 + links.distance_km,
        valid={"distance_km": (1, 9)},
        uncertainty_db=lambda links: 0 * links.distance_km + 6,
    )
    done = predict(campaign_file(tmp_path), model, radius_km=2, cell_m=50)
    assert done.summary.points == pytest.approx(np.pi * 40**2, rel=0.01)
    assert done.summary.outside_range_percent == pytest.approx(25, abs=1)
    assert np.nanmin(done.bands["uncertainty_db"]) == np.nanmax(done.bands["uncertainty_db"]) == 6


@pytest.mark.parametrize(
    ("text", "keywords", "message"),
    [
        ("", {}, "transmitter is not known"),
        (f"[transmitter]\n{SITE.replace('height_m = 30', '')}", {}, "height_m"),
        (f"[transmitter]\n{SITE.replace('eirp_dbm = 50', '')}", {}, "eirp_dbm"),
        (f"[transmitter]\n{SITE}", {"radius_km": 900, "cell_m": 1}, "limit"),
        (f"[transmitter]\n{SITE}", {"radius_km": float("nan")}, "radius"),
        (f"[transmitter]\n{SITE}", {"frequency_mhz": -1}, "--frequency-mhz"),
        (f"[transmitter]\n{SITE}", {"output": "map.jpg"}, r"\.tif"),
        (f"[transmitter]\n{SITE}{HILLS}", {"output": "hills.tif"}, "never overwritten"),
    ],
    ids=["site", "height", "power", "cells", "radius", "frequency", "format", "overwrite"],
)
def test_what_cannot_be_used_is_named(tmp_path, monkeypatch, text, keywords, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "hills.tif").touch()
    with pytest.raises(InputError, match=message):
        predict(campaign_file(tmp_path, text), "hata", **{"radius_km": 0.2} | keywords)


@pytest.mark.usefixtures("p1546_tables")
@pytest.mark.parametrize("model", ["p1546", "lemom", "cost231-hata+deygout"])
def test_cells_agree_with_points_on_the_hills_of_niteroi(tmp_path, shared_data, model):
    tile = (shared_data / "terrain" / "S23W044.hgt.zip").as_posix()
    site = SITE.replace("50.0", "-22.90311").replace("10.0", "-43.11668")
    config = campaign_file(tmp_path, f'[transmitter]\n{site}[environment]\nterrain = "{tile}"')
    done = predict(config, model, radius_km=10, cell_m=200, output=tmp_path / "map.tif")
    assert done.summary.off_map == done.summary.undefined == 0
    with rasterio.open(tmp_path / "map.tif") as file:
        cells_dbm = file.read(1)
        rows, columns = np.nonzero(np.isfinite(cells_dbm))
        to_degrees = Transformer.from_crs(file.crs, "EPSG:4326")
        east_m = file.bounds.left + 200 * (columns + 0.5)
        lat, lon = to_degrees.transform(east_m, file.bounds.top - 200 * (rows + 0.5))
    points = predict_at(config, model, pd.DataFrame({"lat": lat, "lon": lon})).table
    assert np.mean(abs(points.predicted_dbm - cells_dbm[rows, columns]) < 0.5) > 0.999


def test_a_map_does_not_pay_for_importing_pandas():
    code = "import sys, postproc; postproc.predict; sys.exit('pandas' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True, timeout=60)


def test_a_map_never_replaces_a_tile_of_the_terrains_folder(tmp_path):
    header = "ncols 41\nnrows 41\nxllcenter 6.98\nyllcenter 44.98\ncellsize 0.001"
    np.savetxt(tmp_path / "tile.asc", np.full((41, 41), 200), header=header, comments="")
    site = {"lat": 45, "lon": 7, "height_m": 30, "eirp_dbm": 0}
    campaign = Campaign(frequency_mhz=900, transmitter=site, environment={"terrain": tmp_path})
    before = (tmp_path / "tile.asc").read_bytes()
    with pytest.raises(InputError, match="is a tile of a map"):
        predict(campaign, "hata", tmp_path / "tile.asc", radius_km=1, cell_m=200)
    assert (tmp_path / "tile.asc").read_bytes() == before
    for name in ("map.tif", "map.asc") * 2:
        assert predict(campaign, "hata", tmp_path / name, radius_km=1, cell_m=200).summary.points
