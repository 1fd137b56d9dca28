"""`process` and `calibrate`, against the same commands of the latest release."""

import subprocess
from pathlib import Path

from benchmarks.bench_calibration import CAMPAIGN, drive
from benchmarks.bench_process_speed import SWEEPS, write_drive
from benchmarks.harness import command, cost_of, report

RELEASE = "5aa4b20"
ROUNDS = 4
ALLOWED = 1.3
CHECKOUT = Path(__file__).resolve().parents[1]


def run(folder: Path) -> None:
    release = folder / "release"
    release.mkdir()
    export = ["git", "archive", RELEASE]
    archive = subprocess.run(export, cwd=CHECKOUT, capture_output=True, check=False)
    if archive.returncode:
        report("skipped", f"this checkout does not hold commit {RELEASE}")
        return
    subprocess.run(["tar", "-x"], input=archive.stdout, cwd=release, check=True)

    capture, table, site = (folder / name for name in ("a.sweeps.jsonl", "a.parquet", "site.toml"))
    write_drive(folder / "a.txt", capture, SWEEPS)
    drive(table, 5000, 100)
    site.write_text(CAMPAIGN)
    tasks = {
        "process, 14 million samples": ("process", capture, "-o", folder / "out.parquet"),
        "calibrate, 5000 points": ("calibrate", table, "--config", site, "-o", folder / "m.json"),
    }
    for label, arguments in tasks.items():
        words = command("postproc", *arguments)
        # `python -m` takes the package from the working folder. The first round compiles kernels.
        rounds = [
            [cost_of(words, folder=tree).seconds for tree in (release, CHECKOUT)]
            for _ in range(ROUNDS)
        ]
        before_s, now_s = map(min, zip(*rounds, strict=True))
        figure = f"{now_s:.2f} s against {before_s:.2f} s, {now_s / before_s:.2f} times"
        report(label, figure, f"at most {ALLOWED}", now_s <= ALLOWED * before_s)
