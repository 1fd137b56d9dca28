"""Every analyzer and link, and what each may do wrong."""

import os
import signal
import subprocess

import pytest

from gpspectrum import InstrumentError
from gpspectrum.analyzers.dialects import DIALECTS
from sim_instruments import Faults, Rig, Scenario
from tests.support.rigs import (
    Stored,
    campaign_of,
    command,
    epoch_s,
    mispaired,
    record,
    record_through,
    wait_for,
)

HAS_PTY = hasattr(os, "openpty")
needs_pty = pytest.mark.skipif(not HAS_PTY, reason="needs pseudo-terminals")
DIRECT_LINKS = [None, "vxi11", pytest.param("serial", marks=needs_pty)]
LINKS = [*DIRECT_LINKS, "prologix-tcp", pytest.param("prologix-serial", marks=needs_pty)]
SERIAL_BAUD = 1_000_000  # a pseudo-terminal takes no time, and the waits are sized by this


def lock_step(tmp_path, **scenario):
    """Fixes that get no sweep still come faster than in real time, so none is called early."""
    return Rig(Scenario(lock_step=True, **{"patience_s": 0.55, **scenario}), tmp_path)


@pytest.mark.parametrize("model", DIALECTS)
def test_each_dialect_is_detected_set_up_and_handed_back(tmp_path, path, model):
    asked = {"model": "auto", "attenuation_db": 20, "reference_level_dbm": -10}
    with lock_step(tmp_path, model=model) as rig:
        stored = record(campaign_of(rig, analyzer=asked), path, sweeps=10)
        assert rig.analyzer.continuous
        assert rig.analyzer.display_on
    header = stored.headers[0]
    assert header.model == model
    assert (header.settings.attenuation_db, header.settings.reference_level_dbm) == (20, -10)
    assert header.settings.transfer == ("binary" if DIALECTS[model].binary else "ascii")
    assert (len(stored.sweeps), mispaired(stored.sweeps, rig), stored.story) == (10, [], [])
    assert "The analyzer" not in stored.notices


@pytest.mark.parametrize("adapter", LINKS)
@pytest.mark.parametrize("fault", ["late_reply", "analyzer_silent", "power_loss", "short_block"])
def test_a_failed_sweep_is_dropped_and_the_analyzer_set_up_again(tmp_path, path, fault, adapter):
    with lock_step(tmp_path, adapter=adapter, sweep_time_s=0.05) as rig:
        campaign = campaign_of(rig, analyzer={"timeout_s": 0.7, "baud": SERIAL_BAUD})
        stored, struck_s = record_through(fault, rig, campaign, path, duration_s=1.2)
    assert stored.story == ["+analyzer_lost", "-analyzer_lost"]
    assert stored.events("recovery")[0].details["settings"]["frequency_hz"] == 856_039_000
    assert struck_s not in map(epoch_s, stored.sweeps)
    assert epoch_s(stored.sweeps[-1]) > struck_s
    assert mispaired(stored.sweeps, rig) == []


@pytest.mark.parametrize(
    ("model", "adapter"),
    [
        ("ms2781b", None),
        ("ssa3000x", None),
        ("ssa3000x", "vxi11"),
        pytest.param("ms2781b", "serial", marks=needs_pty),
    ],
)
@pytest.mark.parametrize("fault", ["power_loss", "short_block"])
def test_the_same_is_noticed_in_ascii(tmp_path, path, fault, model, adapter):
    with lock_step(tmp_path, model=model, adapter=adapter, sweep_time_s=0.05) as rig:
        campaign = campaign_of(rig, analyzer={"timeout_s": 1, "baud": SERIAL_BAUD})
        stored, struck_s = record_through(fault, rig, campaign, path)
    assert stored.story == ["+analyzer_lost", "-analyzer_lost"]
    assert struck_s not in map(epoch_s, stored.sweeps)
    assert mispaired(stored.sweeps, rig) == []


@pytest.mark.parametrize("adapter", [None, "vxi11"])
def test_fixes_are_logged_while_the_link_refuses_connections(tmp_path, path, adapter):
    scenario = Scenario(adapter=adapter, protocol="nmea", fix_rate_hz=2, sweep_time_s=0.05)
    with Rig(scenario, tmp_path) as rig:
        stored, _ = record_through(
            "link_reset", rig, rig.campaign_file, path, duration_s=2, after=1
        )
    assert stored.story == ["+analyzer_lost", "-analyzer_lost"]
    assert [record.skipped for record in stored.fixes].count("analyzer_down") >= 3
    logged_s = [epoch_s(record) for record in stored.fixes]
    assert logged_s == [s for s in rig.fixes_sent if logged_s[0] <= s <= logged_s[-1]]
    assert mispaired(stored.sweeps, rig) == []


@pytest.mark.parametrize(
    ("fault", "flag"),
    [
        ("alignment_stall", "timing"),
        ("frozen_trace", "frozen"),
        ("overload", "overload"),
        ("implausible_trace", "implausible"),
    ],
)
@pytest.mark.parametrize("adapter", DIRECT_LINKS)
def test_a_doubtful_sweep_is_stored_with_a_flag_and_an_alert(tmp_path, path, fault, flag, adapter):
    with lock_step(tmp_path, adapter=adapter, patience_s=5) as rig:
        stored, struck_s = record_through(fault, rig, rig.campaign_file, path, duration_s=1)
    assert [epoch_s(sweep) for sweep in stored.sweeps if flag in sweep.flags] == [struck_s]
    assert {f"+{flag}", f"-{flag}"} <= set(stored.story)


@pytest.mark.parametrize("adapter", [*DIRECT_LINKS, "prologix-tcp"])
@pytest.mark.parametrize("no_final_lf", [False, True])
def test_a_block_is_read_by_its_count(tmp_path, path, adapter, no_final_lf):
    faults = Faults(lf_in_block=True, no_final_lf=no_final_lf)
    with lock_step(tmp_path, adapter=adapter, faults=faults) as rig:
        stored = record(rig.campaign_file, path, sweeps=10)
    assert stored.headers[0].settings.transfer == "binary"
    assert "+analyzer_lost" not in stored.story
    assert (len(stored.sweeps), mispaired(stored.sweeps, rig)) == (10, [])


@pytest.mark.parametrize(
    ("fault", "transfer", "notice"),
    [("stuck_bit7", "ascii", "stuck data line"), ("swapped_bytes", "binary", "other order")],
)
@pytest.mark.parametrize("adapter", DIRECT_LINKS)
def test_a_corrupt_binary_transfer_is_found_at_connect(
    tmp_path, path, fault, transfer, notice, adapter
):
    with lock_step(tmp_path, adapter=adapter, faults=Faults(**{fault: True})) as rig:
        stored = record(rig.campaign_file, path, sweeps=5)
    assert stored.headers[0].settings.transfer == transfer
    assert notice in stored.notices
    assert (len(stored.sweeps), mispaired(stored.sweeps, rig)) == (5, [])


def test_a_clamped_sweep_time_is_the_one_stored(tmp_path, path):
    with lock_step(tmp_path, faults=Faults(clamped_sweep_time=0.5)) as rig:
        stored = record(rig.campaign_file, path, sweeps=3)
    assert {sweep.sweep_time_s for sweep in stored.sweeps} == {0.5}
    assert "sweep_time_s to 0.5, not 0.8" in stored.notices


def test_a_clamped_frequency_stops_the_start(tmp_path, path):
    with (
        lock_step(tmp_path, faults=Faults(clamped_frequency=1)) as rig,
        pytest.raises(InstrumentError, match=r"tuned to 855\.039 MHz"),
    ):
        record(rig.campaign_file, path)
    assert not path.exists()


def test_a_sweep_longer_than_the_prologix_timeout_is_asked_for_again(tmp_path, path):
    with Rig(Scenario(adapter="prologix-tcp", sweep_time_s=3.6), tmp_path) as rig:
        stored = record(rig.campaign_file, path, sweeps=1)
    assert (len(stored.sweeps), mispaired(stored.sweeps, rig), stored.story) == (1, [], [])


@pytest.mark.skipif(os.name == "nt", reason="Windows cannot send Ctrl-C to one process")
@pytest.mark.parametrize("adapter", DIRECT_LINKS)
def test_ctrl_c_does_not_wait_for_a_silent_analyzer(tmp_path, path, adapter):
    """The analyzer's timeout is ten minutes, so only an interrupted wait can end this test."""
    with lock_step(tmp_path, adapter=adapter) as rig:
        config = tmp_path / "patient.toml"
        text = rig.campaign_file.read_text()
        config.write_text(text.replace("[analyzer]", "[analyzer]\ntimeout_s = 600"))
        words = command("gpspectrum", "capture", "-c", config, "-o", path)
        with subprocess.Popen(words, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as child:
            try:
                wait_for(lambda: len(rig.sweeps) > 5)
                rig.inject("analyzer_silent", 600)
                wait_for(lambda: rig.faults_fired)
                child.send_signal(signal.SIGINT)
                _, errors = child.communicate(timeout=30)
            finally:
                child.kill()
    assert child.returncode == 0
    assert b"Press its Preset key" in errors
    assert Stored.read(path).records[-1].kind == "end"
