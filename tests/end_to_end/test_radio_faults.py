"""The simulator's rtl_tcp, in real time. Timing is tested far harder on simulated clocks."""

import pytest

from gpspectrum import Capture
from gpspectrum.errors import InputError
from sim_instruments import Rig, Scenario
from tests.support.rigs import Stored, campaign_of, epoch_s, record, wait_for

SCENARIO = Scenario(
    receiver="rtlsdr", crystal_ppm=50, carriers=("north=868.1", "south=868.15,level-db=-10")
)


def test_faults_are_flagged_and_another_gain_cannot_resume(tmp_path, path):
    with Rig(SCENARIO, tmp_path) as rig:
        with Capture(rig.campaign_file, path) as capture:
            wait_for(lambda: capture.status.sweeps_stored)
            rig.inject("radio-stall", 0.5)
            rig.inject("radio-overload", 1.0)
            wait_for(lambda: "overload" in capture.status.faults)
            rig.inject("lost-block")
            wait_for(lambda: "backlog" in capture.status.faults)
            capture.mark("bridge")
            rig.inject("radio-unplugged", 0.2)
            wait_for(lambda: "analyzer_lost" in capture.status.faults)
            wait_for(lambda: "analyzer_lost" not in capture.status.faults)
        with pytest.raises(InputError, match="levels would not match"):
            record(campaign_of(rig, sdr={"gain_db": 0}), path, resume=True)
        assert rig.radio.unsafe_commands == []
        assert [command.name for command in rig.radio.commands].count("gain") == 3

    stored = Stored.read(path)
    count = capture.status.sweeps_stored
    assert [(sweep.number, sweep.carrier) for sweep in stored.sweeps] == [
        (number, carrier) for number in range(count) for carrier in ("north", "south")
    ]
    assert stored.sweeps[0].offset_hz == pytest.approx(-50 * 868.1, abs=200)
    assert "overload" not in stored.sweeps[0].flags
    assert any("overload" in sweep.flags for sweep in stored.sweeps)
    lost_s = dict(rig.faults_fired)["lost_block"]
    for sweep in stored.sweeps:
        if lost_s - 0.8 < epoch_s(sweep) < lost_s + 2:  # the unplug came before any proof
            assert "timing" in sweep.flags
    assert "+timing" in stored.story
    assert len(stored.headers) == len(stored.events("mark")) == 1
