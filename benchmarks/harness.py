"""What the benchmarks share."""

import subprocess
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from tests.support.real_data import real_data_folder, why_missing

_MEASURE = """
import resource, subprocess, sys, time
started_s = time.perf_counter()
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True)
print(time.perf_counter() - started_s, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1e3)
"""


def command(package: str, *arguments: object) -> list[str]:
    return [sys.executable, "-m", package, *map(str, arguments)]


def report(label: str, figure: str, target: str = "", met: bool | None = None) -> None:
    verdict = "" if met is None else f"  [{'met' if met else 'MISSED'}: {target}]"
    print(f"  {label:<44}{figure}{verdict}", flush=True)


def public_data(needed: str = "drive") -> Path | None:
    """The folder of real recordings. If it lacks ``needed``, this says so and gives None."""
    if (real_data_folder() / needed).exists():
        return real_data_folder()
    report("skipped", why_missing(real_data_folder() / needed))
    return None


@dataclass(frozen=True)
class Cost:
    seconds: float
    peak_mb: float

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s, {self.peak_mb:.0f} MB"


def cost_of(words: Sequence[object], runs: int = 1, folder: Path | None = None) -> Cost:
    """Run a whole process: its best time of ``runs``, and its peak resident memory. Linux only."""
    costs = []
    for _ in range(runs):
        # A child inherits its parent's peak memory, so a small process stands between.
        arguments = [sys.executable, "-S", "-c", _MEASURE, *map(str, words)]
        done = subprocess.run(arguments, capture_output=True, text=True, check=False, cwd=folder)
        if done.returncode:
            raise RuntimeError(f"{words} failed:\n{done.stderr}")
        costs.append(Cost(*map(float, done.stdout.split())))
    return Cost(min(cost.seconds for cost in costs), max(cost.peak_mb for cost in costs))
