"""With no service area, and with readings that share a position."""

import numpy as np
import pandas as pd
import pytest
from pyproj import Proj

from postproc import accept

PLANE = Proj(proj="aeqd", lat_0=45, lon_0=10, ellps="WGS84")


@pytest.fixture
def judged(tmp_path):
    def judge(east_m, north_m, level_dbm, **terms):
        lon, lat = PLANE(*np.broadcast_arrays(east_m, north_m), inverse=True)
        table = pd.DataFrame({"lat": lat, "lon": lon, "power_dbm": level_dbm})
        table.to_csv(tmp_path / "drive.csv", index=False)
        return accept(tmp_path / "drive.csv", threshold_dbm=-95, **terms)

    return judge


def good(count):
    return np.random.default_rng(0).uniform(-90, -70, count)


def streets(side_m, apart_m):
    along, across = np.meshgrid(np.arange(10.0, side_m, 20), np.arange(100.0, side_m, apart_m))
    return along.ravel(), across.ravel()


def test_a_town_that_was_driven_passes_and_says_of_what(judged):
    east_m, north_m = streets(4000, 200)
    done = judged(east_m, north_m, good(len(east_m)))
    assert (done.verdict, done.tile_m, done.tiles_total) == ("pass", 200, 400)
    assert done.as_dict()["driven_area"] is True
    assert "of the ground driven is served" in done.reason
    assert "says nothing of other ground" in str(done)
    assert "speaks only of the ground driven" in done.warnings[0]


def test_a_weak_quarter_fails_it(judged):
    east_m, north_m = streets(4000, 200)
    done = judged(east_m, north_m, good(len(east_m)) - 30 * (east_m < 1000))
    assert (done.verdict, done.reliability) == ("fail", 0.75)


def test_tiles_between_streets_belong_and_the_inside_of_a_ring_road_does_not(judged):
    east_m, north_m = streets(4000, 400)
    east_m, north_m = np.append(east_m, 10), np.append(north_m, 3900)
    done = judged(east_m, north_m, good(len(east_m)))
    assert (done.tiles_tested, done.tiles_total, done.tiles_unknown) == (201, 381, 0)
    ring_m = 3000 * np.exp(1j * np.linspace(0, 2 * np.pi, 2000))
    assert judged(ring_m.real, ring_m.imag, good(2000)).area_km2 < 0.25 * np.pi * 3**2


def test_one_street_is_not_enough_and_counts_once_though_it_runs_along_the_tiles_edge(judged):
    east_m = np.arange(1.0, 10_000, 2)
    done = judged(east_m, 20 * np.sin(east_m / 3), good(len(east_m)))
    assert (done.verdict, done.tiles_tested) == ("not enough data", 50)
    assert done.reason.endswith("Drive more.")


def test_small_tiles_draw_a_warning(judged):
    done = judged(np.arange(0.0, 1000, 2), 0.0, good(500), tile_m=20)
    assert any("confidence is overstated" in each for each in done.warnings)


def test_a_stray_fix_is_no_part_of_the_area(judged):
    east_m, north_m = streets(4000, 200)
    done = judged(np.append(east_m, 9e5), np.append(north_m, 9e5), good(len(east_m) + 1))
    assert (done.tile_m, done.tiles_total, done.removed["stray_position"]) == (200, 400, 1)


def test_a_held_position_is_averaged_in_db(judged):
    done = judged(np.zeros(3), 0.0, [-100.0, -80.0, -96.0])
    assert done.tiles.level_dbm.tolist() == [-92.0]
    assert done.tiles_passed == 1


def test_the_order_of_rows_decides_nothing(judged):
    rng = np.random.default_rng(1)
    rows = np.vstack([40.0 * rng.integers(0, 30, (2, 3000)), rng.uniform(-110, -80, 3000)])
    first, second = (judged(*each).tiles for each in (rows, rng.permutation(rows, axis=1)))
    pd.testing.assert_frame_equal(first, second, check_exact=True)
