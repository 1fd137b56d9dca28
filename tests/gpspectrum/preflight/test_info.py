import json
import tracemalloc
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from gpspectrum import Capture, Event, Fix, FixRecord, Header, NoFix, Sweep, summarise_capture
from gpspectrum.capture_file import AnalyzerSettings
from gpspectrum.capture_file.codec import encode
from gpspectrum.preflight.wording import summary_text
from sim_instruments import Rig, Scenario
from tests.support.carriers import radio_header, streamed
from tests.support.drives import steady_fixes, write_capture
from tests.support.rigs import PATIENCE_S, run_command, wait_for

NOON = datetime(2025, 6, 2, 12, tzinfo=UTC)
ESCAPES = "a\x1b[2J\x9b\x07\r\u202eb"


def fix(second):
    time_utc = NOON + timedelta(seconds=second)
    return Fix(time_utc=time_utc, lat=1.0, lon=2.0, speed_mps=10.0, arrival_s=second)


def swept(second, *flags, points=3):
    sweep = Sweep(
        number=second,
        fix=fix(second),
        trigger_s=second,
        reply_s=second + 0.9,
        frequency_hz=856e6,
        sweep_time_s=0.8,
        flags=flags,
        power_dbm=np.zeros(points),
    )
    return [FixRecord(fix(second)), sweep]


def event(kind, second, message=ESCAPES, **details):
    return Event(kind=kind, message=message, host_s=second, details=details)


def a_run():
    settings = AnalyzerSettings(frequency_hz=856e6, sweep_time_s=0.8, points=3, transfer=ESCAPES)
    return [
        Header(started_utc=NOON, software="", identity=ESCAPES, model="", settings=settings),
        event("start", 0),
        *swept(0),
        *swept(1, "overload", ESCAPES),
        event("fault", 1.5, fault="no_fix"),
        FixRecord(NoFix("no_fix", "", 2)),
        event("recovery", 3, fault="no_fix"),
        FixRecord(fix(3), "busy"),
        event("mark", 3, lat=1.0, lon=2.0),
        event("notice", 3),
        event("pause", 4),
        event("unpause", 6),
        event("fault", 6, fault=ESCAPES),
        event("end", 10),
    ]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "drive.sweeps.jsonl"


def write(path, records):
    path.write_bytes(b"".join(map(encode, records)))


def test_everything_is_counted(path):
    write(path, a_run())
    done = run_command("gpspectrum", "info", path, "--json")
    summary = json.loads(done.stdout)
    [run] = summary["runs"]
    assert (summary["sweeps"], summary["distance_m"], summary["ended_cleanly"]) == (2, 30, True)
    assert (run["duration_s"], run["paused_s"], run["sweeps_flagged"]) == (10, 2, 1)
    assert (run["skipped_fixes"], run["unusable_fixes"]) == ({"busy": 1}, {"no_fix": 1})
    assert run["flags"] == {"overload": 1, ESCAPES: 1}
    assert run["last_fix_utc"] == "2025-06-02T12:00:03Z"
    assert [(f["duration_s"], f["cleared"]) for f in run["faults"]] == [(1.5, True), (4, False)]
    assert run["marks"] == [{"label": ESCAPES, "gps_time_utc": None, "lat": 1, "lon": 2}]


@pytest.mark.parametrize("flags", [(), ("--json",)])
def test_stored_text_cannot_command_the_terminal(path, flags):
    write(path, a_run())
    output = run_command("gpspectrum", "info", path, *flags).stdout
    assert "[2J" in output
    assert output.replace("\n", "").isprintable()


def test_a_capture_cut_anywhere_is_summarised(path):
    whole = b"".join(map(encode, a_run()))
    for length in range(1, len(whole) - 1, 7):
        path.write_bytes(whole[:length])
        summary = summarise_capture(path)
        lines = (whole[:length] + whole[length : length + 1].strip(b"}")).split(b"\n")[:-1]
        assert summary.sweeps == sum(b'"type":"sweep"' in line for line in lines)
        assert (summary.ended_cleanly, summary.damaged_lines) == (False, 0)
        assert "clean" not in summary_text(summary).replace(str(path), "")


def test_a_resumed_run_is_told_apart_even_if_its_header_is_ruined(path):
    cut_off = b"".join(map(encode, a_run()[:6]))
    path.write_bytes(cut_off + b"".join(map(encode, a_run())).replace(b"856", b"857", 1))
    summary = summarise_capture(path)
    assert [(run.sweeps, run.settings is None) for run in summary.runs] == [(2, False), (2, True)]
    assert [run.end_reason for run in summary.runs] == [None, ESCAPES]
    assert (summary.damaged_lines, summary.first_damaged_line, summary.distance_m) == (1, 7, 40)


def test_memory_does_not_grow_with_the_file(path):
    write(path, [record for second in range(400) for record in swept(second, points=8192)])
    tracemalloc.start()
    try:
        assert summarise_capture(path).sweeps == 400
        assert tracemalloc.get_traced_memory()[1] < path.stat().st_size / 5
    finally:
        tracemalloc.stop()


def test_a_real_capture_while_it_grows_and_after_resuming(tmp_path, path):
    with Rig(Scenario(lock_step=True), tmp_path) as rig:
        with Capture(rig.campaign_file, path) as first:
            wait_for(lambda: first.status.sweeps_stored >= 5)
            first.pause()
            growing = summarise_capture(path)
        with Capture(rig.campaign_file, path, sweeps=4, resume=True) as second:
            assert second.wait(PATIENCE_S)
    assert growing.sweeps >= 5
    assert not growing.ended_cleanly
    summary = summarise_capture(path)
    assert [run.sweeps for run in summary.runs] == [first.status.sweeps_stored, 4]
    assert summary.ended_cleanly


def test_another_kind_of_file_is_refused(path):
    path.write_text("lat,lon\n")
    done = run_command("gpspectrum", "info", path)
    assert done.returncode == 2
    assert "not a GPSpectrum capture" in done.stderr


def test_each_carrier_is_summarised_apart_and_in_its_unit(tmp_path):
    fixes = steady_fixes(range(5))
    records = [radio_header(), *streamed(fixes[:3]), *streamed(fixes[3:], ("unlocked",))]
    summary = summarise_capture(write_capture(tmp_path / "a", records))
    first, second = summary.runs[0].carriers
    assert (summary.sweeps, summary.runs[0].sweeps_flagged) == (5, 2)
    assert (first.sweeps, first.flags, second.flags) == (5, {}, {"unlocked": 2})
    assert (first.level_range, second.level_range) == ((-30, -30), (-70, -70))
    text = " ".join(summary_text(summary).split())
    assert "centre 868.25 MHz, 1.024 MS/s, gain 29.7 dB" in text
    assert "north at 868.1 MHz: 5 sweeps, -30.0 to -30.0 dBFS, offset -43.40 kHz" in text
    assert "dBm" not in text
    assert "\x1b" not in text
