import json

import numpy as np
import pytest
from typer.testing import CliRunner

from gpspectrum import InputError
from gpspectrum.cli import app
from tests.docs.pages import ROOT


def plan(*flags):
    done = CliRunner().invoke(app, ["plan", "--json", *map(str, flags)], catch_exceptions=False)
    return done.exit_code, json.loads(done.stdout)


@pytest.mark.parametrize("name", ["rtlsdr-868mhz", "soapy-airspy-450mhz", "tinysa-434mhz"])
def test_the_example_files_are_good_to_1_5_db_over_25_m(name):
    assert plan("-c", ROOT / "configs" / f"{name}.toml", "--stretch-m", 25)[0] == 0


def test_a_radio_covers_its_carriers_and_0_38_wavelengths():
    status, tuned = plan("--device", "rtlsdr", "--carrier", "a=899.4", "--carrier", "899.377374")
    assert status == 0
    assert tuned["point_rate_hz"] >= tuned["full_point_rate_hz"] == pytest.approx(219.3, abs=0.1)
    assert tuned["carriers"][1]["doppler_hz"] == pytest.approx(100 / 3.6 * 3)  # λ is 1/3 m
    assert abs(tuned["centre_hz"] - 899.4e6) < tuned["sample_rate_hz"] / 2


def test_a_bandwidth_under_the_doppler_spread_is_not_met():
    status, tuned = plan("--device", "rtlsdr", "--frequency-mhz", 1700, "--top-speed-kmh", 400)
    assert status == 1
    assert "over 1260 Hz" in tuned["problems"][0]


@pytest.mark.parametrize("speed_kmh", [20, 100])
def test_the_cost_of_turns_agrees_with_laying_stretches_along_a_road(speed_kmh):
    carriers = [word for mhz in (899.377374, 900, 901) for word in ("--carrier", mhz)]
    status, sized = plan(*carriers, "--top-speed-kmh", speed_kmh)
    times_s = np.arange(0, 20_000, 0.01) / (speed_kmh / 3.6) * 1.0003
    shares = (times_s % 3 < sized["sweep_time_s"]).reshape(-1, 2000).mean(axis=1)
    turns = sized["turns"]
    assert status == 1
    assert turns["road_share"] == pytest.approx(shares.mean(), abs=0.01)
    assert turns["empty_share"] == pytest.approx(np.mean(shares == 0), abs=0.02)
    samples = shares[shares > 0].mean() * 60 * 55 / 40  # 20 m is 60 λ
    assert turns["carriers"][0]["independent_samples"] == pytest.approx(samples, rel=0.05)


def test_a_tinysa_is_given_room_for_its_crystal():
    assert plan("--model", "tinysa-ultra", "--frequency-mhz", 868)[1]["rbw_hz"] == 10_000


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--device rtlsdr --carrier 433 --carrier 868", "too wide"),
        ("--device rtlsdr --frequency-mhz 3500", "No RTL-SDR tunes"),
        ("--device dongle --frequency-mhz 868", "names no radio"),
        ("--carrier north", "NAME=MHZ"),
        ("--carrier 868 --frequency-mhz 868", "not both"),
    ],
)
def test_what_cannot_be_planned_is_refused(flags, words):
    with pytest.raises(InputError, match=words):
        plan(*flags.split())
