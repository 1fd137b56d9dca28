import tomllib

import numpy as np
import pytest
from pyproj import Geod

from sim_instruments import Carrier, Scenario, SimulatorError, World

TWO = ("north=868.1", "south=868.3,level-db=-20,north-m=-300")


def test_the_first_carrier_keeps_the_world_of_a_single_transmitter():
    one, two = World(Scenario(frequency_mhz=868.1)), World(Scenario(carriers=TWO))
    time_s = one.start_time_s + np.arange(60)
    assert (two.power_dbm(time_s, "north") == one.power_dbm(time_s)).all()


def test_each_has_its_own_site_and_level():
    world = World(Scenario(carriers=TWO, shadowing_db=0))
    time_s = world.start_time_s + np.arange(0, 300, 10)
    lat, lon = world.position(time_s)
    north_m, south_m = (
        Geod(ellps="WGS84").inv(lon, lat, lon * 0 + site.lon, lat * 0 + site.lat)[2]
        for site in world.transmitters
    )
    assert np.ptp(south_m - north_m) > 50
    difference_db = world.local_mean_dbm(time_s, 1) - world.local_mean_dbm(time_s, 0)
    assert difference_db == pytest.approx(-20 - 35 * np.log10(south_m / north_m), abs=0.02)


def test_shadowing_and_fading_are_independent():
    carriers = ("a=900", "b=900.1,shadowing-db=3,rice-k=4")
    world = World(Scenario(carriers=carriers))
    flat = World(Scenario(frequency_mhz=900, shadowing_db=0))
    time_s = world.start_time_s + np.arange(0, 3000, 0.2)
    time_s = time_s[world.speed_mps(time_s) > 3]
    shadowing_db = [world.local_mean_dbm(time_s, c) - flat.local_mean_dbm(time_s) for c in "ab"]
    fading = [world.channel_gain(time_s, carrier=c) for c in "ab"]
    assert np.std(shadowing_db, axis=1) == pytest.approx([6, 3], rel=0.15)
    assert np.mean(fading, axis=1) == pytest.approx([0, 0.8**0.5], abs=0.04)
    assert abs(np.corrcoef(shadowing_db)[0, 1]) < 0.15
    assert abs(np.corrcoef(fading)[0, 1]) < 0.04


def test_a_step_comes_at_its_time():
    world = World(Scenario(carriers=[Carrier("a", 900, step_db=-12, step_s=1.5)]))
    time_s = world.start_time_s + np.array([1.499, 1.501])  # still parked
    assert np.diff(world.power_dbm(time_s)) == pytest.approx(-12)
    assert np.diff(world.local_mean_dbm(time_s)) == pytest.approx(-12)


def test_the_analyzer_shows_the_carrier_that_it_is_tuned_to(connect):
    client = connect(carriers=TWO, parked=True, noise_floor_dbm=-190)
    world = client.rig.world
    client.arm()
    for carrier in world.carriers:
        client.send(f":FREQ:CENT {carrier.frequency_mhz} MHz")
        expected_dbm = float(world.power_dbm(world.start_time_s, carrier.name))
        assert np.array(client.sweep()) == pytest.approx(expected_dbm, abs=0.01)
    client.send(":FREQ:CENT 868.2 MHz")
    assert max(client.sweep()) < -170


def test_the_files_cover_every_carrier(connect):
    rig = connect(carriers=TWO).rig
    campaign = tomllib.loads(rig.campaign_file.read_text())
    assert "frequency_mhz" not in campaign
    south = {"name": "south", "frequency_mhz": 868.3}
    assert campaign["carrier"][1] == south
    site = vars(rig.world.transmitters[1])
    assert campaign["transmitter"][1] == {**south, "match": {"carrier": "south"}, **site}
    truth = np.genfromtxt(rig.truth_file, delimiter=",", names=True)
    expected_dbm = rig.world.local_mean_dbm(truth["time_s"], "south")
    assert truth["south_local_mean_dbm"] == pytest.approx(expected_dbm, abs=1e-3)


@pytest.mark.parametrize(
    ("carriers", "message"),
    [
        (["868.1"], "north=868.1"),
        (["a=868.1,level=3"], "level-db"),
        (["a=nan"], "frequency_mhz of the carrier a"),
        (["a b=868.1"], "name takes"),
        (["a=868.1", "a=868.2"], "two carriers have the name a"),
        (["a=868.1", "b=868.1"], "two carriers have the frequency_mhz"),
    ],
)
def test_bad_carriers_are_refused(carriers, message):
    with pytest.raises(SimulatorError, match=message):
        Scenario(carriers=carriers)


def test_an_unknown_carrier_is_refused():
    world = World(Scenario(carriers=TWO))
    with pytest.raises(SimulatorError, match="north, south"):
        world.power_dbm(world.start_time_s, "east")
