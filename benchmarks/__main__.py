"""``python -m benchmarks [NAME...]`` runs the named benchmarks, or all of them."""

import pkgutil
import subprocess
import sys
import tempfile
import time
from importlib import import_module
from pathlib import Path

PREFIX = "bench_"
UNTIMED = (
    *("real_models", "real_fading", "local_mean", "acceptance", "held_out", "beyond"),
    *("level_map", "sdr_accuracy", "capture_memory"),
)
"""These come first, and the machine need not be quiet until they have ended."""


def main() -> None:
    modules = pkgutil.iter_modules([str(Path(__file__).parent)])
    known = [module.name.removeprefix(PREFIX) for module in modules if PREFIX in module.name]
    if unknown := set(sys.argv[1:]) - set(known):
        sys.exit(f"No benchmark {', '.join(unknown)}. There are: {', '.join(known)}.")
    names = sys.argv[1:] or [*UNTIMED, *(name for name in known if name not in UNTIMED)]
    if len(names) == 1:
        run(names[0])
        return
    # Each has a process of its own, so that one's memory or failure does not reach the next.
    alone = [sys.executable, "-m", "benchmarks"]
    if failed := [name for name in names if subprocess.call([*alone, name])]:
        sys.exit(f"These benchmarks failed: {', '.join(failed)}.")


def run(name: str) -> None:
    started_s = time.monotonic()
    benchmark = import_module(f"benchmarks.{PREFIX}{name}")
    print(f"\n{name}: {benchmark.__doc__}", flush=True)
    with tempfile.TemporaryDirectory() as folder:
        benchmark.run(Path(folder))
    print(f"  ({time.monotonic() - started_s:.0f} s)", flush=True)


if __name__ == "__main__":
    main()
