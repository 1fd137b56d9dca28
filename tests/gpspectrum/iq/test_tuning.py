from itertools import combinations

import pytest

from gpspectrum.capture_file.records import Channel
from gpspectrum.config import Campaign
from gpspectrum.errors import InputError
from gpspectrum.iq.tuning import channels_of, choose_tuning, least_rate_hz


def channels(*frequencies_mhz):
    return [Channel(name=f"{mhz}", frequency_hz=mhz * 1e6, rbw_hz=1000) for mhz in frequencies_mhz]


@pytest.mark.parametrize(
    ("frequencies_mhz", "tolerance_ppm", "rate_hz"),
    [
        ([150], 100, 250_000),
        ([868], 100, 1_024_000),
        ([868], 2, 250_000),
        ([868, 868.025, 868.05, 868.075], 100, 1_024_000),
        ([868.1, 868.3, 868.5], 100, 2_048_000),
        ([868 + k / 5 for k in range(8)], 5, 2_048_000),
    ],
)
def test_carriers_are_clear_over_the_whole_tolerance(frequencies_mhz, tolerance_ppm, rate_hz):
    tuning = choose_tuning(channels(*frequencies_mhz), tolerance_ppm=tolerance_ppm)
    assert (tuning.sample_rate_hz, tuning.warnings) == (rate_hz, ())
    for step in range(-100, 101):
        places_hz = [
            f * (1e6 + tolerance_ppm * step / 100) - tuning.centre_hz for f in frequencies_mhz
        ]
        assert all(10e3 < abs(hz) < 0.35 * rate_hz for hz in places_hz)
        assert all(abs(one + other) > 1000 for one, other in combinations(places_hz, 2))


def test_crowded_carriers_get_the_best_there_is_and_a_warning():
    tuning = choose_tuning(channels(*(868 + k / 5 for k in range(8))), tolerance_ppm=100)
    assert any("if the crystal is over" in each for each in tuning.warnings)


@pytest.mark.parametrize(
    ("forced", "said"),
    [
        ({"centre_hz": 868e6}, "the radio's own signal"),
        ({"centre_hz": 868.15e6}, "each other's images"),
        ({"centre_hz": 867.9e6, "sample_rate_hz": 1_024_000}, "edge of the band is near 868.3"),
    ],
)
def test_a_forced_setting_is_kept_with_a_warning(forced, said):
    tuning = choose_tuning(channels(868, 868.3), tolerance_ppm=20, **forced)
    assert all(getattr(tuning, key) == value for key, value in forced.items())
    assert [said in each for each in tuning.warnings] == [True]


@pytest.mark.parametrize(
    ("forced", "said"),
    [({"centre_hz": 860e6}, "Leave out centre_mhz"), ({"sample_rate_hz": 250e3}, "Raise sample")],
)
def test_a_forced_setting_that_misses_a_carrier_is_refused(forced, said):
    with pytest.raises(InputError, match=said):
        choose_tuning(channels(868, 868.3), tolerance_ppm=20, **forced)


def test_carriers_too_far_apart_are_refused():
    with pytest.raises(InputError, match="Drive once for each group"):
        choose_tuning(channels(868, 871), tolerance_ppm=20)


def test_a_campaign_gives_channels_and_the_least_rate():
    carriers = [{"frequency_mhz": 899.5, "name": "a", "rbw_hz": 500}, {"frequency_mhz": 900}]
    campaign = Campaign.model_validate({"carrier": carriers})
    assert channels_of(campaign) == (
        Channel(name="a", frequency_hz=899.5e6, rbw_hz=500),
        Channel(name="900", frequency_hz=900e6, rbw_hz=1000),
    )
    assert least_rate_hz(campaign) == pytest.approx(
        219.5, abs=0.1
    )  # 27.78 m/s over 0.38 of 0.3331 m
