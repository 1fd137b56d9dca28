"""What was left in an analyzer, and the ways in which its firmware may differ from the manual."""

import threading

import numpy as np
import pytest

from gpspectrum.analyzers.connecting import analyzer_for
from gpspectrum.analyzers.dialects import DIALECTS
from gpspectrum.clock import host_clock_s
from sim_instruments import Faults, Rig, Scenario
from tests.support.rigs import campaign_of, epoch_s, mispaired, record, record_through


def rig_with(folder, model, **faults):
    return Rig(Scenario(model=model, sweep_time_s=0.1, faults=Faults(**faults)), folder)


def driver_of(rig, **keys):
    return analyzer_for(campaign_of(rig, analyzer=keys), threading.Event(), host_clock_s)


def true_dbm(rig):
    sweep = rig.sweeps[-1]
    times_s = sweep.start_time_s + np.linspace(0, sweep.duration_s, sweep.trace_dbm.size)
    return rig.world.power_dbm(times_s)


def error_db(reading, rig):
    return np.median(reading.power_dbm - true_dbm(rig))


@pytest.mark.parametrize("model", DIALECTS)
def test_an_offset_is_cleared_shown_and_put_back_even_after_a_reconnection(tmp_path, model):
    with rig_with(tmp_path, model, level_offset=20) as rig:
        analyzer = driver_of(rig)
        connection = analyzer.connect()
        assert error_db(connection.trial, rig) == pytest.approx(0, abs=0.5)
        analyzer.connect()
        assert analyzer.hand_back()
        left = rig.analyzer.settings
    assert left.get("external_gain_db", -left["level_offset_db"]) == 20
    assert "20 dB. It is 0 dB for this run" in " ".join(connection.notices)
    assert connection.settings.level_offset_db == 0


@pytest.mark.parametrize(("model", "ohms"), [("xseries", 75), ("fsv", 75), ("ssa3000x", "OHM75")])
def test_75_ohms_is_an_offset_too(tmp_path, model, ohms):
    with rig_with(tmp_path, model) as rig:
        rig.analyzer.settings["impedance"] = ohms
        analyzer = driver_of(rig)
        connection = analyzer.connect()
        assert analyzer.hand_back()
        assert rig.analyzer.settings["impedance"] == ohms
    assert connection.settings.impedance_ohm == 50
    assert error_db(connection.trial, rig) == pytest.approx(0, abs=0.5)


@pytest.mark.parametrize("commands", [{"external_gain": ""}, {"extra_setup": ":CORR:SA:GAIN 20"}])
def test_an_offset_that_stays_is_stored_and_shown(tmp_path, path, commands):
    scenario = Scenario(model="xseries", lock_step=True, faults=Faults(level_offset=20))
    with Rig(scenario, tmp_path) as rig:
        stored = record(campaign_of(rig, analyzer={"commands": commands}), path, sweeps=1)
    assert stored.headers[0].settings.external_gain_db == 20
    assert "external gain is 20 dB" in stored.notices


def test_an_offset_that_cannot_be_read_is_not_taken_for_zero(tmp_path):
    with rig_with(tmp_path, "e4402b") as rig:
        analyzer = driver_of(rig, commands={"external_gain_query": ":NONE?"})
        connection = analyzer.connect()
        analyzer.hand_back()
    assert connection.settings.external_gain_db is None
    assert "external gain cannot be read" in " ".join(connection.notices)


@pytest.mark.parametrize(
    ("model", "faults", "commands"),
    [
        ("xseries", {"other_mode": True}, {}),
        ("ssa3000x", {"unjoined_replies": True}, {}),
        ("dsa800", {"no_waiting": True}, {}),
        ("dsa800", {"no_waiting": True, "unjoined_replies": True}, {}),
        ("dsa800", {"no_waiting": True}, {"sweep_done_query": ":NONE?"}),
    ],
)
def test_each_trace_is_the_whole_of_its_own_sweep(tmp_path, model, faults, commands):
    with rig_with(tmp_path, model, **faults) as rig:
        analyzer = driver_of(rig, commands=commands)
        analyzer.connect()
        for _ in range(2):
            reading = analyzer.sweep()
            assert reading.power_dbm == pytest.approx(rig.sweeps[-1].trace_dbm, abs=0.006)
            assert error_db(reading, rig) == pytest.approx(0, abs=0.5)
        assert analyzer.hand_back()


def test_an_analyzer_can_be_set_up_while_it_says_that_it_is_busy(tmp_path):
    with rig_with(tmp_path, "dsa800", no_waiting=True) as rig:
        rig.analyzer.answer(":INIT:CONT OFF;:SWE:TIME 100;:INIT")
        assert rig.analyzer.answer("*OPC?") == b"0\n"
        analyzer = driver_of(rig)
        assert analyzer.connect().settings.sweep_time_s == 0.1
        analyzer.hand_back()


def test_a_sweep_that_spans_fixes_is_not_early_in_lock_step(tmp_path, path):
    with Rig(Scenario(lock_step=True, sweep_time_s=2.5), tmp_path) as rig:
        stored = record(rig.campaign_file, path, sweeps=5)
    assert ["early" in sweep.flags for sweep in stored.sweeps] == [False] * 5


@pytest.mark.parametrize("adapter", [None, "prologix-tcp"])
def test_a_long_alignment_is_flagged_and_its_trace_is_kept(tmp_path, path, adapter):
    with Rig(Scenario(lock_step=True, adapter=adapter, sweep_time_s=0.05), tmp_path) as rig:
        stored, struck_s = record_through("alignment_stall", rig, rig.campaign_file, path)
    assert struck_s in [epoch_s(sweep) for sweep in stored.sweeps if "timing" in sweep.flags]
    assert "+analyzer_lost" not in stored.story
    assert mispaired(stored.sweeps, rig) == []
