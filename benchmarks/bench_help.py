"""The wait for --help on every command, against an interpreter that does nothing."""

import resource
import subprocess
import sys
import time
from pathlib import Path

from benchmarks.harness import command, report
from tests.docs.commands import command_paths

RUNS = 3
TARGET_S = 0.5


def run(folder: Path) -> None:
    bare_s, bare_cpu_s = _best_times_s([sys.executable, "-c", "pass"])
    report("bare interpreter", f"{bare_s:.3f} s; CPU {bare_cpu_s:.3f} s")
    typer_s, typer_cpu_s = _best_times_s([sys.executable, "-c", "import typer"])
    report("importing Typer", f"{typer_s:.3f} s; CPU {typer_cpu_s:.3f} s")
    for program, *names in command_paths():
        wait_s, cpu_s = _best_times_s(command(program.replace("-", "_"), *names, "--help"))
        figure = f"{wait_s:.3f} s; CPU {cpu_s:.3f} s, {cpu_s / bare_cpu_s:.0f} times bare"
        report(" ".join([program, *names]), figure, f"under {TARGET_S} s", wait_s < TARGET_S)


def _best_times_s(words: list[str]) -> tuple[float, float]:
    """By the clock, and in CPU time, which other work on the machine disturbs far less."""
    waits_s, cpus_s = [], []
    for _ in range(RUNS):
        started_s, spent_s = time.perf_counter(), _children_cpu_s()
        subprocess.run(words, stdout=subprocess.DEVNULL, check=True)
        waits_s.append(time.perf_counter() - started_s)
        cpus_s.append(_children_cpu_s() - spent_s)
    return min(waits_s), min(cpus_s)


def _children_cpu_s() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime
