"""The whole chain against the simulator's truth: Rayleigh fading, shadowing, stops and wander."""

import numpy as np
import pytest

import postproc
from gpspectrum.gps.garmin import parse_garmin
from sim_instruments import Scenario, World
from tests.support.drives import (
    FREQUENCY_MHZ,
    WAVELENGTH_M,
    position_error_m,
    rms,
    simulated_capture,
    simulated_sweep_text,
    unix_s,
)

SECONDS = 600


@pytest.fixture(scope="module")
def drives(tmp_path_factory):
    folder = tmp_path_factory.mktemp("drives")
    worlds = [World(Scenario(seed=seed, latency_s=0.2)) for seed in range(4)]
    captures = [simulated_capture(folder / str(n), w, SECONDS) for n, w in enumerate(worlds)]
    return list(zip(worlds, map(postproc.process, captures), strict=True))


def mean_error_db(world, table):
    return table["local_mean_dbm"].to_numpy() - world.local_mean_dbm(unix_s(table))


def covered(table, truth_dbm):
    return (table["local_mean_low_dbm"] < truth_dbm) & (truth_dbm < table["local_mean_high_dbm"])


def test_the_local_mean_is_close_and_unbiased(drives):
    for world, result in drives:
        error_db = mean_error_db(world, result.table)
        assert rms(error_db) < 0.72
        assert abs(error_db.mean()) < 0.15


def test_the_interval_covers_the_truth(drives):
    hits = [covered(r.table, world.local_mean_dbm(unix_s(r.table))) for world, r in drives]
    assert 0.86 < np.concatenate(hits).mean() < 0.94


def test_route_length(drives):
    for world, result in drives:
        driven_m = world.distance_m(unix_s(result.table)[-1])
        assert result.summary.route_length_m == pytest.approx(driven_m, rel=0.005)


def test_positions_beat_the_raw_fixes(drives):
    for world, result in drives:
        error_m = rms(position_error_m(result.table, *world.position(unix_s(result.table))))
        epochs_s = world.start_time_s + np.arange(SECONDS)
        fixes = [parse_garmin(data.decode().strip()) for data in world.sentences(epochs_s)]
        raw = result.table[:SECONDS].assign(lat=[f.lat for f in fixes], lon=[f.lon for f in fixes])
        assert error_m < min(2.5, rms(position_error_m(raw, *world.position(epochs_s))))


def test_no_two_samples_are_closer_than_the_spacing(drives):
    for _, result in drives:
        assert np.diff(result.table["distance_m"]).min() >= 0.38 * WAVELENGTH_M


def test_culling_keeps_the_first_sample_that_is_far_enough(tmp_path):
    path = simulated_capture(tmp_path / "dense", World(Scenario(seed=1)), 150, points=2001)
    every_m = postproc.process(path, spacing_wavelengths=0.01).table["distance_m"].to_numpy()
    kept_m = postproc.process(path).table["distance_m"].to_numpy()
    nearer_m = every_m[np.searchsorted(every_m, kept_m[1:] - 1e-9) - 1]
    assert len(every_m) > 10 * len(kept_m)
    assert (nearer_m - kept_m[:-1]).max() < 0.38 * WAVELENGTH_M + 1e-5


def test_a_stop_leaves_at_most_one_sample(drives):
    for world, result in drives:
        epochs_s = world.start_time_s + np.arange(SECONDS)
        stops_m = np.unique(world.distance_m(epochs_s[world.speed_mps(epochs_s) == 0]).round(3))
        sampled_m = world.distance_m(unix_s(result.table))
        assert len(stops_m) >= 3
        assert max(np.sum(abs(sampled_m - stop_m) < 1e-3) for stop_m in stops_m) <= 1


@pytest.mark.parametrize(
    ("average", "bias_db"), [("power", 0.0), ("voltage", -1.05), ("db", -2.51)]
)
@pytest.mark.parametrize("sweep_time_s", [0.9, 0.3])
def test_each_average_has_its_rayleigh_bias_and_an_honest_interval(
    tmp_path, average, bias_db, sweep_time_s
):
    world = World(Scenario(seed=7, shadowing_db=0, frequency_mhz=1800))
    capture = simulated_capture(tmp_path / "drive", world, 400, sweep_time_s=sweep_time_s)
    table = postproc.process(capture, average=average).table
    expected_dbm = world.local_mean_dbm(unix_s(table)) + bias_db
    assert (table["local_mean_dbm"] - expected_dbm).mean() == pytest.approx(0, abs=0.15)
    assert 0.86 < covered(table, expected_dbm).mean() < 0.94


@pytest.mark.parametrize(("rate_hz", "sweep_time_s", "points"), [(0.5, 1.8, 801), (10, 0.07, 51)])
def test_other_fix_rates(tmp_path, rate_hz, sweep_time_s, points):
    world = World(Scenario(seed=2, protocol="nmea", fix_rate_hz=rate_hz, baud=115_200))
    capture = simulated_capture(
        tmp_path / "a", world, 300, points=points, sweep_time_s=sweep_time_s
    )
    result = postproc.process(capture)
    times_s = unix_s(result.table)
    assert result.summary.outages == ()
    assert result.summary.route_length_m == pytest.approx(world.distance_m(times_s[-1]), rel=0.005)
    assert rms(position_error_m(result.table, *world.position(times_s))) < 2.5


@pytest.mark.parametrize("sentence", [0, 1], ids=["RMC", "GGA, with no speed or date"])
def test_sweep_text(tmp_path, sentence):
    world = World(Scenario(seed=1, protocol="nmea"))
    path = tmp_path / "old.txt"
    path.write_text(simulated_sweep_text(world, SECONDS, sentence=sentence))
    result = postproc.process(
        path, frequency_mhz=FREQUENCY_MHZ, sweep_time_s=0.8, date="2025-06-02"
    )
    times_s = unix_s(result.table)
    assert rms(mean_error_db(world, result.table)) < 0.72
    assert result.summary.route_length_m == pytest.approx(world.distance_m(times_s[-1]), rel=0.005)
    assert rms(position_error_m(result.table, *world.position(times_s))) < 2.5
    assert np.sum(world.speed_mps(times_s) == 0) <= 6
