"""How long Ctrl-C takes to end a capture whose analyzer has fallen silent."""

import signal
import subprocess
import time
from pathlib import Path

from benchmarks.harness import command, report
from sim_instruments import Rig, Scenario


def run(folder: Path) -> None:
    with Rig(Scenario(), folder) as rig:
        words = command("gpspectrum", "capture", "-c", rig.campaign_file, "-o", folder / "a.jsonl")
        with subprocess.Popen(words, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as child:
            while len(rig.sweeps) < 3:
                time.sleep(0.01)
            rig.inject("analyzer_silent", 600)
            while not rig.faults_fired:
                time.sleep(0.01)
            signalled_s = time.monotonic()
            child.send_signal(signal.SIGINT)
        took_s = time.monotonic() - signalled_s
    report("from the signal to the exit", f"{took_s:.1f} s", "within 3 s", took_s <= 3)
