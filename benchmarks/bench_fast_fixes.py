"""The share of 10 Hz fixes that get no sweep, with 50 ms sweeps, in real time."""

import json
import subprocess
from pathlib import Path

from benchmarks.harness import command, report
from gpspectrum import Sweep, read_capture
from sim_instruments import Rig, Scenario

DURATION_S = 120


def run(folder: Path) -> None:
    scenario = Scenario(protocol="nmea", fix_rate_hz=10, baud=115_200, sweep_time_s=0.05)
    path = folder / "drive.sweeps.jsonl"
    with Rig(scenario, folder) as rig:
        words = command("gpspectrum", "capture", "-c", rig.campaign_file, "-o", path, "--json")
        done = subprocess.run(
            [*words, "--duration", str(DURATION_S)], capture_output=True, check=True
        )
    epochs_s = [r.fix.time_utc.timestamp() for r in read_capture(path) if isinstance(r, Sweep)]
    sent = sum(epochs_s[0] - 0.01 < epoch_s < epochs_s[-1] + 0.01 for epoch_s in rig.fixes_sent)
    missed = sent - json.loads(done.stdout)["sweeps"]
    figure = f"{missed} of {sent}, {missed / sent:.2%}"
    report("missed, of the fixes that the GPS sent", figure, "under 1 %", missed / sent < 0.01)
