"""A capture's faults, pauses and marks, as the post-processor honours them."""

from dataclasses import replace

import numpy as np
import pytest

import postproc
from gpspectrum import Event
from tests.support.drives import START, header, steady_fixes, swept, write_capture


def event(kind, host_s=0.0, message="", **details):
    return Event(kind=kind, message=message, host_s=host_s, gps_time_utc=START, details=details)


def process(tmp_path, records):
    return postproc.process(write_capture(tmp_path / "a.sweeps.jsonl", [header(), *records]))


@pytest.mark.parametrize(
    "between",
    [
        [event("fault", fault="analyzer_lost"), event("recovery", fault="analyzer_lost")],
        [event("pause"), event("unpause")],
        [header()],
    ],
    ids=["analyzer lost", "pause", "resumed"],
)
def test_no_window_spans_an_interruption(tmp_path, between):
    records = swept(steady_fixes(range(20)), np.repeat([-60.0, -80.0], 10)[:, None])
    table = process(tmp_path, [*records[:20], *between, *records[20:]]).table
    assert table.fast_fading_db.abs().max() < 1e-4


def test_a_frozen_trace_is_flagged_and_spoils_no_neighbour(tmp_path):
    records = swept(steady_fixes(range(20)), -80.0)
    records[21] = replace(records[21], flags=("frozen",), power_dbm=np.full(401, -40, np.float32))
    table = process(tmp_path, records).table
    assert set(table.sweep[table["flags"].str.contains("frozen")]) == {10}
    assert table.local_mean_dbm[table.sweep != 10].to_numpy() == pytest.approx(-80)


def test_faults_are_listed_and_speeding_is_flagged_while_it_stands(tmp_path):
    records = swept(steady_fixes(range(20)))
    records[10:10] = [event("fault", 5.0, "Too fast.", fault="too_fast")]
    records[17:17] = [event("recovery", 8.0, fault="too_fast")]
    records += [event("mark", message="bridge", lat=1.5, lon=2.5), event("fault", fault="no_fix")]
    result = process(tmp_path, records)
    assert set(result.table.sweep[result.table["flags"].str.contains("too_fast")]) == {5, 6, 7}
    summary = result.summary
    assert [(f.name, f.duration_s) for f in summary.faults] == [("too_fast", 3), ("no_fix", None)]
    assert [(mark.message, mark.lat, mark.lon) for mark in summary.marks] == [("bridge", 1.5, 2.5)]
    assert "1 too_fast" in summary.facts()["Faults"]
