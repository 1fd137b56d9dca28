"""Levels, bandwidths and times."""

import numpy as np
import pytest

from gpspectrum.errors import InputError
from tests.support.iq_scenes import Levels, Scene


@pytest.mark.parametrize(
    ("rate_hz", "rbw_hz"), [(693.2, 200), (48_000, 1000), (48_000, 12_500), (2_048_000, 1000)]
)
@pytest.mark.parametrize("place", [-0.37, 0, 0.013, 0.21])
def test_a_full_scale_tone_reads_zero_anywhere_in_its_channel(rate_hz, rbw_hz, place):
    scene = Scene(0.05 if rate_hz > 1e6 else 1, rate_hz, noise_dbfs=None)
    scene.add(rate_hz / 7 + place * rbw_hz, 0)
    levels = scene.read([rate_hz / 7], rbw_hz=rbw_hz, tolerance_ppm=0)
    assert np.abs(levels.dbfs).max() < 0.05
    assert not levels.unlocked.any()


def test_noise_reads_its_density_times_the_bandwidth():
    widths_hz = np.array([1000, 3000, 12_500, 40_000, 64_000])
    levels = Scene(20).read([0, 1, 2, 3, 4], rbw_hz=widths_hz, tolerance_ppm=0)
    assert levels.mean_dbfs() == pytest.approx(-70 + 10 * np.log10(widths_hz / 1000), abs=0.12)


def test_the_whole_band_is_passed_sample_for_sample():
    scene = Scene(0.567, 693.2)
    channeliser = scene.channeliser([0], least_rate_hz=853)
    levels = Levels(channeliser.feed(scene.iq) + channeliser.flush(), 693.2)
    assert levels.dbfs[0] == pytest.approx(20 * np.log10(np.abs(scene.iq)), abs=0.001)
    assert levels.t == pytest.approx(scene.t)
    assert channeliser.channels[0].rbw_hz == channeliser.rate_hz == 693.2
    assert "needs 853" in channeliser.warnings[0]


@pytest.mark.parametrize("rbw_hz", [1000, 20_000])
def test_fading_is_followed_point_by_point(rbw_hz):
    scene = Scene(2, noise_dbfs=None)
    power = scene.add(9000, 0, doppler_hz=76)  # 200 points a second are then 0.38 λ apart
    levels = scene.read([9000], rbw_hz=rbw_hz)
    assert np.diff(levels.t).max() <= 1 / 200
    miss = 10 ** (levels.dbfs[0] / 10) - np.interp(levels.t, scene.t, power)
    assert miss.std() < 0.03 * power.std()


def test_a_wide_channel_holds_the_power_of_bursts_and_modulation():
    scene = Scene(2, noise_dbfs=None)
    symbols_hz = scene.random.choice([-1944, -648, 648, 1944], len(scene.t) // 16).repeat(16)
    scene.add(15_000 + symbols_hz, -10, on=scene.t % 0.06 < 0.03)
    levels = scene.read([9000], rbw_hz=12_500)
    assert levels.mean_dbfs() == pytest.approx([-13], abs=0.15)
    assert not levels.unlocked.any()


def test_a_neighbour_60_db_stronger_does_not_lift_a_carrier():
    scene = Scene(1, noise_dbfs=None)
    scene.add(12_000, 0, doppler_hz=80)
    scene.add(14_000, -60)
    assert scene.read([12_000, 14_000], tolerance_ppm=0).dbfs[1] == pytest.approx(-60, abs=0.3)


def test_the_cutting_into_blocks_changes_nothing():
    scene = Scene(2.5)
    scene.add(20_000, -30, doppler_hz=50, on=scene.t > 0.3)
    whole, channeliser = scene.read([15_000]), scene.channeliser([15_000])
    blocks = np.split(scene.iq, np.sort([0, 1, 1, *scene.random.integers(len(scene.t), size=99)]))
    series = [each for block in blocks for each in channeliser.feed(block)]
    cut = Levels(series + channeliser.flush(), scene.rate_hz)
    for name in ("t", "dbfs", "offsets_hz", "unlocked"):
        assert np.array_equal(getattr(cut, name), getattr(whole, name))
    assert np.diff(cut.t) == pytest.approx(1 / channeliser.rate_hz)
    assert cut.t[0] < 0.01
    assert cut.t[-1] > 2.49


def test_a_restart_counts_from_zero_and_keeps_the_carrier():
    scene = Scene(1)
    scene.add(20_000, -30)
    channeliser = scene.channeliser([15_000])
    channeliser.feed(scene.iq)
    channeliser.restart()
    levels = Levels(channeliser.feed(Scene(0.1).iq) + channeliser.flush(), scene.rate_hz)
    assert levels.t[0] < 0.01
    assert levels.dbfs.max() < -55
    assert levels.offsets_hz == pytest.approx(5000, abs=20)
    assert channeliser.flush() == []


def test_silence_and_a_bad_sample_spoil_nothing_else():
    scene = Scene(3, noise_dbfs=None)
    scene.add(20_000, -30, on=scene.t > 0.5)
    scene.iq[128_000] = np.nan
    levels = scene.read([15_000])
    assert levels.dbfs[0, 0] == pytest.approx(-200)
    assert levels.mean_dbfs(0.6, 1.9) == pytest.approx([-30], abs=0.01)
    assert levels.mean_dbfs(2.1) == pytest.approx([-30], abs=0.01)


def test_doubtful_settings_are_named():
    scene = Scene(0)
    assert scene.channeliser([9000]).warnings == ()
    assert "Set rbw_hz to 200" in scene.channeliser([9000], rbw_hz=100).warnings[0]
    assert "overlap" in scene.channeliser([9000, 9500]).warnings[0]
    assert "edge" in scene.channeliser([31_900]).warnings[0]
    with pytest.raises(InputError, match=r"868\.04 MHz is outside"):
        scene.channeliser([40_000])
