"""Receivers that send only GNS or GLL, or name another datum, in each kind of input."""

from datetime import date

import pytest

import postproc
from postproc.drive.readers.tracks import read_track
from postproc.drive.recording import Log
from sim_instruments import Rig, Scenario
from tests.support.gps_text import gll, gns, lines, nmea, rmc
from tests.support.rigs import record

TIMES = [f"1200{second:02}" for second in range(12)]
TOKYO = nmea("PGRMM,Tokyo")


@pytest.mark.parametrize("kind", [gns, gll])
def test_a_capture(tmp_path, path, kind):
    log = tmp_path / "receiver.log"
    log.write_bytes(lines(*(kind(f"1200{tenths / 10:04.1f}") for tenths in range(0, 600, 2))))
    with Rig(Scenario(replay=log, sweep_time_s=0.02), tmp_path) as rig:
        sweeps = record(rig.campaign_file, path, sweeps=3).sweeps
    assert [sweep.fix.lat for sweep in sweeps] == pytest.approx([48.1173] * 3)


@pytest.mark.parametrize("kinds", [[gns], [gll], [rmc, gll], [gll, gns]])
def test_a_track(tmp_path, kinds):
    path, log = tmp_path / "track.nmea", Log()
    path.write_bytes(lines(*(kind(time) for time in TIMES for kind in kinds), TOKYO))
    track = read_track(path, date(2024, 3, 9), log)
    assert track.time_us.tolist() == [(1_709_985_600 + second) * 10**6 for second in range(12)]
    assert (log.void_fixes, "Tokyo datum" in " ".join(log.warnings)) == ({}, True)


@pytest.mark.parametrize("kinds", [[gns], [gll], [rmc, gll]])
def test_sweep_text(tmp_path, kinds):
    path = tmp_path / "sweeps.txt"
    sweeps = ([*(kind(time) for kind in kinds), TOKYO, "-70,-71,-72"] for time in TIMES)
    path.write_bytes(lines(*(line for sweep in sweeps for line in sweep)))
    summary = postproc.process(path, frequency_mhz=900, sweep_time_s=0.5).summary
    assert (summary.sweeps, summary.fixes) == (12, 12)
    assert "Tokyo datum" in " ".join(summary.warnings)
