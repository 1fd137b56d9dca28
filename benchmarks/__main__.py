"""``python -m benchmarks [NAME...]`` runs the named benchmarks, or all of them."""

import pkgutil
import sys
import tempfile
from importlib import import_module
from pathlib import Path

PREFIX = "bench_"


def main() -> None:
    modules = pkgutil.iter_modules([str(Path(__file__).parent)])
    known = [module.name.removeprefix(PREFIX) for module in modules if PREFIX in module.name]
    if unknown := set(sys.argv[1:]) - set(known):
        sys.exit(f"No benchmark {', '.join(unknown)}. There are: {', '.join(known)}.")
    for name in sys.argv[1:] or known:
        benchmark = import_module(f"benchmarks.{PREFIX}{name}")
        print(f"\n{name}: {benchmark.__doc__}", flush=True)
        with tempfile.TemporaryDirectory() as folder:
            benchmark.run(Path(folder))


if __name__ == "__main__":
    main()
