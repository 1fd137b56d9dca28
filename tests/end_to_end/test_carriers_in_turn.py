"""Several carriers on one analyzer, against the simulator's truth."""

import numpy as np
import pytest

from gpspectrum import Capture, InputError, InstrumentError
from sim_instruments import Rig, Scenario
from tests.support.rigs import Stored, campaign_of, mispaired, record, wait_for

CARRIERS = ("a=868.1", "b=868.3,level-db=-10", "c=433.92,level-db=-20")
FREQUENCIES_HZ = {"a": 868.1e6, "b": 868.3e6, "c": 433.92e6}


def rig_of(folder, **settings):
    return Rig(Scenario(lock_step=True, carriers=CARRIERS, patience_s=0.3, **settings), folder)


def of_another_carrier(sweeps, rig):
    """The unflagged sweeps that do not follow the fading of the carrier that they name."""
    served = rig.sweeps
    wrong = []
    for sweep in (sweep for sweep in sweeps if not sweep.flags):
        truth = min(served, key=lambda s: np.abs(s.trace_dbm - sweep.power_dbm).max())
        times_s = truth.start_time_s + np.linspace(0, truth.duration_s, sweep.power_dbm.size)
        error_db = sweep.power_dbm - rig.world.power_dbm(times_s, carrier=sweep.carrier)
        wrong += [sweep] if np.median(np.abs(error_db)) > 1 else []
    return wrong


@pytest.mark.parametrize("model", ["e4402b", "dsa800", "tinysa-ultra"])
def test_carriers_take_turns_one_a_fix(tmp_path, path, model):
    with rig_of(tmp_path, model=model) as rig, Capture(rig.campaign_file, path, sweeps=12) as run:
        run.wait()
    stored = Stored.read(path)
    assert {c.name: c.frequency_hz for c in stored.headers[0].channels} == FREQUENCIES_HZ
    assert "".join(sweep.carrier for sweep in stored.sweeps) == "abc" * 4
    assert [sweep.number for sweep in stored.sweeps] == list(range(12))
    assert all(s.frequency_hz == FREQUENCIES_HZ[s.carrier] and not s.flags for s in stored.sweeps)
    assert of_another_carrier(stored.sweeps, rig) == mispaired(stored.sweeps, rig) == []
    assert {name: len(levels) for name, levels in run.status.carrier_levels.items()} == {
        "a": 4, "b": 4, "c": 4,
    }  # fmt: skip
    assert run.status.levels_dbm == run.status.carrier_levels["a"]


def test_no_fault_puts_a_trace_under_another_carrier(tmp_path, path):
    with rig_of(tmp_path) as rig, Capture(rig.campaign_file, path) as capture:
        for fault in ("power_loss", "link_reset", "short_block", "frozen_trace"):
            rig.inject(fault, 0.1)
            wait_for(lambda: fault in dict(rig.faults_fired))  # noqa: B023
            enough = len(rig.sweeps) + 8
            wait_for(lambda: len(rig.sweeps) > enough and not capture.status.faults)  # noqa: B023
    stored = Stored.read(path)
    assert stored.story == ["+analyzer_lost", "-analyzer_lost"] * 3 + ["+frozen", "-frozen"]
    assert ["another carrier" in event.message for event in stored.events("dropped")] == [True]
    assert not any(sweep.flags for sweep in stored.sweeps)
    assert of_another_carrier(stored.sweeps, rig) == mispaired(stored.sweeps, rig) == []


@pytest.mark.parametrize("model", ["e4402b", "tinysa-ultra"])
def test_a_carrier_has_its_own_bandwidth(tmp_path, path, model):
    carriers = [{"frequency_mhz": 500}, {"frequency_mhz": 600, "rbw_hz": 100e3}]
    with rig_of(tmp_path, model=model) as rig:
        stored = record(campaign_of(rig, carrier=carriers), path, sweeps=4)
    assert [channel.rbw_hz for channel in stored.headers[0].channels] == [1e3, 100e3]
    noise_dbm = [10 * np.log10(np.mean(10 ** (s.power_dbm / 10))) for s in stored.sweeps]
    assert noise_dbm == pytest.approx([-120, -100] * 2, abs=1)


@pytest.mark.parametrize("model", ["e4402b", "tinysa-ultra"])
def test_a_carrier_out_of_range_stops_the_start(tmp_path, path, model):
    carriers = [{"frequency_mhz": 868.1}, {"frequency_mhz": 7000}]
    with rig_of(tmp_path, model=model) as rig, pytest.raises(InstrumentError, match="its range"):
        record(campaign_of(rig, carrier=carriers), path, sweeps=1)
    assert not path.exists()


def test_carriers_need_an_analyzer_that_says_where_it_is_tuned(tmp_path, path):
    with rig_of(tmp_path) as rig:
        mute = campaign_of(rig, analyzer={"commands": {"frequency_query": ""}})
        with pytest.raises(InstrumentError, match="does not say where it is tuned"):
            record(mute, path, sweeps=1)
        with pytest.raises(InputError, match=r"frequency_mhz and \[\[carrier"):
            record(campaign_of(rig, frequency_mhz=868.1), path, sweeps=1)
