from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pytest
from pynmeagps import NMEAReader
from pyproj import Geod
from scipy import special, stats

from sim_instruments import Scenario, World
from sim_instruments.gps.sentences import Fix, garmin_text
from sim_instruments.world.fields import clarke_field, smooth_field

WGS84 = Geod(ellps="WGS84")


def times(world, duration_s, step_s):
    return world.start_time_s + np.arange(0, duration_s, step_s)


def test_fading_power_is_exponential():
    power = abs(clarke_field(1.0, (1,))(np.arange(20_000) * 7.31)) ** 2
    assert stats.kstest(power, "expon").statistic < 0.012
    assert np.mean(10 * np.log10(power)) == pytest.approx(-2.507, abs=0.12)
    assert np.std(10 * np.log10(power)) == pytest.approx(5.57, abs=0.15)


@pytest.mark.parametrize("lag", [0.1, 0.3827, 0.61, 1.0, 5.0, 20.0, 40.0])
def test_fading_correlation_is_j0(lag):
    field, where = clarke_field(1.0, (2,)), np.arange(0, 40_000, 0.37)
    correlation = np.mean(field(where + lag) * field(where).conj())
    assert correlation == pytest.approx(special.j0(2 * np.pi * lag), abs=0.025)


def test_means_over_40_wavelengths_scatter_as_theory_says():
    where = np.arange(2000 * 400) / 10
    means = (abs(clarke_field(1.0, (3,))(where)) ** 2).reshape(-1, 400).mean(axis=1)
    lags = np.subtract.outer(where[:400], where[:400])
    assert means.var() == pytest.approx(np.mean(special.j0(2 * np.pi * lags) ** 2), rel=0.12)


def test_fading_has_no_seams():
    step = 0.005
    slope = abs(np.diff(clarke_field(1.0, (4,))(np.arange(-1100, 1100, step)))) / step
    assert np.sqrt(np.mean(slope**2)) == pytest.approx(np.sqrt(2) * np.pi, rel=0.06)
    assert slope.max() < 4.5 * np.sqrt(2) * np.pi


@pytest.mark.parametrize("lag_m", [0, 20, 40, 80])
def test_shadowing_correlation_is_gaussian(lag_m):
    field, where = smooth_field(40.0, (5,)), np.arange(0, 1e6, 17.0)
    correlation = 2 * np.mean(field(where).real * field(where + lag_m).real)
    assert correlation == pytest.approx(np.exp(-((lag_m / 40) ** 2)), abs=0.03)


def test_local_mean_is_the_documented_link_budget_plus_shadowing():
    scenario = Scenario(seed=3)
    world, flat = World(scenario), World(replace(scenario, shadowing_db=0))
    time_s, site = times(world, 14_400, 1.0), world.transmitter
    lat, lon = world.position(time_s)
    range_m = WGS84.inv(lon, lat, np.full_like(lon, site.lon), np.full_like(lat, site.lat))[2]
    loss_db = 32.45 + 20 * np.log10(856.039 * 0.1) + 10 + 35 * np.log10(range_m / 100)
    assert flat.local_mean_dbm(time_s) == pytest.approx(site.eirp_dbm + 2 - loss_db, abs=0.02)
    shadowing_db = world.local_mean_dbm(time_s) - flat.local_mean_dbm(time_s)
    assert shadowing_db.std() == pytest.approx(6, abs=0.35)
    fading = 10 ** ((world.power_dbm(time_s) - world.local_mean_dbm(time_s)) / 10)
    assert fading.mean() == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize("seed", range(4))
def test_the_vehicle_drives_like_a_car_and_stays_in_range(seed):
    world = World(Scenario(seed=seed))
    time_s = times(world, 7200, 0.1)
    speed_mps, distance_m = world.speed_mps(time_s), world.distance_m(time_s)
    lat, lon = world.position(time_s)
    assert WGS84.line_length(lon, lat) == pytest.approx(distance_m[-1], rel=5e-4)
    assert np.trapezoid(speed_mps, dx=0.1) == pytest.approx(distance_m[-1], rel=1e-4)
    assert abs(np.diff(speed_mps)).max() / 0.1 < 3
    assert speed_mps.max() <= 18
    halts = (speed_mps[1:] < 1e-6) & (speed_mps[:-1] >= 1e-6)
    assert halts[distance_m[1:] < 3000].sum() >= 3
    assert world.local_mean_dbm(time_s).min() > -105
    assert world.power_dbm(time_s).max() < -15


def test_fading_is_frozen_while_parked():
    world = World(Scenario())
    time_s = times(world, 2.5, 0.01)
    assert np.ptp(world.power_dbm(time_s)) == 0
    assert np.ptp(world.power_dbm(time_s + 15)) > 15


def test_answers_depend_on_the_seed_but_not_on_how_they_are_asked():
    world = World(Scenario(seed=1))
    time_s = times(world, 3000, 0.5)
    expected = world.power_dbm(time_s)
    order = np.random.default_rng(0).permutation(time_s.size).reshape(2, -1)
    assert World(Scenario(seed=1)).power_dbm(time_s[order]) == pytest.approx(expected[order])
    assert World(Scenario(seed=1)).power_dbm(time_s[-1]) == pytest.approx(expected[-1])
    assert World(Scenario(seed=2)).power_dbm(time_s) != pytest.approx(expected)
    assert world.power_dbm([]).size == 0


def test_mistuning_leaves_noise_that_grows_with_bandwidth():
    world = World(Scenario(noise_floor_dbm=-110))
    levels_dbm = world.reading_dbm(times(world, 20, 0.001), rbw_hz=10_000, mistuning_hz=1e5)
    assert 10 * np.log10(np.mean(10 ** (levels_dbm / 10))) == pytest.approx(-100, abs=0.1)


def test_garmin_text_matches_a_known_sentence_and_carries_when_rounding():
    time_s = datetime(2005, 10, 13, 18, 44, 25, tzinfo=UTC).timestamp()
    fix = Fix(time_s, -(15 + 45.441 / 60), -(47 + 52.560 / 60), -0.5 + 12.34j)
    assert garmin_text(fix) == b"@051013184425S1545441W04752560G005+01100W0005N0123U0000\r\n"
    assert garmin_text(replace(fix, lat=9.999_999_9))[13:21] == b"N1000000"


def test_nmea_read_by_another_library_has_the_stated_errors():
    world = World(Scenario(protocol="nmea"))
    time_s = times(world, 20_000, 10)
    bursts = [burst.splitlines(keepends=True) for burst in world.sentences(time_s)]
    fixes = [NMEAReader.parse(rmc) for rmc, _ in bursts]
    assert NMEAReader.parse(bursts[5][1]).lat == fixes[5].lat
    assert datetime.combine(fixes[5].date, fixes[5].time, UTC).timestamp() == time_s[5]
    lat, lon = world.position(time_s)
    error_m = WGS84.inv(lon, lat, [fix.lon for fix in fixes], [fix.lat for fix in fixes])[2]
    assert np.sqrt(np.mean(np.square(error_m))) == pytest.approx(1.5, rel=0.1)
    moving = world.speed_mps(time_s) > 3
    error_mps = np.array([fix.spd for fix in fixes]) * 1852 / 3600 - world.speed_mps(time_s)
    assert error_mps[moving].std() == pytest.approx(0.05, rel=0.1)
    course_deg = WGS84.inv(lon, lat, *world.position(time_s + 0.02)[::-1])[0]
    assert abs((course_deg - [fix.cog for fix in fixes] + 180) % 360 - 180)[moving].max() < 4
