"""What the benchmarks share."""

import sys


def command(package: str, *arguments: object) -> list[str]:
    return [sys.executable, "-m", package, *map(str, arguments)]


def report(label: str, figure: str, target: str = "", met: bool | None = None) -> None:
    verdict = "" if met is None else f"  [{'met' if met else 'MISSED'}: {target}]"
    print(f"  {label:<44}{figure}{verdict}", flush=True)
