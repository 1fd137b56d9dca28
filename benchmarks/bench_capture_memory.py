"""The capture's resident memory over a simulated 8 hours at 8192 points (1.3 GB on disk)."""

import contextlib
import subprocess
import time
from pathlib import Path

import psutil

from benchmarks.harness import command, report
from sim_instruments import Rig, Scenario

HOURS = 8


def run(folder: Path) -> None:
    peak_mb = [0.0] * HOURS
    with Rig(Scenario(lock_step=True, points=8192), folder, log_limit=1) as rig:
        words = command("gpspectrum", "capture", "-c", rig.campaign_file, "--sweeps", HOURS * 3600)
        words += ["-o", str(folder / "day.sweeps.jsonl")]
        with psutil.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as capture:
            while capture.poll() is None:
                elapsed_s = max(rig.fixes_sent, default=rig.world.start_time_s)
                hour = min(int(elapsed_s - rig.world.start_time_s) // 3600, HOURS - 1)
                with contextlib.suppress(psutil.NoSuchProcess):
                    peak_mb[hour] = max(peak_mb[hour], capture.memory_info().rss / 1e6)
                time.sleep(0.1)
            summary = capture.stdout.read().decode()
    if f"Stored {HOURS * 3600} sweeps" not in summary:
        raise RuntimeError(f"The capture did not finish: {summary}")
    report(
        "peak in each hour",
        " ".join(f"{mb:.0f}" for mb in peak_mb) + " MB",
        "under 100 MB",
        max(peak_mb) < 100,
    )
    growth = peak_mb[-1] / peak_mb[0]
    report("last hour against first", f"{growth:.2f} times", "flat", growth < 1.1)
