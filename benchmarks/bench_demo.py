"""How long the demo takes, the first time and after its kernels are compiled."""

import os
import resource
import sys
from pathlib import Path
from unittest import mock

from benchmarks.harness import command, cost_of, report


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
