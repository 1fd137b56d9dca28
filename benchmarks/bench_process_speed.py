"""`postproc process` to Parquet, against pandas.read_csv merely reading the same sweep text."""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.harness import command, cost_of, report
from gpspectrum.capture_file import CaptureWriter
from gpspectrum.gps.garmin import parse_garmin
from sim_instruments import Scenario, World
from tests.support.drives import FREQUENCY_MHZ, header, swept

SWEEPS, POINTS, SWEEP_TIME_S = 7200, 2001, 0.8
_DISTINCT_TRACES = 300  # reused, because simulating 144 million levels would take an hour
_READ_CSV = "import pandas, sys; pandas.read_csv(sys.argv[1], header=None)"


def write_drive(text: Path, capture: Path, sweeps: int) -> None:
    world = World(Scenario())
    epochs_s = world.start_time_s + np.arange(sweeps)
    sentences = [data.decode().strip() for data in world.sentences(epochs_s)]
    times_s = epochs_s[:_DISTINCT_TRACES, None] + np.linspace(0, SWEEP_TIME_S, POINTS)
    traces_dbm = world.reading_dbm(times_s).round(2)
    rows = [",".join(f"{level:.2f}" for level in trace) for trace in traces_dbm.tolist()]
    with text.open("w") as file:
        file.writelines(f"{s},{rows[n % len(rows)]}\n" for n, s in enumerate(sentences))
    writer = CaptureWriter.create(capture)
    writer.append([header(points=POINTS)])
    for first in range(0, sweeps, len(rows)):
        fixes = list(map(parse_garmin, sentences[first : first + len(rows)]))
        records = swept(fixes, traces_dbm[: len(fixes)], points=POINTS)
        records[1::2] = [replace(sweep, number=first + sweep.number) for sweep in records[1::2]]
        writer.append(records)
    writer.close()


def run(folder: Path) -> None:
    for sweeps, allowed, runs in ((SWEEPS, 2.0, 5), (10 * SWEEPS, 0.8, 2)):
        text, capture = folder / f"{sweeps}.txt", folder / f"{sweeps}.sweeps.jsonl"
        write_drive(text, capture, sweeps)
        process = command("postproc", "process", "-o", folder / "out.parquet")
        settings = ["--frequency-mhz", FREQUENCY_MHZ, "--sweep-time-s", SWEEP_TIME_S]
        baseline = cost_of([sys.executable, "-c", _READ_CSV, text], runs)
        from_text = cost_of([*process, text, *settings], runs)
        from_capture = cost_of([*process, capture], runs)

        size = f"{sweeps * POINTS / 1e6:.0f} million"
        report(f"{size}: pandas.read_csv", str(baseline))
        for name, cost in (("sweep text", from_text), ("capture", from_capture)):
            ratio = cost.seconds / baseline.seconds
            met = ratio <= allowed and cost.peak_mb < 1000
            report(f"{size}: {name}", f"{cost}, {ratio:.2f} times", f"{allowed:g} times, 1 GB", met)
        ratio = from_capture.seconds / from_text.seconds
        report(f"{size}: capture against text", f"{ratio:.2f} times", "as fast", ratio <= 1)
