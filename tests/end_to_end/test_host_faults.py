"""What the laptop does to a capture: kills, sleep, a stepping clock, and a slow or full disk."""

import asyncio
import contextlib
import multiprocessing
import os
import random
import re
import signal
import subprocess
import sys
import threading
import time

import numpy as np
import pytest

import postproc
from gpspectrum import Capture, DamagedLine, InputError
from gpspectrum.acquisition import journal
from gpspectrum.capture_file import CaptureWriter
from sim_instruments import Rig, Scenario
from tests.support.forking import run_capture_command
from tests.support.rigs import (
    Stored,
    campaign_of,
    command,
    epoch_s,
    mispaired,
    record,
    run_command,
    wait_for,
)

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and limits")


@pytest.fixture
def rig(tmp_path):
    with Rig(Scenario(lock_step=True, points=101), tmp_path, log_limit=100_000) as rig:
        yield rig


@posix_only
@pytest.mark.timeout(400)
def test_fifty_kills_lose_no_sweep_that_was_reported_as_stored(rig, path, tmp_path):
    forking = multiprocessing.get_context("forkserver")  # spares fifty rounds of imports
    forking.set_forkserver_preload(["tests.support.forking"])
    arguments = ["-c", rig.campaign_file, "-o", path, "--resume", "--log-every", 0]
    chance, log, before, reports = random.Random(1), tmp_path / "log", b"", 0

    def reported():
        return max(map(int, re.findall(r"(\d+) sweeps stored", log.read_text())), default=0)

    for kill in range(50):
        log.write_text("")
        child = forking.Process(target=run_capture_command, args=(arguments, log))
        child.start()
        if kill % 5:  # the rest fall anywhere in the start-up
            wait_for(reported)
        time.sleep(chance.uniform(0, 0.15))
        child.kill()
        child.join()
        after = path.read_bytes() if path.exists() else b""
        assert after.startswith(before)
        whole_sweeps = re.findall(rb'{"type":"sweep".*"crc":"\w{8}"}', after[len(before) :])
        assert len(whole_sweeps) >= reported()
        before, reports = after, reports + reported()

    sweeps = Stored.read(path).sweeps
    assert len(sweeps) >= reports >= 40
    assert [sweep.number for sweep in sweeps] == list(range(len(sweeps)))
    assert mispaired(sweeps, rig) == []


@pytest.mark.parametrize("debris", [b"", bytes(4096)], ids=["torn", "zeros"])
def test_a_run_resumes_after_a_power_cut_and_processes_as_one_drive(rig, path, debris):
    record(rig.campaign_file, path, sweeps=30, resume=True)
    data = path.read_bytes()
    path.write_bytes(data[: data.rindex(b'"trace"')] + debris)
    record(rig.campaign_file, path, sweeps=30, resume=True)
    stored = Stored.read(path)
    assert [sweep.number for sweep in stored.sweeps] == list(range(59))
    assert (len(stored.headers), len(stored.of_type(DamagedLine))) == (2, 1)
    assert postproc.process(path).summary.sweeps == 59


def test_resume_refuses_what_it_would_spoil(rig, path):
    with Capture(rig.campaign_file, path) as first:
        wait_for(lambda: first.status.sweeps_stored)
        with pytest.raises(InputError, match="Another capture is writing"):
            Capture(rig.campaign_file, path, resume=True)
    with pytest.raises(InputError, match=r"recorded at 856\.039 MHz, not 900 MHz"):
        Capture(campaign_of(rig, frequency_mhz=900), path, resume=True)
    with pytest.raises(InputError, match="is not a capture"):
        Capture(rig.campaign_file, rig.truth_file, resume=True)


@posix_only
def test_a_sleep_is_an_outage_and_its_buffered_fixes_trigger_nothing(tmp_path, path):
    with Rig(Scenario(sweep_time_s=0.1), tmp_path) as rig:
        words = command("gpspectrum", "capture", "-c", rig.campaign_file, "-o", path, "--sweeps", 4)
        with subprocess.Popen(words, stderr=subprocess.DEVNULL, stdout=subprocess.DEVNULL) as child:
            wait_for(lambda: path.exists() and path.read_bytes().count(b"trace") >= 2)
            child.send_signal(signal.SIGSTOP)
            time.sleep(5.5)
            child.send_signal(signal.SIGCONT)
    stored = Stored.read(path)
    assert [event.details["fault"] for event in stored.events("fault")] == ["host_asleep"]
    assert [record.skipped for record in stored.fixes].count("stale") >= 4
    assert mispaired(stored.sweeps, rig) == []
    starts_s = {round(s.fix_time_s or 0): s.start_time_s for s in rig.sweeps}
    for sweep in stored.sweeps:
        assert epoch_s(sweep) + sweep.trigger_delay_s == pytest.approx(
            starts_s[epoch_s(sweep)], abs=0.51
        )
    assert [fault.name for fault in postproc.process(path).summary.faults] == ["host_asleep"]


def test_steps_of_the_host_clock_change_nothing(rig, path, monkeypatch):
    true_time, step_s = time.time, [0.0]
    monkeypatch.setattr(time, "time", lambda: true_time() + step_s[0])
    with Capture(rig.campaign_file, path) as capture:
        for step, hours in enumerate([0, -3, -5, -9]):
            step_s[0] = hours * 3600
            wait_for(lambda step=step: capture.status.sweeps_stored > 20 * (step + 1))
    stored = Stored.read(path)
    assert set(np.diff([epoch_s(sweep) for sweep in stored.sweeps])) == {1}
    assert all(0 < sweep.trigger_delay_s < 0.5 for sweep in stored.sweeps)
    assert mispaired(stored.sweeps, rig) == []


def test_a_stalled_disk_delays_no_trigger_and_nothing_counts_until_it_is_synced(
    rig, path, monkeypatch
):
    disk_answers, append = threading.Event(), CaptureWriter.append

    def stalling(writer, records):
        if path.stat().st_size:
            disk_answers.wait()
        return append(writer, records)

    monkeypatch.setattr(CaptureWriter, "append", stalling)
    monkeypatch.setattr(journal, "_MAX_WAITING_POINTS", 101 * 50)
    with Capture(rig.campaign_file, path) as capture:
        try:
            wait_for(lambda: "disk_slow" in capture.status.faults)
            # The trial, the 51 that pass the limit, and one more if its fix beat the 51st trace.
            assert len(rig.sweeps) in (52, 53)
            assert capture.status.sweeps_stored == 0
        finally:
            disk_answers.set()
        wait_for(lambda: capture.status.sweeps_stored > 60)
    sweeps = Stored.read(path).sweeps
    assert set(np.diff([epoch_s(sweep) for sweep in sweeps[:51]])) == {1}
    assert mispaired(sweeps, rig) == []


@posix_only
def test_a_full_disk_is_a_clean_stop(rig, path):
    limited = (
        "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, 50_000));"
        "from gpspectrum.cli import main; main()"
    )
    words = [sys.executable, "-B", "-c", limited, "capture", "-c", rig.campaign_file, "-o", path]
    result = subprocess.run(words, capture_output=True, text=True, check=False)
    assert result.returncode == 1
    assert result.stderr.splitlines()[-1].startswith(f"Error: Cannot write to {path}")
    assert len(Stored.read(path).sweeps) >= int(re.search(r"Stored (\d+)", result.stdout)[1]) > 0
    assert rig.analyzer.display_on
    assert run_command("gpspectrum", "info", path).returncode == 0


def test_the_loop_and_the_hold_on_sleep_begin_and_end_on_the_captures_thread(
    rig, path, monkeypatch
):
    new_event_loop, steps = asyncio.new_event_loop, []

    def note(step):
        steps.append((step, threading.current_thread().name))

    @contextlib.contextmanager
    def staying_awake():
        note("held")
        yield
        note("released")

    monkeypatch.setattr(asyncio, "new_event_loop", lambda: note("made") or new_event_loop())
    monkeypatch.setattr("gpspectrum.acquisition.capture.staying_awake", staying_awake)
    record(rig.campaign_file, path, sweeps=1)
    assert steps == [(step, "capture") for step in ("made", "held", "released")]
