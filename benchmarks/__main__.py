"""``python -m benchmarks [NAME...]`` runs the named benchmarks, or all of them."""

import os
import pkgutil
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from importlib import import_module
from pathlib import Path

from tests.support.real_data import real_data_folder

PREFIX = "bench_"
UNTIMED = (
    *("sdr_capture", "sdr_accuracy", "beyond", "held_out", "capture_memory", "acceptance"),
    *("real_models", "real_fading"),
)
"""These measure no time by the clock on the wall, so they come first, and two at once."""


def main() -> None:
    modules = pkgutil.iter_modules([str(Path(__file__).parent)])
    known = [module.name.removeprefix(PREFIX) for module in modules if PREFIX in module.name]
    if unknown := set(sys.argv[1:]) - set(known):
        sys.exit(f"No benchmark {', '.join(unknown)}. There are: {', '.join(known)}.")
    names = sys.argv[1:] or [*UNTIMED, *(name for name in known if name not in UNTIMED)]
    if len(names) == 1:
        run(names[0])
        return
    failed = []
    for at_once, untimed in ((2, True), (1, False)):
        some = [name for name in names if (name in UNTIMED) == untimed]
        with ThreadPoolExecutor(at_once) as pool:
            failed += [
                name for name, ok in zip(some, pool.map(succeeds, some), strict=True) if not ok
            ]
    if failed:
        sys.exit(f"These benchmarks failed: {', '.join(failed)}.")


def succeeds(name: str) -> bool:
    """In a process of its own, so that one's memory or failure does not reach the next."""
    words = [sys.executable, "-m", "benchmarks", name]
    done = subprocess.run(words, stdout=subprocess.PIPE, text=True, check=False)
    print(done.stdout, end="", flush=True)
    return not done.returncode


def run(name: str) -> None:
    started_s = time.monotonic()
    if (tables := real_data_folder() / "p1546" / "curves.csv").is_file():
        os.environ.setdefault("POSTPROC_P1546_TABLES", str(tables))
    benchmark = import_module(f"benchmarks.{PREFIX}{name}")
    print(f"\n{name}: {benchmark.__doc__}", flush=True)
    with tempfile.TemporaryDirectory() as folder:
        benchmark.run(Path(folder))
    print(f"  ({time.monotonic() - started_s:.0f} s)", flush=True)


if __name__ == "__main__":
    main()
