import numpy as np
import pytest

from gpspectrum import Campaign, Event, InputError, check_rig
from gpspectrum.config import GpsConfig
from gpspectrum.preflight import radio_check
from gpspectrum.preflight.band import Band
from gpspectrum.preflight.radio_check import Reception
from gpspectrum.sdr.radio import Block
from sim_instruments import Rig, Scenario
from tests.support.carriers import ANALYZER_KEYS, CHANNELS, RADIO_KEYS, radio_header
from tests.support.drives import steady_fixes, sweep
from tests.support.rigs import campaign_of


def heard(traces, noise_dbfs=-80.0, **members):
    members = {"carrier": "north", "in_dbfs": True, "offset_hz": -43_405} | members
    if noise_dbfs is not None:
        members["noise_dbm"] = noise_dbfs + (members.get("calibration_db") or 0)
    fixes = steady_fixes(range(len(traces)))
    sweeps = [sweep(n, fix, traces[n], **members) for n, fix in enumerate(fixes)]
    return Reception.of(CHANNELS[0], sweeps)


def test_a_dongle_is_calibrated_on_a_bench_with_no_gps(tmp_path):
    steady = {"parked": True, "rice_k": 1000, "shadowing_db": 0, "gps": "tcp"}
    radio = {"receiver": "rtlsdr", "crystal_ppm": 50, "gain_db": 14.4, "calibrated": False}
    with Rig(Scenario(carriers=("north=868.1",), **steady | radio), tmp_path) as rig:
        source_dbm = float(rig.world.power_dbm(rig.world.start_time_s, carrier="north"))
        campaign = campaign_of(rig).model_copy(update={"gps": GpsConfig()})
        report = check_rig(campaign, folder=tmp_path, source_dbm=source_dbm)
        noise_dbm, true_db = rig.radio.dongle.noise_dbm(1000), rig.radio.dongle.calibration_db
        assert rig.radio.unsafe_commands == []
    findings = {finding.test: finding for finding in report.findings}
    assert report.measured["calibration_db"] == pytest.approx(true_db, abs=0.1)
    assert report.measured["crystal_ppm"] == pytest.approx(50, abs=0.1)
    assert report.carriers["north"]["margin_db"] == pytest.approx(source_dbm - noise_dbm, abs=0.5)
    assert "a gain of 14.4 dB and 1024000 S/s, near 868.1 MHz" in findings["Calibration"].detail
    assert "dBFS" in findings["Carrier"].detail
    assert (findings["Capture"].outcome, report.passed) == ("skip", False)


def test_the_band_gives_its_peak():
    rng, count, rate_hz = np.random.default_rng(0), 100_000, 1.024e6
    noise = 1e-3 * rng.standard_normal(2 * count).view(complex)  # 2e-6 over the whole band
    iq = (noise + 0.1 * np.exp(-2j * np.pi * 0.14 * np.arange(count))).astype(np.complex64)
    band = Band(rate_hz)
    for part in np.array_split(iq, 77):
        band.take(Block(iq=part, arrival_s=0, clipped_share=0))
    assert band.headroom_db == pytest.approx(20, abs=0.5)


@pytest.mark.parametrize(
    ("source", "clipped_share", "headroom_db", "words"),
    [
        (heard([[-3]] * 3), 0.01, 0, "clips"),
        (heard([[-2]] * 3), 0, 2, "clips"),
        (heard([[-65]] * 3), 0, 30, "only 15 dB over the noise"),
        (heard([[-30], [-30], [-31]]), 0, 30, "unsteady"),
        (heard([[-28, -32]] * 3), 0, 30, "unsteady"),
        (heard([[-30]] * 3, flags=("unlocked",)), 0, 30, "not found"),
        (heard([[-30]] * 3, noise_dbfs=None), 0, 30, "No part of the band"),
    ],
)
def test_a_doubtful_source_gives_no_calibration(source, clipped_share, headroom_db, words):
    assert words in radio_check.refuse_source(source, clipped_share, headroom_db).detail


@pytest.mark.parametrize(("stated_db", "outcome"), [(-40.0, "pass"), (-35.0, "warn")])
def test_the_calibration_in_force_is_taken_out_before_a_new_one_is_found(stated_db, outcome):
    source = heard([[-20 + stated_db]] * 3, in_dbfs=None, calibration_db=stated_db)
    finding = radio_check.judge_calibration(source, -60, radio_header().settings, stated_db)
    assert (source.margin_db, finding.outcome) == (pytest.approx(60), outcome)
    assert "-60 dBm reads -20.0 dBFS, so calibration_db is -40.0" in finding.detail


def test_clipping_losses_and_a_missing_carrier_fail():
    clipped = radio_check.judge_gain(0.02, 0, 29.7)
    assert (clipped.outcome, clipped.remedy) == ("fail", "Try [sdr] gain_db = 17, and check again.")
    assert [radio_check.judge_gain(0, db, 29.7).outcome for db in (6, 15)] == ["warn", "pass"]
    for fault, outcome in (("lost_samples", "fail"), ("backlog", "warn"), ("no_fix", "pass")):
        event = Event(kind="fault", host_s=0, details={"fault": fault})
        assert radio_check.judge_stream([event]).outcome == outcome
    assert radio_check.judge_carrier(heard([[-80]], flags=("unlocked",)), 100).outcome == "fail"
    assert radio_check.judge_crystal([heard([[-30]])], 52).outcome == "warn"


@pytest.mark.parametrize(
    ("keys", "options", "words"),
    [
        (ANALYZER_KEYS, {"source_dbm": -60}, "calibrates a radio"),
        (RADIO_KEYS, {"source_dbm": -60}, "--source-carrier"),
        (RADIO_KEYS, {"source_dbm": float("nan")}, "must be from"),
        (RADIO_KEYS, {"source_carrier": "north"}, "needs --source-dbm"),
        (RADIO_KEYS, {"source_dbm": -60, "noise": True}, "Give one"),
    ],
)
def test_a_source_that_makes_no_sense_is_refused_at_once(keys, options, words):
    with pytest.raises(InputError, match=words):
        check_rig(Campaign.model_validate(keys), **options)
