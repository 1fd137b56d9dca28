"""The unmodified command, on the real clock, over a pseudo-terminal and a socket."""

import os
import signal
import subprocess

import numpy as np
import pytest

from sim_instruments import Faults, Rig, Scenario
from tests.support.rigs import Stored, command, epoch_s, mispaired, run_command, wait_for

FROZEN_S = 0.25
ATTEMPTS = 4


def host_delay_s(stored, sweep_time_s):
    """The most that the computer held up a sentence, a trigger and a reply, added together."""
    used = [record for record in stored.fixes if record.skipped is None]
    since = [record for record in stored.fixes if epoch_s(record) >= epoch_s(used[0])]
    lags_s = [record.fix.arrival_s - epoch_s(record) for record in since]
    cycles_s = [sweep.reply_s - sweep.fix.arrival_s for sweep in stored.sweeps]
    return np.ptp(lags_s) + max(cycles_s) - sweep_time_s


def capture_on_time(scenario, folder, sweeps):
    """A computer that freezes rightly skips fixes, so such a run is made again, and not judged."""
    for attempt in range(ATTEMPTS):
        path = folder / f"drive-{attempt}.sweeps.jsonl"
        with Rig(scenario, folder) as rig:
            result = run_command(
                "gpspectrum", "capture", "-c", rig.campaign_file, "-o", path, "--sweeps", sweeps
            )
        assert result.returncode == 0, result.stderr
        stored = Stored.read(path)
        if host_delay_s(stored, scenario.sweep_time_s) < FROZEN_S:
            break
    return rig, result, stored


@pytest.mark.parametrize(
    ("model", "protocol", "gps"),
    [
        ("e4402b", "garmin", "pty"),
        ("ms2781b", "garmin", "pty"),
        ("e4402b", "nmea", "tcp"),
        ("ms2781b", "nmea", "tcp"),
    ],
)
def test_each_trace_belongs_to_its_fix_and_no_fix_is_missed(tmp_path, model, protocol, gps):
    if gps == "pty" and not hasattr(os, "openpty"):
        pytest.skip("this system has no pseudo-terminals")
    scenario = Scenario(
        model=model,
        protocol=protocol,
        gps=gps,
        sweep_time_s=0.2,
        faults=Faults(torn_sentences=1.0, stale_sentences=8),
    )
    rig, _, stored = capture_on_time(scenario, tmp_path, sweeps=5)
    epochs_s = [epoch_s(sweep) for sweep in stored.sweeps]
    assert np.diff(epochs_s).tolist() == [1, 1, 1, 1]
    assert epochs_s[0] >= rig.world.start_time_s
    assert mispaired(stored.sweeps, rig) == []
    assert len(rig.sweeps) == 1 + 5  # the trial at set-up, then exactly one a fix
    assert "damaged" in stored.void_reasons
    assert all(sweep.reply_s - sweep.trigger_s >= 0.2 for sweep in stored.sweeps)


def test_fixes_during_a_long_sweep_are_logged_not_queued(tmp_path):
    scenario = Scenario(protocol="nmea", fix_rate_hz=2, sweep_time_s=0.7)
    rig, result, stored = capture_on_time(scenario, tmp_path, sweeps=4)
    assert [record.skipped for record in stored.fixes[:7]] == [None, "busy"] * 3 + [None]
    assert mispaired(stored.sweeps, rig) == []
    assert result.stderr.count("A sweep cannot fit between fixes") == 1
    assert "sweep_time_s" in result.stderr


@pytest.mark.skipif(os.name == "nt", reason="Windows cannot send these signals to one process")
@pytest.mark.parametrize("signal_number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_closes_the_file_and_hands_the_analyzer_back(tmp_path, signal_number):
    path = tmp_path / "drive.sweeps.jsonl"
    with Rig(Scenario(), tmp_path) as rig:
        words = command("gpspectrum", "capture", "--config", rig.campaign_file, "-o", path)
        with subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.STDOUT) as child:
            try:
                wait_for(lambda: len(rig.sweeps) >= 3)
                assert not rig.analyzer.display_on
                assert not rig.analyzer.continuous
            finally:
                child.send_signal(signal_number)
            output, _ = child.communicate()
        assert rig.analyzer.display_on
        assert rig.analyzer.continuous
    assert child.returncode == 0
    assert b"Traceback" not in output
    stored = Stored.read(path)
    assert stored.records[-1].kind == "end"
    assert f"Stored {len(stored.sweeps)} sweeps".encode() in output
