"""Running the product against the simulator, and checking what it stored."""

import subprocess
import sys
import time
from dataclasses import dataclass

import numpy as np

from gpspectrum import Capture, Event, Fix, FixRecord, Header, Sweep, load_campaign, read_capture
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


def record(campaign, path, **options):
    with Capture(campaign, path, **{"duration_s": PATIENCE_S, **options}) as capture:
        capture.wait()
    return Stored.read(path)


def record_through(fault, rig, campaign, path, *, duration_s=None, after=5):
    """Record a few sweeps, inject a fault, and go on until ``after`` more are stored."""
    with Capture(campaign, path) as capture:
        wait_for(lambda: capture.status.sweeps_stored >= 2)
        rig.inject(fault, duration_s)
        wait_for(lambda: rig.faults_fired)
        struck_s = rig.faults_fired[0][1]
        wait_for(lambda: sum((s.fix_time_s or 0) > struck_s for s in rig.sweeps) > after + 1)
        wait_for(lambda: not capture.status.faults)
    return Stored.read(path), round(struck_s, 3)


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

    @property
    def story(self):
        """The faults and recoveries, as ``+name`` and ``-name``."""
        signs = {"fault": "+", "recovery": "-"}
        return [signs[e.kind] + e.details["fault"] for e in self.of_type(Event) if e.kind in signs]

    @property
    def notices(self):
        return " ".join(event.message for event in self.events("notice"))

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


def misplaced(sweeps, rig):
    """The sweeps whose fix is further from the truth than wander and rounding explain."""
    lat, lon = rig.world.position(np.array([epoch_s(sweep) for sweep in sweeps]))
    errors_deg = np.hypot([s.fix.lat for s in sweeps] - lat, [s.fix.lon for s in sweeps] - lon)
    return [sweep for sweep, error in zip(sweeps, errors_deg, strict=True) if error > 1e-4]
