"""Terrain as it is downloaded. GDAL writes the tiles, and the ground is a plane that is known."""

import gzip
import itertools

import numpy as np
import pytest
import rasterio
import rasterio.shutil
from pyproj import Transformer
from rasterio.transform import Affine

from gpspectrum.config import Environment
from gpspectrum.config.environment import AREAS
from gpspectrum.config.loading import load_campaign, validate_campaign
from gpspectrum.errors import InputError
from postproc.terrain import open_ground, window, within_reach
from postproc.terrain.tile_names import name_of, names_at


def ground(bounds, needed=None, **keys):
    return open_ground(Environment(**keys), bounds, needed)


def plane(lat, lon):
    return 1000 + 700 * (np.asarray(lat) - 50) + 400 * (np.asarray(lon) - 10)


def write(path, values, transform, crs="EPSG:4326", **options):
    path.parent.mkdir(parents=True, exist_ok=True)
    layout = {"crs": crs, "transform": transform, "dtype": values.dtype, **options}
    with rasterio.open(path, "w", "GTiff", *values.shape[::-1], 1, **layout) as file:
        file.update_tags(AREA_OR_POINT="Point")
        file.write(values, 1)
    return path


def patch(path, west, north, shape, cell, value=plane, crs="EPSG:4326", dtype="f4", **options):
    """The first cell's centre is at ``west`` and ``north``."""
    dx, dy = cell if isinstance(cell, tuple) else (cell, cell)
    row, col = np.indices(shape)
    to_degrees = Transformer.from_crs(crs, 4326, always_xy=True)
    lon, lat = to_degrees.transform(west + col * dx, north - row * dy)
    values = value(lat, lon) if callable(value) else np.full(shape, value)
    transform = Affine(dx, 0, west - dx / 2, 0, -dy, north + dy / 2)
    return write(path, values.astype(dtype), transform, crs, **options)


def copernicus(folder, south, west):
    """With a tenth of the rows and columns of GLO-90."""
    name = f"Copernicus_DSM_COG_30_N{south:02}_00_E{west:03}_00"
    width = 80 if south >= 50 else 120
    place = west, south + 1, (120, width), (1 / width, 1 / 120)
    folder /= f"{name}_DEM"
    patch(folder / f"{name}_DEM.tif", *place, compress="deflate", predictor=3)
    patch(folder / "AUXFILES" / f"{name}_HEM.tif", *place, 0.5)
    patch(folder / "AUXFILES" / f"{name}_WBM.tif", *place, west % 2, dtype="u1")
    patch(folder / "PREVIEW" / f"{name}_DEM_QL.tif", *place, 7)


def points(bounds, count=301):
    west, south, east, north = bounds
    return np.meshgrid(np.linspace(south, north, count), np.linspace(west, east, count))


def test_copernicus_has_no_seam_where_its_rows_narrow(tmp_path):
    for corner in itertools.product((49, 50), (10, 11)):
        copernicus(tmp_path, *corner)
    bounds = (10.8, 49.8, 11.2, 50.2)
    found = ground(bounds, terrain=tmp_path)
    assert found.terrain.at(*points(bounds)) == pytest.approx(plane(*points(bounds)), abs=0.01)
    assert found.warnings == ()
    assert ground(bounds, sea=tmp_path).sea.at(49.9, [10.9, 11.1]).tolist() == [0, 1]


def test_coarse_tile_meets_a_fine_one_without_a_step(tmp_path):
    patch(tmp_path / "coarse.tif", 10, 50.1, (34, 33), 0.003)
    patch(tmp_path / "fine.tif", 10.099, 50.1, (100, 100), 0.001)
    bounds = (10.01, 50.01, 10.19, 50.09)
    found = ground(bounds, terrain=tmp_path)
    assert found.terrain.at(*points(bounds)) == pytest.approx(plane(*points(bounds)), abs=0.01)
    assert found.warnings == ()


@pytest.mark.parametrize("most_cells", [20_000, window.MOST_CELLS])
def test_finer_wins_in_any_order_system_and_unit(tmp_path, monkeypatch, most_cells):
    monkeypatch.setattr(window, "MOST_CELLS", most_cells)
    east, north = Transformer.from_crs(4326, 32632, always_xy=True).transform(10.04, 50.06)

    def in_feet(lat, lon):
        return np.where(lon > 10.07, -999999, (plane(lat, lon) + 10) / 0.3048)

    paths = [
        patch(tmp_path / "a.tif", 9.9, 50.2, (150, 75), 0.002),
        patch(tmp_path / "b.tif", east, north, (99, 150), 20, in_feet, "EPSG:32632+8228",
              nodata=-999999),
        tmp_path / "c.asc",
    ]  # fmt: skip
    rasterio.shutil.copy(
        patch(tmp_path / "c.tif", 10.05, 50.2, (100, 50), 0.003), paths[2], "AAIGrid"
    )
    bounds = (10.0, 50.0, 10.1, 50.1)
    first, *others = (ground(bounds, terrain=list(order)).terrain for order in (paths, paths[::-1]))
    assert all(np.array_equal(first.values, each.values, equal_nan=True) for each in others)
    assert first.values.size <= most_cells * 1.05
    lat, lon = points(bounds)
    rise_m = first.at(lat, lon) - plane(lat, lon)
    assert rise_m.min() > -0.02
    assert rise_m.max() < 10.02
    lon = [10.02, 10.05, 10.076]
    assert first.at(50.05, lon) - plane(50.05, lon) == pytest.approx([0, 10, 0], abs=0.02)


def test_usgs_collars_overlap_and_the_later_date_wins(tmp_path):
    def usgs(name, west, value):
        patch(tmp_path / name, west - 0.055, 41.055, (112, 112), 0.01, value, "EPSG:4269")

    usgs("USGS_13_n41w112_20200101.tif", -112, 1000)
    usgs("USGS_13_n41w112_20240101.tif", -112, 1300)
    usgs("USGS_13_n41w113_20200101.tif", -113, 1300)
    found = ground((-112.2, 40.8, -111.8, 41.2), terrain=tmp_path)
    assert found.terrain.at(40.9, [-112.1, -112, -111.9]) == pytest.approx(1300)
    assert "disagree" in found.warnings[0]
    assert "lacks: USGS_13_n42w113, USGS_13_n42w112." in found.gaps


def test_classes_of_different_cells_are_never_blended(tmp_path):
    patch(tmp_path / "a.tif", 10.0005, 50.0995, (100, 50), 0.001, 10, dtype="u1")
    patch(tmp_path / "b.tif", 10.0525, 50.0975, (20, 10), 0.005, 50, dtype="u1")
    names = {10: "rural", 50: "urban"}
    found = ground((10, 50, 10.1, 50.1), clutter=tmp_path, clutter_classes=names)
    assert found.warnings == ()
    expected = [AREAS.index("rural"), AREAS.index("urban")]
    assert found.clutter.at(50.05, [10.0499, 10.0501]).tolist() == expected
    assert set(np.unique(found.clutter.values)) == set(expected)


def test_other_files_of_a_folder_are_not_heights(tmp_path):
    place = 10, 50.1, (101, 101), 0.001
    patch(tmp_path / "dem.tif", 10, 50.1, (11, 11), 0.01)
    patch(tmp_path / "mask.tif", *place, 1, dtype="u1")
    patch(tmp_path / "water.tif", *place, 0)
    with rasterio.open(patch(tmp_path / "map.tif", *place, -90), "r+") as file:
        file.update_tags(gpspectrum="{}")
    (tmp_path / "readme.txt").write_text("Tiles")
    (tmp_path / "._dem.tif").write_bytes(b"\0")
    (tmp_path / "empty").mkdir()
    found = ground((10, 50, 10.1, 50.1), terrain=tmp_path, sea=tmp_path / "water.tif")
    assert found.terrain.at(50.05, 10.05) == pytest.approx(1055)
    assert "mask.tif" in found.warnings[0]
    assert "map.tif is not used" in found.warnings[1]
    with pytest.raises(InputError, match="holds no GeoTIFF"):
        ground((10, 50, 10.1, 50.1), terrain=tmp_path / "empty")


def test_far_tiles_are_not_opened_and_a_damaged_near_one_is_refused(tmp_path):
    copernicus(tmp_path, 49, 10)
    for west in range(20, 120):
        (tmp_path / f"Copernicus_DSM_COG_30_N49_00_E{west:03}_00_DEM.tif").write_text("<html>")
    assert ground((10.4, 49.4, 10.6, 49.6), terrain=tmp_path).warnings == ()
    with pytest.raises(InputError, match=r"E020_00_DEM\.tif is not a GeoTIFF"):
        ground((20.4, 49.4, 20.6, 49.6), terrain=tmp_path)
    with pytest.raises(InputError, match="needs Copernicus_DSM_COG_30_S01_00_W004_00_DEM, but"):
        ground((-3.6, -0.6, -3.4, -0.4), terrain=tmp_path)


def dted(path, south=49, west=10, width=121):
    heights_m = np.add.outer(np.arange(121) * 3, np.arange(width)).astype("i2") - 100
    heights_m[50, 50] = -32767
    dx, dy = 1 / (width - 1), 1 / 120
    transform = Affine(dx, 0, west - dx / 2, 0, -dy, south + 1 + dy / 2)
    source = write(path.parent / ".source.tif", heights_m, transform, nodata=-32767)
    with rasterio.Env(GDAL_PAM_ENABLED=False):
        rasterio.shutil.copy(source, path, "DTED")
    heights_m[50, 50] = 100
    return heights_m


@pytest.mark.parametrize(
    ("name", "south", "west", "width"), [("w044/s23.dt0", -23, -44, 121), ("a.DT0", 55, 6, 61)]
)
def test_dted_has_signs_voids_and_narrow_rows(tmp_path, name, south, west, width):
    expected_m = dted(tmp_path / name, south, west, width)
    found = ground((west, south, west + 1, south + 1), terrain=tmp_path)
    assert found.terrain.values == pytest.approx(expected_m)
    assert found.terrain.at(south, west + 1) == pytest.approx(259 + width)
    assert found.warnings == (f"Voids in {tmp_path.name} filled by interpolation: 1 cells.",)


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (lambda data: data[:-9], "cut short"),
        (lambda data: data[:40], "header"),
        (lambda data: data[:3501] + bytes([data[3501] ^ 1]) + data[3502:], "record 1 of 121"),
        (lambda data: gzip.compress(data)[:-200], "Cannot read"),
    ],
)
def test_damaged_dted_is_refused(tmp_path, change, reason):
    dted(path := tmp_path / "n49.dt0")
    path.write_bytes(change(path.read_bytes()))
    with pytest.raises(InputError, match=reason):
        ground((10, 49, 11, 50), terrain=path)


def test_real_dted_is_as_gdal_reads_it(shared_data, tmp_path):
    path = shared_data / "terrain/dted/n00_e006_3arc_v2.dt1.gz"
    (plain := tmp_path / "a.dt1").write_bytes(gzip.decompress(path.read_bytes()))
    with rasterio.open(plain) as file:
        stored = file.read(1)
    found = ground((6, 0, 7.2, 1), terrain=path)
    assert (found.terrain.values == stored)[stored != -32767].all()
    assert (found.terrain.values.min(), found.terrain.values.max()) == (-7, 1979)
    assert "lacks: n00_e007_3arc_v2.dt1." in found.gaps


@pytest.mark.parametrize("key", ["sea", "clutter"])
def test_sea_beyond_the_tiles_is_at_zero_but_an_island_there_is_blank(tmp_path, key):
    def water(lat, lon):
        return (lon > 11) & (np.hypot(lat - 49.5, lon - 12.02) > 0.005)

    land = patch(tmp_path / "land.tif", 10.9, 49.6, (201, 101), 0.001, 20)
    keys = {key: patch(tmp_path / "water.tif", 10.8, 49.7, (400, 1400), 0.001, water, dtype="u1")}
    found = ground((10.95, 49.45, 12.1, 49.55), terrain=land, **keys)
    heights_m = found.terrain.at(49.5, [10.96, 11.01, 11.9, 12.02, 12.09])
    assert heights_m == pytest.approx([20, 0, 0, np.nan, 0], nan_ok=True)
    assert "lacks: N49E012 (" in found.gaps
    offshore = ground((11.5, 49.45, 11.6, 49.55), terrain=land, **keys)
    assert (offshore.terrain.at(49.5, 11.55), offshore.gaps) == (0, "")


def test_void_in_a_mountain_lake_keeps_the_height_of_the_lake(tmp_path):
    def lake(lat, lon):
        return np.where(np.hypot(lat - 50.05, lon - 10.05) < 0.005, np.nan, 1280)

    place = 10, 50.1, (101, 101), 0.001
    land, cover = patch(tmp_path / "a.tif", *place, lake), patch(tmp_path / "c.tif", *place, 1)
    found = ground((10, 50, 10.1, 50.1), terrain=land, clutter=cover)
    assert found.terrain.at(50.05, 10.05) == pytest.approx(1280)


def test_tile_that_only_a_corner_of_the_map_touches_is_not_named(tmp_path):
    copernicus(tmp_path, 48, 10)
    circle = within_reach([(48.92, 10.88)], 10_000)
    gaps = ground((10.74, 48.83, 11.02, 49.01), circle, terrain=tmp_path).gaps
    assert [name in gaps for name in ("N48_00_E011", "N49_00_E010", "N49_00_E011")] == [1, 1, 0]


@pytest.mark.parametrize(
    ("held", "needed"),
    [
        ("S23W044.SRTMGL1.hgt.zip", "N40W112"),
        ("e006/n00.dt1", "w112/n40.dt1"),
        ("Copernicus_DSM_10_N00_00_E006_00_DEM.tif", "Copernicus_DSM_10_N40_00_W112_00_DEM"),
        ("USGS_1_n42w082_20230911.tif", "USGS_1_n41w112"),
        ("USGS_1M_12_x42y386_AZ.tif", "USGS_1M_12_x42y452"),  # at 425 km east, 4,513 km north
    ],
)
def test_missing_tiles_are_named_like_those_held(tmp_path, held, needed):
    names = names_at(np.array([40.76]), np.array([-111.89]), [name_of(tmp_path / held)])
    assert [str(name) for name in names] == [needed]


def test_a_list_is_kept_beside_the_campaign_file_and_survives_storing(tmp_path):
    (path := tmp_path / "c.toml").write_text('[environment]\nterrain = ["a.tif", "b"]\nsea = "s"')
    campaign = load_campaign(path)
    assert campaign.files == (path, tmp_path / "a.tif", tmp_path / "b", tmp_path / "s")
    stored = validate_campaign(campaign.given(), source="A capture")
    assert stored.environment == campaign.environment
    for bad in ([], [1], 5):
        with pytest.raises(InputError, match=r"\[environment\] terrain should be a path"):
            validate_campaign({"environment": {"terrain": bad}}, source="c.toml")
