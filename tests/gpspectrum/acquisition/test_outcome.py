"""The alarm on a run's outcome, on a simulated clock that beats ten times a second."""

from datetime import timedelta
from types import SimpleNamespace

import pytest

from gpspectrum import Fix, NoFix, Status
from gpspectrum.acquisition.freshness import Freshness
from gpspectrum.acquisition.journal import Journal
from gpspectrum.acquisition.outcome import Outcome
from tests.support.gps_text import NOON


def drive(fate, *, interval_s=1.0, cycle_s=0.8, duration_s=200):
    """``fate`` gives each fix None for a sweep, ``paused``, ``no_fix`` or a reason to skip it."""
    status, freshness, events, now = Status(), Freshness(), [], SimpleNamespace(s=0.0)
    journal = Journal(status, lambda: now.s, events.append)
    outcome, trigger_s = Outcome(cycle_s, cycle_s, freshness, journal, status), None
    for beat in range(10 * duration_s):
        now.s = beat / 10
        if trigger_s is not None and now.s >= trigger_s + cycle_s:
            outcome.take(SimpleNamespace(flags=(), trigger_s=0, reply_s=cycle_s))
            trigger_s = None
        if beat % round(10 * interval_s) == 0:
            time_utc = NOON + timedelta(seconds=now.s)
            reason = fate(now.s) or ("busy" if trigger_s is not None else None)
            if reason == "damaged":
                freshness.pass_epoch(NoFix("damaged", "$GPRMC,12"))
            else:
                freshness.is_fresh(
                    Fix(time_utc=time_utc, lat=1, lon=1, raw="$GPRMC,", arrival_s=now.s)
                )
            status.paused = reason == "paused"
            (journal.fault if reason == "no_fix" else journal.recovery)("no_fix", "")
            if reason:
                status.skipped_fixes[reason] += 1
            else:
                trigger_s = now.s
        outcome.beat(0.1)
    return [event for event in events if event.details["fault"] == "no_sweeps"]


@pytest.mark.parametrize("interval_s", [0.1, 1, 2, 5, 10])
@pytest.mark.parametrize("cycle_s", [0.02, 0.95, 1.05, 3, 30])
def test_a_sound_run_raises_no_alarm_however_slow(interval_s, cycle_s):
    assert drive(lambda _: None, interval_s=interval_s, cycle_s=cycle_s, duration_s=100) == []


@pytest.mark.parametrize("reason", ["paused", "no_fix"])
def test_a_pause_or_a_fault_that_says_why_raises_no_other(reason):
    assert drive(lambda s: reason if s < 30 or 60 < s < 120 else None) == []


@pytest.mark.parametrize("interval_s", [0.1, 1, 2])
@pytest.mark.parametrize("from_s", [0, 50])
def test_sweeps_that_stop_are_announced_within_ten_seconds(interval_s, from_s):
    fault, recovery = drive(lambda s: "stale" if from_s <= s < 100 else None, interval_s=interval_s)
    assert from_s < fault.host_s < from_s + 10
    assert "Fixes arrive late" in fault.message
    assert (recovery.kind, 100 < recovery.host_s < 110) == ("recovery", True)


@pytest.mark.parametrize("one_in", [3, 5, 9])
def test_far_too_few_sweeps_are_one_fault_until_the_pace_is_back(one_in):
    fault, recovery = drive(lambda s: "busy" if s < 100 and s % one_in else None)
    assert fault.host_s < 25
    assert "analyzer is slow" in fault.message
    assert 100 < recovery.host_s < 110


def test_a_receiver_whose_sentences_are_mostly_damaged_is_not_taken_for_a_slow_one():
    (fault,) = drive(lambda s: "damaged" if s % 4 else None)
    assert fault.host_s < 25
    assert "damaged" in fault.message


def test_a_fault_that_comes_and_goes_does_not_hide_it():
    (fault,) = drive(lambda s: "no_fix" if s % 5 == 4 else "stale")
    assert fault.host_s < 15
