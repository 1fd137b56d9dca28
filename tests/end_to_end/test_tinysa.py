"""Drives with the simulated tinySAs, which start with every setting that would spoil one."""

import numpy as np
import pytest

from gpspectrum import Capture, InputError
from sim_instruments import Faults, Rig, Scenario
from tests.support.rigs import Stored, campaign_of, epoch_s, mispaired, misplaced, record, wait_for


def rig_of(folder, model="tinysa-ultra", **settings):
    return Rig(Scenario(model=model, lock_step=True, patience_s=0.3, **settings), folder)


@pytest.mark.parametrize(
    ("model", "frequency_mhz", "settings", "socket"),
    [
        ("tinysa", 169.4, {"faults": Faults(unnamed_unit=True)}, "low"),
        ("tinysa", 868.1, {"gps": "tcp"}, "high"),
        ("tinysa-ultra", 2400, {}, "low"),
    ],
)
def test_each_point_has_its_true_level_and_time(
    tmp_path, path, model, frequency_mhz, settings, socket
):
    with rig_of(tmp_path, model, frequency_mhz=frequency_mhz, **settings) as rig:
        stored = record(campaign_of(rig, analyzer={"model": "tinysa"}), path, sweeps=30)
    assert stored.headers[0].model == model
    assert "untested on hardware" in stored.notices
    assert not any(sweep.flags for sweep in stored.sweeps)  # though it starts parked
    assert mispaired(stored.sweeps, rig) == misplaced(stored.sweeps, rig) == []
    truths = {round(each.fix_time_s or 0, 3): each for each in rig.sweeps}
    errors_db = []
    for sweep in stored.sweeps:
        truth = truths[epoch_s(sweep)]
        assert sweep.sweep_time_s == pytest.approx(truth.duration_s, abs=1e-5)
        times_s = truth.start_time_s + np.linspace(0, sweep.sweep_time_s, sweep.power_dbm.size)
        errors_db += list(sweep.power_dbm - rig.world.power_dbm(times_s))
    assert abs(np.mean(errors_db)) < 0.05
    assert np.median(np.abs(errors_db)) < 0.25  # half its step

    left = rig.tinysa.settings
    assert (left.input, left.unit, left.paused, left.ultra) == (
        socket,
        "dBm" if "faults" in settings else "dBuV",
        False,
        False,
    )
    assert not rig.tinysa.unsafe_commands


def test_a_drive_goes_on_through_every_fault(tmp_path, path):
    losing = ["screen_touch", "short_block", "unit_changed", "link_reset", "power_loss"]
    flagging = {
        "frozen_trace": "frozen",
        "overload": "overload",
        "alignment_stall": "timing",
    }
    with rig_of(tmp_path, sweep_time_s=0.2) as rig:
        campaign = campaign_of(rig, analyzer={"timeout_s": 0.8})
        with Capture(campaign, path) as capture:
            for fault in (*losing, *flagging):
                rig.inject(fault, 0.5)
                wait_for(lambda: fault in dict(rig.faults_fired))  # noqa: B023
                enough = len(rig.sweeps) + 6
                wait_for(lambda: len(rig.sweeps) > enough and not capture.status.faults)  # noqa: B023
    stored = Stored.read(path)
    struck_s = {fault: round(time_s, 3) for fault, time_s in rig.faults_fired}
    flags = {epoch_s(sweep): sweep.flags for sweep in stored.sweeps}
    assert not flags.keys() & {struck_s[fault] for fault in losing}
    assert {fault: flags[struck_s[fault]] for fault in flagging} == {
        fault: (flag,) for fault, flag in flagging.items()
    }
    assert stored.story.count("-analyzer_lost") == len(losing)
    assert mispaired(stored.sweeps, rig) == misplaced(stored.sweeps, rig) == []
    assert not rig.tinysa.settings.paused


def test_a_nanovna_is_refused_and_left_as_it_was(tmp_path, path):
    with rig_of(tmp_path, faults=Faults(nanovna=True)) as rig:
        with pytest.raises(InputError, match="not a tinySA"):
            record(rig.campaign_file, path, sweeps=1)
        assert [m for m in rig.tinysa.messages if "sync" not in m] == ["version", "info"]


@pytest.mark.parametrize(
    ("frequencies_mhz", "words"), [([169, 868], "separate drives"), ([2400], "to 960 MHz")]
)
def test_carriers_that_no_one_socket_takes_are_refused(tmp_path, path, frequencies_mhz, words):
    carriers = [f"c{mhz}={mhz}" for mhz in frequencies_mhz]
    with (
        rig_of(tmp_path, "tinysa", carriers=carriers) as rig,
        pytest.raises(InputError, match=words),
    ):
        record(rig.campaign_file, path, sweeps=1)
