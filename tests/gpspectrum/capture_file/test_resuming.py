from dataclasses import replace
from datetime import UTC, datetime

import pytest

from gpspectrum.capture_file import AnalyzerSettings, Channel, Header
from gpspectrum.capture_file.codec import encode
from gpspectrum.capture_file.resuming import earlier_runs
from gpspectrum.config import Campaign
from gpspectrum.errors import InputError

NORTH, SOUTH = {"name": "north", "frequency_mhz": 868.1}, {"name": "south", "frequency_mhz": 868.3}
SDR = {"device": "rtlsdr"}
ANALYZER = Header(
    started_utc=datetime(2025, 6, 2, tzinfo=UTC),
    software="",
    identity="",
    model="",
    settings=AnalyzerSettings(frequency_hz=868.1e6, sweep_time_s=1, points=500),
    channels=(
        Channel(name="north", frequency_hz=868.1e6),
        Channel(name="south", frequency_hz=868.3e6),
    ),
)
RADIO = replace(ANALYZER, settings=replace(ANALYZER.settings, gain_db=29.7, sample_rate_hz=2.048e6))
CALIBRATED = replace(RADIO, campaign={"sdr": {"calibration_db": -40}})


def resume(tmp_path, header, **keys):
    path = tmp_path / "drive.sweeps.jsonl"
    path.write_bytes(encode(header))
    return earlier_runs(path, Campaign.model_validate(keys))


@pytest.mark.parametrize(
    ("header", "sdr"), [(ANALYZER, {}), (RADIO, SDR), (CALIBRATED, SDR | {"calibration_db": -40.0})]
)
def test_the_same_carriers_resume_in_any_order(tmp_path, header, sdr):
    resume(tmp_path, header, carrier=[SOUTH, NORTH], sdr=sdr).refuse_other_levels(header)


@pytest.mark.parametrize(
    ("header", "keys", "words"),
    [
        (ANALYZER, {"carrier": [NORTH]}, "south"),
        (ANALYZER, {"carrier": [NORTH, SOUTH | {"frequency_mhz": 868.5}]}, "868.5 MHz"),
        (ANALYZER, {"carrier": [NORTH, SOUTH | {"name": "east"}]}, "east"),
        (ANALYZER, {"carrier": [], "frequency_mhz": 868.1}, "north"),
        (replace(ANALYZER, channels=()), {"carrier": [NORTH]}, "north"),
        (ANALYZER, {"sdr": SDR}, "with an analyzer, not a radio"),
        (CALIBRATED, {}, "not an analyzer"),
        (RADIO, {"sdr": SDR | {"calibration_db": 0}}, "in dBFS, not"),
        (CALIBRATED, {"sdr": SDR | {"calibration_db": -41}}, "-40, not"),
    ],
)
def test_other_carriers_units_and_receivers_are_refused(tmp_path, header, keys, words):
    with pytest.raises(InputError, match=words):
        resume(tmp_path, header, **{"carrier": [NORTH, SOUTH], **keys})


def test_another_gain_is_refused(tmp_path):
    earlier = resume(tmp_path, RADIO, carrier=[NORTH, SOUTH], sdr=SDR)
    with pytest.raises(InputError, match=r"29\.7 dB.*40\.2 dB"):
        earlier.refuse_other_levels(replace(RADIO, settings=replace(RADIO.settings, gain_db=40.2)))
