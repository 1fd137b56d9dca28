"""The rules of a real drive, on a clock that the test moves, through the real driver."""

import asyncio
import math
from datetime import timedelta

import numpy as np
import pytest

from gpspectrum import Fix, Sweep
from gpspectrum.acquisition.freshness import Freshness
from gpspectrum.acquisition.status import Status
from gpspectrum.acquisition.sweeper import Sweeper
from gpspectrum.analyzers.driver import Analyzer
from gpspectrum.analyzers.link import NoReplyError
from gpspectrum.config import AnalyzerConfig
from tests.support.gps_text import NOON

LOST = math.inf
ANSWERS = {
    "*IDN?": "Hewlett-Packard, E4402B, 1, A.14",
    "*OPC?": "1",
    ":FREQ:CENT?": "856039000",
    ":CORR:IMP?": "50",
    ":SWE:TIME?": "0.8",
    ":SWE:POIN?": "401",
    ":BAND?": "1000",
}


class TimedLink:
    """An analyzer whose replies move the clock. ``extra_s`` lengthens the sweeps that it names."""

    def __init__(self, extra_s, bytes_per_s):
        self.now_s = self._busy_until_s = 0.0
        self._extra_s, self._bytes_per_s = extra_s, bytes_per_s
        self._sweep, self._binary = -2, False  # the trial is number -1

    def write(self, message):
        self._binary = "INT,32" in message or (self._binary and "ASC" not in message)
        if message.startswith(":INIT:IMM"):
            self._sweep += 1
            if (extra_s := self._extra_s.get(self._sweep, 0)) == LOST:
                self._reply = b""
                return
            self._busy_until_s = self.now_s + 0.8 + extra_s
        self._reply = b";".join(self._answer(part) for part in message.split(";") if "?" in part)

    def _answer(self, query):
        if not query.startswith(":TRAC:DATA?"):
            return ANSWERS.get(query, "0").encode()
        level = -70 - self._sweep
        if self._binary:
            return b"#41604" + np.full(401, level * 1000, "<i4").tobytes()
        return b",".join([b"%+.5E" % level] * 401)

    def read(self, timeout_s, *, block=False):
        wait_s = max(self._busy_until_s - self.now_s, 0)
        if not self._reply or wait_s > timeout_s:
            self.now_s += timeout_s
            raise NoReplyError("no reply")
        self.now_s += wait_s + len(self._reply) / self._bytes_per_s
        return self._reply

    def open(self): ...


class Drive:
    """Stands in for the sweeper's thread and journal, and delivers fixes as their time comes."""

    def __init__(self, arrivals_s, extra_s=None, bytes_per_s=1e6):
        self.sweeps, self.faults, self.notices = [], [], []
        self._link = link = TimedLink(extra_s or {}, bytes_per_s)
        self._arrivals_s, self._due, self._freshness = arrivals_s, [], Freshness()
        analyzer = Analyzer(link, 856.039, AnalyzerConfig(), self._clock)
        self._sweeper = Sweeper(analyzer, self, self._freshness, self, Status(), self._clock)
        asyncio.run(self._run())
        self.swept = [(sweep.fix.time_utc - NOON).seconds for sweep in self.sweeps]
        self.flags = {n: s.flags for n, s in zip(self.swept, self.sweeps, strict=True) if s.flags}

    def _clock(self):
        return self._link.now_s

    async def _run(self):
        await self._sweeper.connect()
        self._due = [
            Fix(time_utc=NOON + timedelta(seconds=n), lat=1, lon=1, arrival_s=100 + arrival_s)
            for n, arrival_s in enumerate(self._arrivals_s)
        ]
        running = asyncio.create_task(self._sweeper.run(0, None))
        while self._due:
            self._link.now_s = max(self._link.now_s, self._due[0].arrival_s)
            self._deliver()
            for _ in range(5):
                await asyncio.sleep(0)
        self._sweeper.finish()
        await running

    def _deliver(self):
        while self._due and self._due[0].arrival_s <= self._clock():
            fix = self._due.pop(0)
            self._sweeper.offer(fix, fix.arrival_s, is_current=self._freshness.is_fresh(fix))

    async def call(self, function):
        try:
            return function()
        finally:
            self._deliver()

    def has_room_for_sweeps(self):
        return True

    def add(self, record):
        self.sweeps += [record] if isinstance(record, Sweep) else []

    def fault(self, name, message):
        self.faults.append(name)

    def notice(self, message, **_):
        self.notices.append(message)

    def event(self, *_): ...
    def recovery(self, *_, **__): ...


def test_every_fix_is_swept_as_it_arrives():
    drive = Drive(range(8))
    assert (drive.swept, drive.faults) == (list(range(8)), [])
    assert all(sweep.trigger_s == sweep.fix.arrival_s for sweep in drive.sweeps)


def test_a_cycle_longer_than_the_interval_takes_every_other_fix():
    assert Drive(range(8), dict.fromkeys(range(-1, 8), 0.25)).swept == [0, 2, 4, 6]


@pytest.mark.parametrize(("extra_s", "missed"), [(0.19, []), (0.3, []), (0.45, [4])])
def test_a_fix_waits_out_a_hiccup_but_not_a_stall(extra_s, missed):
    assert Drive(range(8), {3: extra_s}).swept == [n for n in range(8) if n not in missed]


def test_the_head_of_a_backlog_is_dropped():
    assert Drive([0, 0.06, 0.12, 0.18, 1.18, 2.18]).swept == [4, 5]


@pytest.mark.parametrize("jitter_s", [0, 0.3])
def test_an_analyzer_that_does_not_wait_is_flagged_from_the_third_fix(jitter_s):
    drive = Drive([n + jitter_s * (n % 2) for n in range(8)], dict.fromkeys(range(-1, 8), -0.79))
    assert drive.flags == dict.fromkeys(range(2, 8), ("early",))


def test_no_trace_is_early_while_gps_time_says_that_a_sweep_has_passed():
    arrivals_s = np.cumsum([0, 0.6, 0.02, 0.02, 0.4, 1, 1, 0.02, 0.02])
    drive = Drive(arrivals_s, dict.fromkeys(range(-1, 9), -0.79))
    assert (drive.swept, drive.faults) == (list(range(9)), [])


def test_a_lost_trace_costs_three_fixes():
    drive = Drive(range(10), {3: LOST})
    assert (drive.swept, drive.faults) == ([0, 1, 2, 6, 7, 8, 9], ["analyzer_lost"])


@pytest.mark.parametrize("stall_s", [1, 2, 3, 4.9])
def test_an_alignment_is_no_timeout(stall_s):
    drive = Drive(range(12), {3: stall_s})
    assert (drive.flags, drive.faults) == ({3: ("timing",)}, ["timing"])


def test_9600_baud_reports_its_true_cycle_and_never_times_out():
    """401 binary points and the checks are 1,626 bytes, or 1.69 s; in ASCII they take 5.4 s."""
    drive = Drive(range(13), bytes_per_s=960)
    assert (drive.swept, drive.faults) == ([0, 3, 6, 9, 12], [])
    assert all("it takes 2.49 s" in notice for notice in drive.notices)
    assert drive.notices
