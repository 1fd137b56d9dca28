import io
import json
import subprocess
import sys
import zipfile

import numpy as np
import pandas as pd
import pytest
import rasterio
from PIL import Image
from pyproj import Geod, Proj
from typer.testing import CliRunner

import postproc
from gpspectrum.config import Transmitter
from gpspectrum.errors import InputError
from postproc.cli import app
from postproc.figures.level_map import MapScene, map_figure
from postproc.figures.style import house_style
from postproc.geo.grid import Grid
from postproc.options.colouring import Colouring
from postproc.report.sections.coverage import coverage_section
from postproc.writers.colours import painting_of
from postproc.writers.rasters import write_raster

SITE = "lat = 50.0\nlon = 10.0\nheight_m = 30\neirp_dbm = 50\n"
STRIPES_DBM = [-120, -103, -95, -80, -51, -20, np.nan]
WGS84 = Geod(ellps="WGS84")


@pytest.fixture
def site(tmp_path):
    (tmp_path / "site.toml").write_text(f"frequency_mhz = 900\n[transmitter]\n{SITE}")
    return tmp_path / "site.toml"


def stripes(lat=0.0, lon=9.0):
    grid = Grid.covering([(lat, lon)], 7000, 100)
    across = np.arange(grid.shape[1]) * len(STRIPES_DBM) // grid.shape[1]
    return grid, {"power_dbm": np.tile(np.float32(STRIPES_DBM)[across], (grid.shape[0], 1))}


def drawn(grid, bands, **keywords):
    with house_style():
        figure = map_figure(MapScene(grid, bands, "a model", **keywords), "power_dbm", "1")
        figure.canvas.draw()
    return figure.axes[0], np.asarray(figure.canvas.buffer_rgba())[::-1]


def test_each_level_has_the_colour_of_its_line_in_the_legend():
    axes, pixels = drawn(*stripes(), colouring=Colouring(threshold_dbm=-103, scale_dbm=(-110, -50)))
    legend = axes.get_legend()
    keys = dict(zip((t.get_text() for t in legend.get_texts()), legend.legend_handles, strict=True))
    labels = ["Under −103 dBm", "−103 to −100", "−100 to −90", "−80 to −70", *["−60 or more"] * 2]
    blocks = []
    for number in range(len(STRIPES_DBM)):
        x, y = axes.transAxes.transform(((number + 0.3) / len(STRIPES_DBM), 0.42)).astype(int)
        blocks.append(pixels[y : y + 12, x : x + 12].reshape(-1, 4))
    for block, label in zip(blocks, labels, strict=False):
        assert (block == np.rint(255 * np.array(keys[label].get_facecolor()))).all(), label
    assert len(np.unique(blocks[-1], axis=0)) > 1  # hatched, whereas dead ground is plain
    assert keys["No value"].get_hatch()


@pytest.mark.parametrize(("lat", "lon"), [(65, 17.9), (-33, -70.2), (-17, 179.99)])
def test_the_scale_bar_north_and_coordinates_are_true(lat, lon):
    grid, bands = stripes(lat, lon)
    axes, _ = drawn(grid, bands, transmitters=[Transmitter(lat=lat, lon=lon)])
    utm = Proj(f"EPSG:{grid.epsg}")
    parts = {each.get_gid(): each for each in axes.get_children()}

    blocks = [each for name, each in parts.items() if str(name).startswith("scale-bar")]
    edges = [blocks[0].get_window_extent().x0, blocks[-1].get_window_extent().x1]
    length_km = np.ptp(axes.transData.inverted().transform([(x, 0) for x in edges])[:, 0])
    east_m, north_m = utm(lon, lat)
    ground_m = WGS84.inv(lon, lat, *utm(east_m + 1e3 * length_km, north_m, inverse=True))[2]
    assert ground_m == pytest.approx(2000, abs=0.2)
    assert "2 km" in [text.get_text() for text in axes.texts]

    right, up = np.subtract(parts["north"].xy, parts["north"].xyann)
    turn_deg = -utm.get_factors(lon, lat).meridian_convergence
    assert np.degrees(np.arctan2(right, up)) == pytest.approx(turn_deg, abs=0.02)

    assert axes.lines[0].get_xydata()[0] == pytest.approx([east_m / 1e3, north_m / 1e3])
    west_km, south_km = axes.get_xlim()[0], axes.get_ylim()[0]
    ticks = [(t, t.get_position()[0], south_km, 0) for t in axes.get_xticklabels()]
    ticks += [(t, west_km, t.get_position()[1], 1) for t in axes.get_yticklabels()]
    assert len(ticks) >= 4
    for tick, x_km, y_km, which in ticks:
        number, side = tick.get_text().split("° ")
        true_deg = utm(1e3 * x_km, 1e3 * y_km, inverse=True)[which]
        said_deg = float(number) * (-1 if side in "SW" else 1)
        assert (said_deg - true_deg + 180) % 360 == pytest.approx(180, abs=1e-5)


def test_a_fixed_scale_gives_a_level_one_colour_on_any_map():
    def colour(others, **keywords):
        band = np.float32([-77, *others])
        colouring = Colouring(scale_dbm=(-113, -53), **keywords)
        return painting_of("power_dbm", band, band, colouring).pixels()[0].tolist()

    assert colour([-140, -130]) == colour([0, -10]) == colour([-90], threshold_dbm=-78)


@pytest.mark.parametrize("threshold_dbm", [-200, -110, -50, 20])
@pytest.mark.parametrize("scale_dbm", [None, (-110, -50)])
def test_the_legend_starts_at_the_threshold_wherever_that_is(threshold_dbm, scale_dbm):
    band = np.float32(STRIPES_DBM)
    colouring = Colouring(threshold_dbm=threshold_dbm, scale_dbm=scale_dbm)
    painting = painting_of("power_dbm", band, band, colouring)
    assert painting.marks[0] == threshold_dbm
    assert sorted(painting.marks) == list(painting.marks)
    assert ((painting.pixels()[:, 3] > 0) == (band >= threshold_dbm)).all()


def test_dead_ground_is_clear_in_every_band_of_an_overlay_and_a_page(tmp_path):
    grid, bands = stripes()
    bands["best_server"] = np.where(np.isnan(bands["power_dbm"]), np.nan, 1).astype("f4")
    colouring = Colouring(threshold_dbm=-100)
    write_raster(grid, bands, tmp_path / "map.kmz", colouring=colouring)
    for number, name in enumerate(bands):
        with zipfile.ZipFile(tmp_path / "map.kmz") as archive:
            alpha = np.asarray(Image.open(io.BytesIO(archive.read(f"band{number}.png"))))[..., 3]
        middles = alpha[200, (np.arange(0.5, 7) * alpha.shape[1] / 7).astype(int)]
        assert middles[:6].tolist() == [0, 0, 255, 255, 255, 255]
        assert 0 < middles[6] < 255
        (plot,) = coverage_section(
            grid, name, bands[name], colouring=colouring, level_dbm=bands["power_dbm"]
        ).plots
        coloured, hatch, read_out = (e.data_source.data["image"][0] for e in plot.renderers)
        assert (np.isfinite(coloured) == (bands["power_dbm"] >= -100)).all()
        assert np.mean(hatch > 0) == pytest.approx(1 / 7, abs=0.01)
        np.testing.assert_array_equal(read_out, bands[name])


def test_the_covered_share_is_the_circle_of_friis_and_no_number_is_cut(site, tmp_path):
    at_1_km_dbm = 50 - 20 * np.log10(4 * np.pi * 1000 * 900 / 299.792458)
    flags = f"--radius-km 2 --cell-m 20 --threshold-dbm {at_1_km_dbm} --scale-dbm -90 -30 --json"
    words = ["predict", "-c", site, "--model", "free-space", "-o", tmp_path / "map.tif"]
    said = json.loads(CliRunner().invoke(app, [*map(str, words), *flags.split()]).stdout)
    assert said["covered"]["percent"] == pytest.approx(25, abs=0.2)
    assert said["covered"]["area_km2"] == pytest.approx(np.pi, rel=0.01)
    with rasterio.open(tmp_path / "map.tif") as file:
        assert np.nanmin(file.read(1)) == pytest.approx(at_1_km_dbm - 6.02, abs=0.02)


@pytest.mark.parametrize("suffix", [".png", ".svg", ".pdf"])
def test_pictures_carry_their_provenance_and_any_name(tmp_path, suffix):
    names = (r"$\nonsense{$ <b>--", r"\u0007\U00013000" + "w" * 150)
    text = f"[[transmitter]]\nname = '{names[0]}'\n{SITE}"
    text += f'[[transmitter]]\nname = "{names[1]}"\n{SITE.replace("10.0", "10.01")}'
    (tmp_path / "two.toml").write_text(f"frequency_mhz = 900\n{text}")
    path = tmp_path / f"map{suffix}"
    done = postproc.predict(tmp_path / "two.toml", "hata", path, radius_km=1, cell_m=100)
    assert "No installed font" in done.summary.warnings[-1]
    assert (tmp_path / f"map.best_server{suffix}").is_file()
    assert b"provenance_version" in path.read_bytes()
    if suffix == ".png":
        with Image.open(path) as picture:
            assert json.loads(picture.info["gpspectrum"])["settings"]["model"] == "hata"


def test_a_measured_map_is_drawn_and_losses_have_no_threshold(tmp_path):
    way = np.linspace(0, 1, 200)
    rows = pd.DataFrame({"lat": 50.0, "lon": 10 + 0.04 * way, "power_dbm": -60 - 40 * way})
    rows.to_csv(tmp_path / "drive.csv", index=False)
    done = postproc.level_map(tmp_path / "drive.csv", None, tmp_path / "m.png", threshold_dbm=-80)
    assert done.summary.covered.percent == pytest.approx(50, abs=2)
    assert (tmp_path / "m.uncertainty_db.png").is_file()
    rows["path_loss_db"] = -rows.pop("power_dbm")
    rows.to_csv(tmp_path / "loss.csv", index=False)
    with pytest.raises(InputError, match="path loss"):
        postproc.level_map(tmp_path / "loss.csv", threshold_dbm=-80)


@pytest.mark.parametrize(
    "keywords",
    [
        {"threshold_dbm": np.nan},
        *({"scale_dbm": each} for each in [(-50, -110), (-50, -50), (-50, np.inf), (1,), -50]),
    ],
)
def test_a_bad_threshold_or_scale_is_refused_before_any_file_is_read(keywords):
    with pytest.raises(InputError, match="-dbm should be"):
        postproc.predict("missing.toml", "hata", radius_km=1, **keywords)


def test_matplotlib_is_imported_only_to_draw(site):
    code = (
        f"import postproc, sys; site = {str(site)!r}; "
        "postproc.predict(site, 'hata', radius_km=1, cell_m=100, threshold_dbm=-90); "
        "postproc.path_profile(site, (50.1, 10), models='hata'); "
        "assert 'matplotlib' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
