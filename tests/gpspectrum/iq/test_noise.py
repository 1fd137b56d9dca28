"""The noise that the channeliser finds beside each channel."""

import numpy as np
import pytest

from gpspectrum.capture_file import Channel
from gpspectrum.iq.channeliser import Channeliser

RATE_HZ, NOISE_DBFS = 256_000, -30.0


def measured_dbfs(offsets_hz, widths_hz):
    time_s = np.arange(6 * RATE_HZ) / RATE_HZ
    draws = np.random.default_rng(0).standard_normal(2 * len(time_s)).view(complex)
    iq = draws * np.sqrt(10 ** (NOISE_DBFS / 10) / 2)
    iq += sum(0.3 * np.exp(2j * np.pi * hz * time_s) for hz in offsets_hz)
    channels = [
        Channel(name=str(hz), frequency_hz=1e8 + hz, rbw_hz=width_hz)
        for hz, width_hz in zip(offsets_hz, widths_hz, strict=True)
    ]
    channeliser = Channeliser(RATE_HZ, 1e8, channels, least_rate_hz=200, tolerance_ppm=0)
    return np.median([each.noise_dbfs for each in channeliser.feed(iq.astype(np.complex64))], 0)


def test_it_is_the_density_times_the_bandwidth_beside_strong_carriers():
    widths_hz = np.array([1000, 1000, 12_000])
    expected = NOISE_DBFS + 10 * np.log10(widths_hz / RATE_HZ)
    assert measured_dbfs([20_000, 23_000, -60_000], widths_hz) == pytest.approx(expected, abs=0.5)


def test_a_channel_that_fills_the_band_has_none():
    assert np.isnan(measured_dbfs([0], [RATE_HZ])).all()
