"""how often simulated areas pass the acceptance test, by their true reliability and the drive"""

from pathlib import Path

from benchmarks.harness import report
from tests.support.acceptance import CONFIDENCE, TARGET, verdict_shares

AREAS = 1000


def run(folder: Path) -> None:
    risk = 1 - CONFIDENCE
    for correlation_tiles in (0, 0.5, 3):
        for drive, share in verdict_shares(TARGET - 0.001, correlation_tiles, AREAS).items():
            label = f"89.9 %, blur {correlation_tiles:g}, {drive}"
            report(label, f"{share:.1%} pass", f"at most {risk:.0%}", share <= risk)
    for drive, share in verdict_shares(0.94, 0.5, AREAS).items():
        report(f"94 %, blur 0.5, {drive}", f"{share:.1%} pass")
