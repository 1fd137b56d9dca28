"""The wait for --help on every command, against an interpreter that does nothing."""

import sys
from pathlib import Path

from benchmarks.harness import command, cost_of, report
from tests.docs.commands import command_paths

RUNS = 5
TARGET_S = 0.5


def run(folder: Path) -> None:
    bare_s = cost_of([sys.executable, "-c", "pass"], RUNS).seconds
    report("bare interpreter", f"{bare_s:.3f} s")
    report(
        "importing Typer", f"{cost_of([sys.executable, '-c', 'import typer'], RUNS).seconds:.3f} s"
    )
    for program, *names in command_paths():
        words = command(program.replace("-", "_"), *names, "--help")
        help_s = cost_of(words, RUNS, folder).seconds
        figure = f"{help_s:.3f} s, {help_s / bare_s:.0f} times bare"
        report(" ".join([program, *names]), figure, f"under {TARGET_S} s", help_s < TARGET_S)
