"""How long the demo takes, the first time and after that, and how right it is."""

import os
import resource
import subprocess
import sys
from pathlib import Path
from unittest import mock

from benchmarks.harness import command, cost_of, report

SEEDS = range(1, 6)


def _cpu_s() -> float:
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    return used.ru_utime + used.ru_stime


def run(folder: Path) -> None:
    baseline_s = cost_of([sys.executable, "-c", "import pandas"], runs=2).seconds
    report("baseline: start Python and import pandas", f"{baseline_s:.2f} s")
    with mock.patch.dict(os.environ, NUMBA_CACHE_DIR=str(folder / "empty-cache")):
        for label in ("first run", "second run, in the same folder"):
            before_s = _cpu_s()
            took_s = cost_of(command("gpspectrum", "demo"), folder=folder).seconds
            figure = f"{took_s:.1f} s ({took_s / baseline_s:.0f} baselines)"
            report(
                label, f"{figure}, {_cpu_s() - before_s:.1f} s of CPU", "under 45 s", took_s < 45
            )
        for seed in SEEDS:
            _report_scores(seed, folder)


def _report_scores(seed: int, folder: Path) -> None:
    """The demo's own closing lines."""
    words = command("gpspectrum", "demo", "--seed", seed, "-o", folder / f"seed-{seed}")
    printed = subprocess.run(words, capture_output=True, encoding="utf-8", check=True).stdout
    scores = printed.split("the simulator's truth\n")[1].split("\n\n")[0]
    for line in scores.splitlines():
        name, figures = line.strip().split("  ", 1)
        report(f"seed {seed}: {name}", figures.strip())
