"""Hills, the sector antenna, the survey route and the grids that describe them."""

import math
from types import SimpleNamespace

import numpy as np
import pytest
import rasterio

from gpspectrum import load_campaign
from sim_instruments import Rig, Scenario, SimulatorError, World
from sim_instruments.world.geodesy import LocalMap
from sim_instruments.world.hills import Shadows


def places(world, place_m):
    return LocalMap(*world.origin).to_degrees(np.asarray(place_m))


def test_the_sector_has_its_data_sheets_figures():
    sector, even = World(Scenario(sector_deg=60)), World(Scenario())
    bearing_rad = np.radians([60, 15, 105, 240])
    where = places(even, 1000 * (np.sin(bearing_rad) + 1j * np.cos(bearing_rad)))
    gain_db = sector.median_dbm(*where) - even.median_dbm(*where)
    assert gain_db == pytest.approx([0, -3.01, -3.01, -18], abs=0.01)


@pytest.mark.parametrize("walls_m", [{1000: 20}, {1000: 20, 1500: 18}])
def test_walls_cast_the_shadow_of_a_string_over_their_tops(walls_m):
    def ground_m(place_m):
        return sum(top * (abs(abs(place_m) - at) < 1) for at, top in walls_m.items()) * 1.0

    shadows = Shadows(SimpleNamespace(ground_m=ground_m), 0j, (10, 2), wavelength_m=1)
    legs = np.diff([10j, *(complex(*wall) for wall in walls_m.items()), 2000 + 2j])
    extra_m = abs(legs).sum() - abs(legs.sum())
    bend_deg = np.degrees(np.angle(legs[0] / legs[-1]))
    over_top = 10 ** (-0.06 * bend_deg) / (1 + 40 * extra_m)
    expected_db = -10 * math.log10(10**-2.8 + (1 - 10**-2.8) * over_top)
    before, behind = shadows.loss_db(np.array([900j, -2000 + 0j]))
    assert (before, behind) == pytest.approx((0, expected_db), abs=1e-6)


@pytest.mark.parametrize("seed", range(3))
def test_the_survey_passes_near_all_of_its_circle_at_a_cars_speed(seed):
    world = World(Scenario(seed=seed, route="survey"))
    time_s = world.start_time_s + np.arange(3600.0)
    route_m = LocalMap(*world.origin).to_metres(*world.position(time_s))
    probes_m = np.linspace(0, 1900, 300) * np.exp(2.4j * np.arange(300))
    assert abs(probes_m[:, None] - route_m).min(axis=1).max() < 200
    assert 100 < abs(route_m).min() < abs(route_m).max() < 2050
    assert 4 < world.speed_mps(time_s).min() < world.speed_mps(time_s).max() < 17
    assert world.speed_mps(world.start_time_s + 3601) == 0


def test_the_campaign_names_the_hills_and_the_grids_hold_the_world(tmp_path):
    scenario = Scenario(hills_m=150, sector_deg=200, shadowing_db=0, gps="tcp")
    with Rig(scenario, tmp_path) as rig:
        world, campaign = rig.world, load_campaign(rig.campaign_file)
    assert campaign.transmitter.azimuth_deg == 200
    time_s = world.start_time_s + np.arange(0, 600, 10)
    lat, lon = world.position(time_s)
    for path, expected in (
        (campaign.environment.terrain, world.ground_m(lat, lon)),
        (tmp_path / "sim-coverage.asc", world.local_mean_dbm(time_s)),
    ):
        with rasterio.open(path) as grid:
            found = grid.read(1)[rasterio.transform.rowcol(grid.transform, lon, lat)]
        assert np.median(abs(found - expected)) < 1
    with rasterio.open(campaign.environment.terrain) as grid:
        assert np.ptp(grid.read(1)) == pytest.approx(150, rel=0.1)


def test_the_usual_world_writes_no_grids(tmp_path):
    with Rig(Scenario(gps="tcp"), tmp_path):
        assert {path.name for path in tmp_path.iterdir()} == {"campaign.toml", "truth.csv"}


@pytest.mark.parametrize(
    "settings",
    [{"route": "spiral"}, {"hills_m": -1}, {"sector_deg": 400}, {"hills_m": 9, "replay": "a.log"}],
)
def test_a_landscape_that_cannot_be_made_is_refused(settings):
    with pytest.raises(SimulatorError, match=next(iter(settings))):
        Scenario(**settings)
