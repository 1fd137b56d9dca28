from dataclasses import replace
from itertools import islice

import numpy as np
import pytest

from sim_instruments import Dongle, Scenario, SimulatorError, World
from sim_instruments.radio.settings import Command, Settings

CENTRE_HZ, RATE_HZ = 868_000_000, 1_024_000


def tuned(rate_hz=RATE_HZ, gain=None, **settings):
    world = World(Scenario(receiver="rtlsdr", **{"frequency_mhz": 868.1, **settings}))
    dongle = Dongle(world)
    dongle.tune(CENTRE_HZ, rate_hz, gain)
    return world, dongle


def take(world, dongle, count=2, after_s=0):
    """The samples and their true times."""
    blocks = list(islice(dongle.blocks(world.start_time_s + after_s), count))
    counts = np.frombuffer(b"".join(block.data for block in blocks), np.uint8)
    iq = ((counts - 127.4) / 128).view(complex)
    return iq, np.linspace(blocks[0].start_s, blocks[-1].end_s, iq.size, endpoint=False)


def tone_dbfs(iq, offset_hz):
    turns = np.exp(-2j * np.pi * offset_hz / RATE_HZ * np.arange(iq.size))
    return 20 * np.log10(abs(np.average(iq * turns, weights=np.hanning(iq.size))))


@pytest.mark.parametrize(("asked_db", "full_scale_dbm"), [(0, -10), (29.7, -39.7), (30, -42.8)])
def test_levels_follow_the_gain_table(asked_db, full_scale_dbm):
    world, dongle = tuned(gain=asked_db)
    assert dongle.calibration_db == full_scale_dbm
    expected_dbfs = world.power_dbm(world.start_time_s) - full_scale_dbm
    assert tone_dbfs(take(world, dongle)[0], 100e3) == pytest.approx(expected_dbfs, abs=0.1)


def test_dc_the_image_and_the_noise():
    world, dongle = tuned(gain=40)
    iq, _ = take(world, dongle)
    assert tone_dbfs(iq, 0) == pytest.approx(-55, abs=0.3)
    assert tone_dbfs(iq, -100e3) - tone_dbfs(iq, 100e3) == pytest.approx(-45, abs=0.3)
    world, dongle = tuned(frequency_mhz=869)  # out of the band
    noise_dbm = 10 * np.log10(take(world, dongle)[0].var() / 1024) + dongle.calibration_db
    assert noise_dbm == pytest.approx(dongle.noise_dbm(1000), abs=0.05)


@pytest.mark.parametrize("rate_hz", [250_000, 2_400_000])
def test_the_stream_is_the_fading_envelope_on_a_crystal_that_is_out(rate_hz):
    world, dongle = tuned(rate_hz, 29.7, crystal_ppm=50)
    iq, time_s = take(world, dongle, 3, after_s=20)
    assert world.speed_mps(time_s[0]) > 5
    assert time_s[-1] - time_s[0] == pytest.approx((iq.size - 1) / rate_hz / 1.00005, abs=1e-6)
    cycles = (868.1e6 / 1.00005 - CENTRE_HZ) / dongle.settings.divided_rate_hz
    amplitude = 10 ** ((world.local_mean_dbm(time_s) + 39.7) / 20)
    truth = (
        amplitude * world.channel_gain(time_s) * np.exp(2j * np.pi * cycles * np.arange(iq.size))
    )
    fit = np.vdot(truth, iq) / np.vdot(truth, truth)
    assert abs(fit) == pytest.approx(1, abs=0.005)
    noise = 10 ** ((dongle.noise_dbm(rate_hz) + 39.7) / 10)
    assert np.var(iq - fit * truth) == pytest.approx(noise, rel=0.1)


@pytest.mark.parametrize(("after_s", "correction", "ppm"), [(0, 0, 20), (6000, 0, 25), (0, 23, -3)])
def test_the_crystal_drifts_and_can_be_corrected(after_s, correction, ppm):
    world, dongle = tuned(crystal_ppm=20, crystal_drift_ppm=5, parked=True)
    dongle.settings = dongle.settings.after(Command("correction", correction))
    iq, _ = take(world, dongle, 1, after_s)
    peak_hz = np.fft.fftfreq(iq.size, 1 / RATE_HZ)[abs(np.fft.fft(iq)).argmax()]
    assert peak_hz == pytest.approx(100e3 - 868.1 * ppm, abs=8)


def test_a_strong_signal_clips():
    world, dongle = tuned(gain=49.6, carriers=["a=868.1,level-db=30"])
    iq, _ = take(world, dongle, 1)
    assert np.mean(abs(iq.real) > 0.99) > 0.5


def test_the_agc_hides_the_level():
    levels_dbfs = []
    for level_db in (0, 20):
        world, dongle = tuned(carriers=[f"a=868.1,level-db={level_db}"])
        dongle.settings = replace(dongle.settings, gain_db=None)
        levels_dbfs.append(tone_dbfs(take(world, dongle, 1)[0], 100e3))
    assert np.ptp(levels_dbfs) < 5


@pytest.mark.parametrize(
    ("commands", "changes"),
    [
        ("020007a120 7f00000001 0d0000001d", {}),  # 500 kS/s, no command, no such step
        ("040000012c", {"gain_db": 32.8}),
        ("040000012c 0300000001", {"gain_db": 0}),
        ("0d00000010", {"gain_db": 29.7}),
        ("05fffffffd", {"correction_ppm": -3}),
        ("0800000001 0700000001", {"test_mode": True}),
        ("0a00000001", {"bias_tee": True}),
    ],
)
def test_commands(commands, changes):
    settings = Settings()
    for command in commands.split():
        settings = settings.after(Command.decode(bytes.fromhex(command)))
    assert settings == Settings(**changes)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"receiver": "hackrf"}, "analyzer, rtlsdr"),
        ({"receiver": "rtlsdr", "lock_step": True}, "real time"),
        ({"crystal_ppm": 50}, "set receiver to rtlsdr"),
    ],
)
def test_bad_receivers_are_refused(settings, message):
    with pytest.raises(SimulatorError, match=message):
        Scenario(**settings)
