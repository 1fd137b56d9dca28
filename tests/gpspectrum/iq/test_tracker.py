"""Finding and following carriers. One ppm is 868 Hz, and the noise is -70 dBFS in a channel."""

import numpy as np
import pytest

from tests.support.iq_scenes import Levels, Scene

COMB_HZ = [-37_000, -12_000, 13_000, 38_000]


@pytest.mark.parametrize("error_hz", [-43_000, 43_000])
def test_a_comb_is_not_confused_by_an_error_wider_than_its_spacing(error_hz):
    scene = Scene(1, 250_000)
    own_hz, levels_dbfs = [0, 1500, -900, 300], [-50, -10, -37, -23]
    for hz, own, dbfs in zip(COMB_HZ, own_hz, levels_dbfs, strict=True):
        scene.add(hz + error_hz + own, dbfs)
    channeliser = scene.channeliser(COMB_HZ, tolerance_ppm=100)
    levels = Levels(channeliser.feed(scene.iq) + channeliser.flush(), scene.rate_hz)
    assert levels.mean_dbfs(0, 0.2) == pytest.approx(levels_dbfs, abs=0.2)
    assert levels.offsets_hz[:, 0] == pytest.approx(error_hz + np.array(own_hz), abs=20)
    assert channeliser.error_ppm == pytest.approx(-error_hz / 868, abs=0.5)
    assert not levels.unlocked.any()


def test_a_comb_that_lacks_its_end_is_in_doubt_until_that_comes_on():
    scene = Scene(4, 250_000)
    for k, hz in enumerate(COMB_HZ):
        scene.add(hz + 43_000, -20 - 5 * k, on=scene.t > (2.5 if k == 0 else -1))
    levels = scene.read(COMB_HZ, tolerance_ppm=100)
    assert levels.unlocked[:, levels.t < 2.4].all()
    assert not levels.unlocked[:, levels.t > 3.3].any()
    assert levels.mean_dbfs(3.3) == pytest.approx([-20, -25, -30, -35], abs=0.05)


def test_noise_alone_is_not_chased():
    levels = Scene(20).read([15_000])
    assert levels.mean_dbfs() == pytest.approx([-70], abs=0.15)
    assert levels.unlocked.all()
    assert not levels.offsets_hz.any()


def test_an_empty_channel_goes_with_the_others_and_ignores_a_stranger():
    scene = Scene(5)
    scene.add(-20_000 + 6000, -30)
    scene.add(3000 + 6000, -30)
    scene.add(20_000 - 3000, -20)
    levels = scene.read([-20_000, 3000, 20_000], tolerance_ppm=10)
    assert levels.mean_dbfs() == pytest.approx([-30, -30, -70], abs=0.3)
    assert levels.offsets_hz[2] == pytest.approx(6000, abs=20)
    assert levels.unlocked.mean(axis=1).tolist() == [0, 0, 1]


def test_a_carrier_that_comes_on_later_is_found():
    scene = Scene(5)
    scene.add(24_000, -55, on=scene.t > 3)
    levels = scene.read([15_000])
    assert levels.unlocked[0, levels.t < 3].all()
    assert not levels.unlocked[0, levels.t > 3.7].any()
    assert levels.dbfs[~levels.unlocked].mean() == pytest.approx(-55, abs=0.3)


def test_a_fading_carrier_is_followed_as_the_crystal_warms():
    scene = Scene(10)
    power = scene.add(8000 + 10_000 * (1 - np.exp(-scene.t / 12)), -45, doppler_hz=60)
    levels = scene.read([15_000])
    for start_s in range(1, 9):
        truth = power[(scene.t >= start_s) & (scene.t < start_s + 1)].mean()
        assert levels.mean_dbfs(start_s, start_s + 1) == pytest.approx(
            [10 * np.log10(truth)], abs=0.15
        )
    assert not levels.unlocked.any()


@pytest.mark.parametrize("doppler_hz", [0, 40])
def test_a_spell_below_the_noise_loses_nothing_to_a_spur_or_dc(doppler_hz):
    scene = Scene(12)
    scene.add(9000, -30, on=(scene.t < 2) | (scene.t > 10), doppler_hz=doppler_hz)
    scene.add(12_000, -55)
    scene.add(0, -20)
    levels = scene.read([5000])
    assert levels.offsets_hz[0] == pytest.approx(4000, abs=50)
    assert levels.mean_dbfs(2.1, 9.9) == pytest.approx([-70], abs=0.3)
    assert levels.unlocked.any() == (not doppler_hz)  # parked, either line could be the carrier


def test_a_carrier_that_drifted_while_it_was_unheard_is_found_again():
    scene = Scene(10)
    scene.add(20_000 + 150 * scene.t, -40, on=(scene.t < 2) | (scene.t > 8))
    levels = scene.read([15_000])
    assert levels.mean_dbfs(8.7) == pytest.approx([-40], abs=0.1)
    assert not levels.unlocked[0, levels.t > 8.7].any()


@pytest.mark.parametrize("nominal_hz", [[15_000], [-15_000, 12_000]])
def test_a_jump_of_the_crystal_is_followed(nominal_hz):
    scene = Scene(4)
    for hz in nominal_hz:
        scene.add(hz + np.where(scene.t < 2, 4000, 7000), -40)
    levels = scene.read(nominal_hz)
    assert levels.mean_dbfs(2.7) == pytest.approx(-40, abs=0.1)
    assert not levels.unlocked[:, levels.t > 2.7].any()


def test_nothing_is_lost_if_the_crystal_moves_during_a_break():
    before, after = Scene(1), Scene(1)
    before.add(20_000, -30)
    after.add(25_000, -33)
    channeliser = before.channeliser([15_000])
    channeliser.feed(before.iq)
    channeliser.restart()
    levels = Levels(channeliser.feed(after.iq) + channeliser.flush(), after.rate_hz)
    assert levels.dbfs == pytest.approx(-33, abs=0.5)


@pytest.mark.parametrize("doppler_hz", [0, 40])
def test_a_lone_carrier_beside_a_stronger_stranger_is_flagged(doppler_hz):
    scene = Scene(4)
    scene.add(20_000, -45, doppler_hz=doppler_hz)
    scene.add(7000, -20, doppler_hz=doppler_hz)
    assert scene.read([15_000]).unlocked.all()


def test_the_signal_on_the_nominal_frequency_is_preferred():
    scene = Scene(2)
    scene.add(15_200, -50)
    scene.add(7000, -5)
    assert scene.read([15_000]).mean_dbfs() == pytest.approx([-50], abs=0.2)


def test_a_fading_carrier_is_preferred_to_a_stronger_spur():
    scene = Scene(4)
    scene.add(20_000, -45, doppler_hz=40)
    scene.add(7000, -30)
    levels = scene.read([15_000])
    assert levels.offsets_hz[0] == pytest.approx(5000, abs=50)
    assert not levels.unlocked.any()


def test_a_stranger_that_comes_later_does_not_take_over():
    scene = Scene(8)
    scene.add(20_000, -45, doppler_hz=40)
    scene.add(15_000, -10, doppler_hz=40, on=scene.t > 5.5)
    levels = scene.read([15_000])
    assert levels.offsets_hz[0] == pytest.approx(5000, abs=50)
    assert not levels.unlocked.any()


def test_a_spur_that_was_taken_for_the_carrier_gives_way_to_it():
    scene = Scene(8)
    scene.add(7000, -50)
    scene.add(20_000, -40, doppler_hz=40, on=scene.t > 3)
    levels = scene.read([15_000])
    assert levels.offsets_hz[0, levels.t > 6] == pytest.approx(5000, abs=50)
    assert levels.unlocked[0, (levels.t > 3.7) & (levels.offsets_hz[0] < 0)].all()


def test_a_stranger_near_a_silent_carrier_gives_way_to_it():
    scene = Scene(8)
    scene.add(-20_000 + 6000, -30, on=scene.t < 3)
    scene.add(3000 + 6000, -30, on=scene.t < 3)
    scene.add(20_000 + 9000, -20, on=scene.t < 2)
    scene.add(20_000 + 6000, -45, on=scene.t > 4)
    levels = scene.read([-20_000, 3000, 20_000], tolerance_ppm=12)
    assert levels.mean_dbfs(6)[2] == pytest.approx(-45, abs=0.1)


def test_a_recording_that_is_centred_on_its_carrier_is_read_there():
    scene = Scene(1)
    scene.add(0, -20)
    levels = scene.read([0])
    assert levels.mean_dbfs() == pytest.approx([-20], abs=0.01)
    assert not levels.unlocked.any()


def test_a_carrier_is_preferred_to_dc_and_to_its_own_image():
    scene = Scene(2)
    scene.add(0, -15)
    scene.add(6000, -20, doppler_hz=40)
    scene.add(-6000, -55, doppler_hz=40)
    levels = scene.read([0])
    assert levels.offsets_hz[0] == pytest.approx(6000, abs=50)
    assert not levels.unlocked.any()


@pytest.mark.parametrize("seconds", [0.03, 0.1, 0.3])
def test_a_short_recording_is_searched_too(seconds):
    scene = Scene(seconds)
    scene.add(24_000, -30)
    assert scene.read([15_000]).mean_dbfs() == pytest.approx([-30], abs=0.1)


def test_a_stranger_that_comes_during_a_silence_is_not_taken_for_the_carrier():
    scene = Scene(9)
    scene.add(24_000, -40, on=(scene.t < 2) | (scene.t > 8))
    scene.add(7000, -25, doppler_hz=40, on=(scene.t > 3) & (scene.t < 7))
    levels = scene.read([15_000])
    assert levels.offsets_hz[0] == pytest.approx(9000, abs=50)
    assert levels.unlocked[0, (levels.t > 3.7) & (levels.t < 7)].all()
