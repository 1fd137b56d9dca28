import json
import zipfile
from xml.etree import ElementTree

import numpy as np
import pytest
import rasterio
from pyproj import Geod, Transformer

from gpspectrum.config import Transmitter
from gpspectrum.errors import InputError
from postproc.files.provenance import provenance
from postproc.geo.grid import Grid
from postproc.report.coverage_page import write_coverage_page
from postproc.report.sections.coverage import MOST_CELLS_A_SIDE, coverage_section
from postproc.terrain.raster import Placement, Raster
from postproc.terrain.relief import shaded_relief
from postproc.writers.colours import level_scale, server_colour
from postproc.writers.rasters import write_raster

GEOD = Geod(ellps="WGS84")


def bands_of(grid):
    row, col = np.indices(grid.shape, np.float32)
    power_dbm = -60 - row - col / 4
    power_dbm[:3, :5] = np.nan
    return {"power_dbm": power_dbm, "best_server": 1 + (row // 5 + col // 7) % 3}


@pytest.mark.parametrize(
    ("lat", "lon", "epsg"), [(-22.9, -43.1, 32723), (83, 17.9, 32633), (-17, 179.99, 32760)]
)
def test_grid_holds_its_circle_and_knows_its_centres(lat, lon, epsg):
    grid = Grid.covering([(lat, lon)], 20_000, 130)
    assert grid.epsg == epsg
    assert all(308 <= side <= 310 for side in grid.shape)
    row, col = np.indices(grid.shape)[:, 101:140]
    east_m, north_m = grid.west_m + 130 * (col + 0.5), grid.north_m - 130 * (row + 0.5)
    exact = Transformer.from_crs(epsg, 4326, always_xy=True).transform(east_m, north_m)
    found_lat, found_lon = grid.centres(slice(101, 140))
    assert GEOD.inv(found_lon, found_lat, *exact)[2].max() < 0.1
    assert np.abs(found_lon).max() <= 180
    assert (found_lat == grid.centres()[0][101:140]).all()
    west, south, east, north = grid.bounds
    assert west < lon < east < west + 4
    assert south < lat < north


def test_grid_covers_centres_on_both_sides_of_the_antimeridian():
    grid = Grid.covering([(0, 179.9), (0, -179.7)], 1000, 100)
    assert grid.epsg == 32601
    assert grid.shape[1] == pytest.approx((0.4 * 111_320 + 2000) / 100, abs=2)


@pytest.mark.parametrize(
    ("lat", "radius_m", "cell_m", "reason"),
    [(0, 1e5, 1, "limit is"), (86, 1e3, 10, "84° N"), (0, np.nan, 1, "radius"), (0, 1, 0, "cell")],
)
def test_grid_refusals(lat, radius_m, cell_m, reason):
    with pytest.raises(InputError, match=reason):
        Grid.covering([(lat, 0)], radius_m, cell_m)


@pytest.mark.parametrize("suffix", [".tif", ".asc"])
def test_gdal_reads_back_values_and_places(tmp_path, suffix):
    grid = Grid.covering([(-22.9, -43.1), (-22.9, -43.09)], 500, 50)
    bands, path = bands_of(grid), tmp_path / f"map{suffix}"
    write_raster(grid, bands, path, provenance("predict"))
    with rasterio.open(path) as file:
        assert file.crs.to_epsg() == 32723
        assert file.xy(0, 0) == (grid.west_m + 25, grid.north_m - 25)
        np.testing.assert_array_equal(file.read(1, masked=True).filled(np.nan), bands["power_dbm"])
        if suffix == ".tif":
            assert file.descriptions == tuple(bands)
            assert json.loads(file.tags()["gpspectrum"])["command"] == "predict"
    with rasterio.open(path if suffix == ".tif" else tmp_path / "map.best_server.asc") as file:
        assert (file.read(file.count) == bands["best_server"]).all()


@pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")
@pytest.mark.parametrize("lon", [17.9, 179.99])
def test_overlay_shows_each_cell_where_it_lies(tmp_path, lon):
    grid = Grid.covering([(65, lon)], 20_000, 500)  # at a zone's edge, turned most against north
    bands = bands_of(grid)
    write_raster(grid, bands, tmp_path / "a&b.kmz")
    with zipfile.ZipFile(tmp_path / "a&b.kmz") as archive:
        archive.extractall(tmp_path)
    document = ElementTree.parse(tmp_path / "doc.kml")
    assert all((tmp_path / link.text).is_file() for link in document.findall(".//{*}href"))
    north, south, east, west = (float(side.text) for side in document.find(".//{*}LatLonBox"))
    with rasterio.open(tmp_path / "band0.png") as power, rasterio.open(tmp_path / "band1.png") as f:
        opacity, pixels = power.read(4), f.read()
    lat, lon = grid.centres()
    down = ((north - lat) / (north - south) * pixels.shape[1]).astype(int)
    across = ((lon - west) % 360 / (east - west) * pixels.shape[2]).astype(int)
    reds = np.array([int(server_colour(number)[1:3], 16) for number in (1, 2, 3)])
    assert (pixels[0, down, across] == reds[bands["best_server"].astype(int) - 1]).all()
    assert ((opacity[down, across] == 0) == np.isnan(bands["power_dbm"])).all()


def test_colours_go_to_levels_that_can_be_received():
    edges = level_scale("power_dbm", np.r_[np.linspace(-250, -61, 1000), 12, np.nan]).edges
    assert edges == tuple(range(-140, -59, 10))


def test_a_failed_write_replaces_nothing(tmp_path):
    grid = Grid.covering([(0, 0)], 500, 50)
    (tmp_path / "map.asc").write_text("earlier")
    (tmp_path / "map.best_server.prj").mkdir()
    with pytest.raises(InputError, match="is a folder"):
        write_raster(grid, bands_of(grid), tmp_path / "map.asc")
    with pytest.raises(InputError, match="GeoTIFF"):
        write_raster(grid, bands_of(grid), tmp_path / "map.png")
    assert (tmp_path / "map.asc").read_text() == "earlier"
    assert len(list(tmp_path.iterdir())) == 2


def test_relief_is_lit_from_the_north_west():
    row, col = np.indices((41, 41), np.float32) - 20
    hill = Raster(2000 - 50 * np.hypot(row, col), Placement(8.98 + 0.02j, 0.001, -0.001j))
    light = shaded_relief(hill, Grid.covering([(0, 9)], 1000, 100))
    assert light[0, 0] > 0.9 > light[0, -1] > 0.3 > light[-1, -1]


def test_thinned_map_keeps_each_value_in_its_place():
    grid = Grid.covering([(0, 9)], 10_000, 10)
    east_km = (grid.west_m + 10 * (np.arange(grid.shape[1]) + 0.5)) / 1e3
    (plot,) = coverage_section(grid, "east", np.tile(east_km, (grid.shape[0], 1))).plots
    glyph, (cells,) = plot.renderers[0].glyph, plot.renderers[0].data_source.data["image"]
    width = cells.shape[1]
    assert width <= MOST_CELLS_A_SIDE
    drawn_km = glyph.x + glyph.dw * (np.arange(width) + 0.5) / width
    assert cells[0] == pytest.approx(drawn_km, abs=1e-3)


def test_page_shows_text_as_text_even_with_an_empty_band(tmp_path):
    grid, text = Grid.covering([(0, 9)], 500, 50), "</script><b>hill"
    write_coverage_page(
        grid,
        {**bands_of(grid), "uncertainty_db": np.full(grid.shape, np.nan, np.float32)},
        tmp_path / "map.html",
        title=text,
        transmitters=[Transmitter(lat=0, lon=9, name=text)],
        route=(np.zeros(2), np.array([9, 9.001])),
        notes=[text],
    )
    page = (tmp_path / "map.html").read_text(encoding="utf-8")
    assert "<b>hill" not in page
    assert all(f"<h2>{name}</h2>" in page for name in ("Best server", "Uncertainty"))
