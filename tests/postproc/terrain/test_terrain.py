import gzip
import zipfile

import numpy as np
import pytest
import rasterio
from pyproj import CRS, Transformer
from rasterio.transform import Affine

from gpspectrum.config import Environment
from gpspectrum.config.environment import AREAS
from gpspectrum.errors import InputError
from postproc.terrain import open_ground, voids, window

NEAR = (10.0, 50.0, 10.1, 50.1)
IN_DEGREES = Affine(0.001, 0, 10, 0, -0.001, 50.1)
GRID = "ncols 3\nnrows 2\nxllcorner 10.0\nyllcorner 50.0\ncellsize 0.01\n1.5 2 3\n4 5 6\n"


def ground(bounds=NEAR, **keys):
    return open_ground(Environment(**keys), bounds)


def tiff(path, values, transform=IN_DEGREES, crs="EPSG:4326", nodata=None, **attributes):
    height, width = values.shape
    layout = {"crs": crs, "transform": transform, "nodata": nodata, "dtype": values.dtype}
    with rasterio.open(path, "w", "GTiff", width, height, 1, **layout) as file:
        for name, value in attributes.items():
            setattr(file, name, [value])
        file.write(values, 1)
    return path


def tile(base_m=0, cells=1200):
    """Rises by 1,200 m to the east and by 3,600 m to the north."""
    row, col = np.ogrid[cells:-1:-1, : cells + 1]
    return (base_m + (3 * row + col) * 1200 // cells).astype(">i2").tobytes()


def slope():
    row, col = np.indices((100, 100), np.float32)
    return 100 + 2 * row + 3 * col


def test_no_maps_are_no_ground():
    assert ground() is None


def test_real_tile_keeps_its_heights_and_has_every_void_filled(shared_data):
    path = shared_data / "terrain/S23W044.hgt.zip"
    with zipfile.ZipFile(path) as archive:
        stored = np.frombuffer(archive.read("S23W044.hgt"), ">i2").reshape(1201, 1201)
    found = ground((-44, -23, -43, -22), terrain=path)
    heights_m = found.terrain.values
    assert (heights_m == stored)[stored != -32768].all()
    assert (heights_m.min(), heights_m.max()) == (-11, 2235)
    assert found.warnings == ("Voids in S23W044.hgt.zip filled by interpolation: 3,789 cells.",)
    assert found.terrain.pixel_of(-22.25, -43.5) == pytest.approx((300, 600))

    part = ground((-43.3, -23, -43.1, -22.9), terrain=path).terrain
    lat, lon = np.meshgrid(np.linspace(-23, -22.9, 121), np.linspace(-43.3, -43.1, 241))
    assert part.values.size < heights_m.size / 20
    assert part.at(lat, lon) == pytest.approx(found.terrain.at(lat, lon), abs=1e-3)


@pytest.mark.parametrize(
    ("name", "crs", "cell_m"),
    [
        ("powder_srtm3.asc", "EPSG:4326", 81),
        ("olinda_dem_utm25s.tif", None, 90),
        ("fortaleza-srtm.tif", "EPSG:4326", 31),
    ],
)
def test_real_maps_lie_where_gdal_puts_them(shared_data, name, crs, cell_m):
    path = shared_data / "terrain" / name
    with rasterio.open(path) as file:
        stored = file.read(1, masked=True)
        row, col = (each[::37] for each in np.nonzero(~np.ma.getmaskarray(stored)))
        to_degrees = Transformer.from_crs(crs or file.crs.to_wkt(), 4326, always_xy=True)
        lon, lat = to_degrees.transform(*map(np.array, file.xy(row, col)))
    terrain = ground((lon.min(), lat.min(), lon.max(), lat.max()), terrain=path).terrain
    assert terrain.at(lat, lon) == pytest.approx(stored.data[row, col], abs=0.01)
    assert round(terrain.cell_m) == cell_m


def test_folder_of_tiles_joins_across_the_antimeridian(tmp_path):
    (tmp_path / "s17e179.HGT").write_bytes(tile())
    (tmp_path / "S17W180.hgt.gz").write_bytes(gzip.compress(tile(1200), 1))
    with zipfile.ZipFile(tmp_path / "S18E179.SRTMGL1.hgt.zip", "w") as archive:
        archive.writestr("S18E179.hgt", tile(-3600, cells=3600))
    found = ground((179.9, -17.05, -179.9, -16.9), terrain=tmp_path)
    heights_m = found.terrain.at(
        [-16.95, -16.95, -17.01, -17.03], [179.95, -179.95, 179.95, -179.95]
    )
    assert heights_m == pytest.approx([1320, 1440, 1104, np.nan], nan_ok=True)
    assert "lacks: S18W180" in found.warnings[0]


def test_map_of_the_whole_world_has_no_seam(tmp_path):
    heights_m = np.tile(np.arange(360, dtype="int16"), (180, 1))
    path = tiff(tmp_path / "world.tif", heights_m, Affine(1, 0, -180, 0, -1, 90))
    terrain = ground((178, 0, -178, 1), terrain=path).terrain
    assert terrain.at(0.5, [178.5, 180, -178.5]) == pytest.approx([358, 179.5, 1])
    assert terrain.values.shape[1] < 15


@pytest.mark.parametrize(
    "saved",
    [
        GRID.encode(),
        GRID.upper().replace("\n", "\r\n").encode("utf-16"),
        GRID.replace(".", ",").replace(" ", "\t").encode("utf-8-sig"),
        GRID.replace("corner 10.0", "center 10.005").replace("3\n4 ", "3 4\n").encode(),
        gzip.compress(GRID.replace("cellsize", "dx 0.01\ndy").encode(), mtime=0),
    ],
    ids=["plain", "windows", "decimal comma", "centre and wrapped", "gzip and dx"],
)
def test_ascii_grid_as_people_save_it(tmp_path, saved):
    (tmp_path / "a.txt").write_bytes(saved)
    terrain = ground(terrain=tmp_path / "a.txt").terrain
    heights_m = terrain.at([50.015, 50.01, 50.001, 50.021, np.nan], [10.005, 10.02, 10.029, 10, 10])
    assert heights_m == pytest.approx([1.5, 4, 6, np.nan, np.nan], nan_ok=True)


def test_projected_grid_needs_its_system_from_a_setting_or_a_prj(tmp_path):
    path = tmp_path / "a.asc"
    path.write_text("ncols 2\nnrows 1\nxllcenter 500000\nyllcenter 0\ncellsize 90\n7 9\n")
    bounds = (9, 0, 9, 0)
    with pytest.raises(InputError, match="terrain_crs"):
        ground(bounds, terrain=path)
    with pytest.raises(InputError, match="said to be in degrees"):
        ground(bounds, terrain=path, terrain_crs="EPSG:4326")
    with pytest.raises(InputError, match="not a coordinate system"):
        ground(bounds, terrain=path, terrain_crs="utm")
    in_feet = ground(bounds, terrain=path, terrain_crs="EPSG:32632+8228")
    assert in_feet.terrain.at(0, 9) == pytest.approx(7 * 0.3048)
    path.with_suffix(".prj").write_text(CRS(32632).to_wkt("WKT1_ESRI"))
    found = ground(bounds, terrain=path, terrain_crs="EPSG:32633")
    assert found.terrain.at(0, 9) == pytest.approx(7)
    assert "in place of terrain_crs" in found.warnings[0]


@pytest.mark.parametrize(
    ("keys", "height_m"),
    [
        ({"scales": 0.5, "offsets": 100, "units": "ft"}, 600 * 0.3048),
        ({"crs": "EPSG:4326+6360"}, 1000 * 1200 / 3937),
        ({"transform": Affine(0.001, 0.001, 10, 0.001, -0.001, 50.05)}, 1000),
    ],
)
def test_geotiff_scale_units_and_rotation(tmp_path, keys, height_m):
    path = tiff(tmp_path / "a.tif", np.full((100, 100), 1000, "int16"), **keys)
    assert ground(terrain=path).terrain.at(50.05, 10.05) == pytest.approx(height_m)


@pytest.mark.parametrize("strip_cells", [1, 1 << 20])
def test_holes_are_filled_but_wide_blanks_are_not(tmp_path, monkeypatch, strip_cells):
    monkeypatch.setattr(voids, "_STRIP_CELLS", strip_cells)
    heights_m = slope()
    heights_m[20:35, 10:20] = -1
    heights_m[5, 5] = -32768  # a void that the file does not declare
    heights_m[50:, 50:] = -1
    found = ground(terrain=tiff(tmp_path / "a.tif", heights_m, nodata=-1))
    expected_m = slope()
    expected_m[50:, 50:] = np.nan
    assert found.terrain.values == pytest.approx(expected_m, nan_ok=True)
    undeclared, filled, left = found.warnings
    assert "-32768" in undeclared
    assert "151 cells" in filled
    assert "2,500" in left


def test_small_void_in_a_corner_takes_the_nearest_height(tmp_path):
    heights_m = np.full((100, 100), 7, "float32")
    heights_m[-3:, :2] = np.nan
    assert (ground(terrain=tiff(tmp_path / "a.tif", heights_m)).terrain.values == 7).all()


def test_too_fine_a_map_is_thinned_in_place(tmp_path, monkeypatch):
    monkeypatch.setattr(window, "MOST_CELLS", 1200)
    found = ground(terrain=tiff(tmp_path / "a.tif", slope()))
    assert found.terrain.values.shape == (34, 34)
    assert found.terrain.at(50.0895, 10.0205) == pytest.approx(100 + 2 * 10 + 3 * 20)
    assert "one row and column in 3" in found.warnings[0]


def test_clutter_codes_become_areas(tmp_path):
    codes = np.repeat(np.array([[1, 5, 0, 4]], "uint8"), 25, axis=1).repeat(100, axis=0)
    path = tiff(tmp_path / "c.tif", codes)
    lon = [10.0249, 10.0251, 10.06, 10.09]
    expected = [AREAS.index("sea"), AREAS.index("dense_urban"), np.nan, AREAS.index("urban")]
    assert ground(clutter=path).clutter.at(50.05, lon) == pytest.approx(expected, nan_ok=True)
    named = ground(clutter=path, clutter_classes={0: "open", 1: "open", 5: "rural"})
    assert named.clutter.at(50.05, lon) == pytest.approx([0, 1, 0, np.nan], nan_ok=True)
    assert named.warnings[0].endswith("applies: 4.")
    with pytest.raises(InputError, match="codes 0, 10, 40, 50"):
        ground(clutter=tiff(path, codes * 10))


def test_sea_has_its_surface_at_zero(tmp_path):
    heights_m, wet = slope(), np.zeros((100, 100), "uint8")
    heights_m[:, 50:], heights_m[:, 80:], heights_m[0, 0], wet[:, 50:] = -40, np.nan, -3, 255
    found = ground(
        terrain=tiff(tmp_path / "a.tif", heights_m), sea=tiff(tmp_path / "s.tif", wet, nodata=0)
    )
    assert (found.terrain.values[:, 50:] == 0).all()
    assert found.terrain.values[0, 0] == -3
    assert found.sea.at(50.05, [10.01, 10.09]).tolist() == [0, 1]


@pytest.mark.parametrize(
    ("name", "content", "reason"),
    [
        ("40_41_111_112.sdf.bz2", b"BZh", "SPLAT! tile"),
        ("N50E010.hgt", b"\0" * 100, "cut short"),
        ("N51E020.hgt", b"", "needs N50E010"),
        ("hills.hgt", b"", "south-west corner"),
        ("a.zip", b"PK", "Cannot read"),
        ("a.tif", b"II*\0\xff\xff\xff\x00", "as a GeoTIFF"),
        ("a.tif", b"", "not a GeoTIFF"),
        ("a.asc", GRID[:-3].encode(), "holds 5 values"),
        ("a.asc", GRID.replace("1.5", "1,500").encode(), "'1,500'"),
        ("a.asc", GRID.replace("cellsize 0.01\n", "").encode(), "lacks cellsize"),
        ("a.asc", GRID.replace("ncols 3", "ncols 9999999999").encode(), "header promises"),
        ("a.asc", GRID.replace("50.0", "-50.0").encode(), "covers latitudes -50.000 to -49.980"),
    ],
)
def test_refusals_name_their_reason(tmp_path, name, content, reason):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=reason):
        ground(terrain=tmp_path / name, terrain_crs="EPSG:4326")
