"""Running the product against the simulator, and checking what it stored."""

import subprocess
import sys
import time
from dataclasses import dataclass

import numpy as np

from gpspectrum import Event, Fix, FixRecord, Header, Sweep, load_campaign, read_capture
from gpspectrum.config import validate_campaign

PATIENCE_S = 60


def command(name, *arguments):
    return [sys.executable, "-m", name.replace("-", "_"), *map(str, arguments)]


def run_command(name, *arguments, **options):
    return subprocess.run(
        command(name, *arguments),
        capture_output=True,
        encoding="utf-8",
        stdin=subprocess.DEVNULL,
        check=False,
        **options,
    )


def wait_for(condition, timeout_s=PATIENCE_S):
    deadline_s = time.monotonic() + timeout_s
    while not condition():
        assert time.monotonic() < deadline_s, "it never happened"
        time.sleep(0.01)


def campaign_of(rig, **changes):
    return validate_campaign(load_campaign(rig.campaign_file).given(), changes, source="the test")


@dataclass
class Stored:
    """A capture's records by kind."""

    records: list

    @classmethod
    def read(cls, path):
        return cls(list(read_capture(path)))

    def of_type(self, kind):
        return [record for record in self.records if isinstance(record, kind)]

    @property
    def headers(self):
        return self.of_type(Header)

    @property
    def sweeps(self):
        return self.of_type(Sweep)

    @property
    def fixes(self):
        return [record for record in self.of_type(FixRecord) if isinstance(record.fix, Fix)]

    @property
    def void_reasons(self):
        return [r.fix.reason for r in self.of_type(FixRecord) if not isinstance(r.fix, Fix)]

    def events(self, kind):
        return [event for event in self.of_type(Event) if event.kind == kind]


def epoch_s(record):
    return round(record.fix.time_utc.timestamp(), 3)


def mispaired(sweeps, rig):
    """The stored sweeps whose trace is not one that the simulator took right after that fix."""
    served = {}
    for sweep in rig.sweeps:
        if sweep.fix_time_s is not None:
            served.setdefault(round(sweep.fix_time_s, 3), []).append(sweep.trace_dbm)
    return [
        sweep
        for sweep in sweeps
        if not any(
            np.allclose(sweep.power_dbm, trace_dbm, rtol=0, atol=0.006)
            for trace_dbm in served.get(epoch_s(sweep), [])
        )
    ]
