import numpy as np
import pytest
from scipy import integrate, stats

from sim_instruments import Scenario, SimulatorError, World

PUBLISHED_SPREAD_US = {
    1: (0.111, 0.042),
    2: (0.202, 0.069),
    3: (0.264, 0.123),
    4: (1.257, 0.563),
    5: (2.842, 1.276),
    6: (5.240, 2.370),
}


def times(world, seconds, step_s):
    return world.start_time_s + np.arange(0, seconds, step_s)


def driving(world):
    time_s = times(world, 900, 0.02)
    return time_s[world.speed_mps(time_s) > 3]


@pytest.mark.parametrize("sui", PUBLISHED_SPREAD_US)
def test_delay_spread_and_coherence_bandwidth(sui):
    for antenna, spread_us in zip(("omni", "30"), PUBLISHED_SPREAD_US[sui], strict=True):
        channel = Scenario(sui=sui, sui_antenna=antenna).channel
        assert channel.delay_spread_us == pytest.approx(spread_us, abs=0.001)
        assert channel.coherence_bandwidth_50_hz == pytest.approx(2e5 / spread_us, rel=0.02)
        assert channel.coherence_bandwidth_90_hz == pytest.approx(2e4 / spread_us, rel=0.02)


@pytest.mark.parametrize(
    ("settings", "k"),
    [
        ({"rice_k": 5}, 5),
        ({"sui": 6}, 0),
        # The steady share of tap 1, over the rest of it and taps of -11 and -22 dB.
        (
            {"sui": 3, "sui_antenna": "30", "sui_coverage_percent": 75},
            0.95 / (0.05 + 10**-1.1 + 10**-2.2),
        ),
    ],
)
def test_the_envelope_is_ricean_with_unit_power(settings, k):
    world = World(Scenario(**settings))
    time_s = driving(world)
    envelope = 10 ** ((world.power_dbm(time_s) - world.local_mean_dbm(time_s)) / 20)
    law = stats.rice(np.sqrt(2 * k), scale=np.sqrt(0.5 / (k + 1)))
    assert world.scenario.channel.rice_k == pytest.approx(k)
    assert stats.kstest(envelope, law.cdf).statistic < 0.015


def test_taps_decorrelate_frequencies():
    world = World(Scenario(sui=5))
    time_s, offset_hz = driving(world), 100e3
    powers = 10 ** (np.array([0, -5, -10]) / 10)
    expected = np.average(np.exp(-2j * np.pi * offset_hz * np.array([0, 4e-6, 1e-5])), None, powers)
    measured = np.mean(world.channel_gain(time_s, offset_hz) * world.channel_gain(time_s).conj())
    assert measured == pytest.approx(expected, abs=0.03)


def test_only_a_sui_channel_fades_while_parked():
    flat, sui = World(Scenario(rice_k=2)), World(Scenario(sui=5))
    assert np.ptp(flat.power_dbm(times(flat, 2.5, 0.01))) == 0
    assert np.ptp(sui.power_dbm(times(sui, 2.5, 0.01))) > 3


def test_a_parked_receiver_has_the_rounded_doppler_spectrum():
    world = World(Scenario(sui=5, parked=True))
    time_s = times(world, 20_000, 0.1)
    assert not world.speed_mps(time_s[::100]).any()
    gain = world.channel_gain(time_s)
    powers, doppler_hz = 10 ** (np.array([0, -5, -10]) / 10), np.array([2, 1.5, 2.5])
    x = np.linspace(-1, 1, 2001)
    spectrum = 1 - 1.72 * x**2 + 0.785 * x**4
    for lag in (0, 1, 2, 3, 5, 8):
        waves = np.cos(2 * np.pi * np.outer(doppler_hz * 0.1 * lag, x))
        each_tap = integrate.simpson(spectrum * waves, x=x) / integrate.simpson(spectrum, x=x)
        measured = np.mean(gain[lag:] * gain[: gain.size - lag].conj())
        assert measured == pytest.approx(np.average(each_tap, weights=powers), abs=0.02)


@pytest.mark.parametrize(("sui", "r"), [(1, 0.7), (2, 0.5), (3, 0.4), (4, 0.3), (5, 0.3), (6, 0.3)])
def test_two_antennas_at_each_end(sui, r):
    world = World(Scenario(sui=sui, parked=True))
    time_s = times(world, 20_000 / world.scenario.channel.taps[0].doppler_hz, 2)[:50_000]
    matrix = world.channel_matrix(time_s, 50e3)
    assert np.allclose(matrix[:, 0, 0], world.channel_gain(time_s, 50e3))
    paths, k = matrix.reshape(-1, 4).T, world.scenario.channel.rice_k
    assert np.mean(abs(paths) ** 2, axis=1) == pytest.approx(1, abs=0.03)
    assert paths.mean(axis=1) == pytest.approx(np.sqrt(k / (k + 1)), abs=0.03)
    expected = [[1, r, r, r * r], [r, 1, r * r, r], [r, r * r, 1, r], [r * r, r, r, 1]]
    assert np.corrcoef(paths) == pytest.approx(np.array(expected), abs=0.03)


def test_a_beam_loses_gain():
    omni, beam = World(Scenario(sui=4)), World(Scenario(sui=4, sui_antenna="30"))
    time_s = times(omni, 60, 1)
    assert omni.local_mean_dbm(time_s) - beam.local_mean_dbm(time_s) == pytest.approx(4)


def test_exponential_shadowing():
    world = World(Scenario(shadowing_correlation="exponential", shadowing_length_m=20))
    time_s = times(world, 3000, 0.05)
    shadowing_db = world.local_mean_dbm(time_s)
    shadowing_db -= World(Scenario(shadowing_db=0)).local_mean_dbm(time_s)
    distance_m = world.distance_m(time_s)
    along = np.interp(np.arange(0, distance_m[-1]), distance_m, shadowing_db)
    assert along.std() == pytest.approx(6, rel=0.06)
    for lag_m in (2, 5, 20, 40):
        correlation = np.corrcoef(along[lag_m:], along[:-lag_m])[0, 1]
        assert correlation == pytest.approx(np.exp(-lag_m / 20), abs=0.05)


def test_a_seed_keeps_its_default_world():
    world = World(Scenario(seed=3))
    power_dbm = world.power_dbm(world.start_time_s + np.array([10, 100, 1000]))
    assert power_dbm == pytest.approx([-59.178672, -53.135678, -60.926173], abs=1e-5)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"parked": True, "replay": "log"}, "parked or replay"),
        ({"sui": 7}, "sui must be"),
        ({"rice_k": -1}, "rice_k must be"),
        ({"sui": 1, "rice_k": 2}, "not both"),
        ({"sui_antenna": "30"}, "need sui"),
        ({"sui": 1, "sui_antenna": "60"}, "omni, 30"),
        ({"sui": 1, "sui_coverage_percent": 50}, "90 or 75"),
        ({"shadowing_correlation": "linear"}, "gaussian, exponential"),
    ],
)
def test_bad_channels_are_refused(settings, message):
    with pytest.raises(SimulatorError, match=message):
        Scenario(**settings)
