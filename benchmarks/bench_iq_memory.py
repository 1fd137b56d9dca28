"""Memory of a whole process on a full-sized I/Q file, and on tables of three million rows."""

import sys
from pathlib import Path

import numpy as np
import pyarrow as pa
from pyarrow import csv, parquet

from benchmarks.harness import command, cost_of, report

SECONDS, SAMPLES, TABLE_ROWS = 900, 8560, 3_000_000
LIMIT_MB = 1000
_READ = (
    "import sys, pathlib; from postproc.measurements.loader import read_file;"
    "from postproc.options import Options, ReadOptions, campaign_from;"
    "read_file(pathlib.Path(sys.argv[1]), campaign_from(None), Options(), ReadOptions())"
)


def run(folder: Path) -> None:
    random = np.random.default_rng(1)
    levels, track = _write_iq(folder, random)
    flags = ("--track", track, "--frequency-mhz", 3410, "-o", folder / "iq.parquet")
    cost = cost_of(command("postproc", "process", levels, *flags), runs=2)
    label = f"process {levels.stat().st_size / 1e6:.0f} MB of I/Q text"
    report(label, str(cost), "under 1 GB", cost.peak_mb < LIMIT_MB)

    centres = {"lat": 51, "lon": -2, "power_dbm": -90}
    table = pa.table({k: random.normal(c, 1, TABLE_ROWS).round(6) for k, c in centres.items()})
    for name, write in (("rows.csv", csv.write_csv), ("rows.parquet", parquet.write_table)):
        write(table, folder / name)
        cost = cost_of([sys.executable, "-c", _READ, folder / name])
        report(f"read 3 million {name}", str(cost), "under 1 GB", cost.peak_mb < LIMIT_MB)


def _write_iq(folder: Path, random: np.random.Generator) -> tuple[Path, Path]:
    volts = random.normal(0, 2e-6, (SAMPLES, 2))
    samples = ",".join(f"{i:.4e}{q:+.4e}i" for i, q in volts)
    levels, track = folder / "iq.txt", folder / "track.gpx"
    points = []
    with levels.open("w") as file:
        for k in range(SECONDS):
            minute, second = divmod(k, 60)
            file.write(f"2024,3,5,14,{minute},{second},{samples}\n")
            time = f"<time>2024-03-05T14:{minute:02d}:{second:02d}Z</time>"
            points.append(f'<trkpt lat="{10 + k * 1e-4}" lon="20">{time}</trkpt>')
    track.write_text(f'<gpx version="1.1"><trk><trkseg>{"".join(points)}</trkseg></trk></gpx>')
    return levels, track
