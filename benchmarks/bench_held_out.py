"""Default calibrations of public drives, on alternate 200 m squares that were held out."""

from pathlib import Path

import numpy as np

from benchmarks.harness import public_data, report
from tests.support.real_drives import (
    POWDER_RECEIVERS,
    HeldOut,
    covered_together,
    hold_out,
    load_drive,
)

OTHER_BOARDS = (0j, 1), (70 + 130j, 0)
"""Shifts in metres, and the colour that is taught."""
SECTOR_AZIMUTH_DEG = 60


def run(folder: Path) -> None:
    if (data := public_data()) is None:
        return
    everything = []
    for name in "somerset", "covenant", *POWDER_RECEIVERS:
        drive = load_drive(data, name)
        cases = {
            "first board": [hold_out(drive, folder)],
            "two other boards": [hold_out(drive, folder, *board) for board in OTHER_BOARDS],
            "undeclared sector": [hold_out(drive.through_sector(SECTOR_AZIMUTH_DEG), folder)],
        }
        for case, results in cases.items():
            report(f"{name}, {case}", _figures(results))
            everything += results
    covered = covered_together(everything)
    report("within the 90 % interval", f"{covered:.1%}", "85 to 95 %", 0.85 <= covered <= 0.95)


def _figures(results: list[HeldOut]) -> str:
    line_db, map_db = np.mean([(each.log_distance_db, each.calibrated_db) for each in results], 0)
    return f"{line_db:.2f} to {map_db:.2f} dB, {covered_together(results):.0%} in the interval"
