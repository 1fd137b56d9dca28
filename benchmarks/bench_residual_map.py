"""The processor time and memory of the residual map alone, on a simulated grid of streets."""

import sys
import time
from pathlib import Path

import numpy as np

from benchmarks.harness import cost_of, report
from postproc.calibration.residual_map_fit import fit_residual_map
from tests.support.shadowing import links_to, shadowing_db, streets_m

SIDES_M = 3100, 8200
"""Of towns with about 5,000 and 36,000 bins."""


def run(folder: Path) -> None:
    for side_m in SIDES_M:
        times = folder / "times.txt"
        cost = cost_of([sys.executable, "-m", __name__, side_m, times])
        report(f"{len(streets_m(side_m)):,} bins", f"{times.read_text()}; {cost.peak_mb:.0f} MB")


def _timed(side_m: float) -> str:
    position_m = streets_m(side_m)
    residual_db = shadowing_db(position_m, 6, 200, seed=1)
    residual_db += np.random.default_rng(2).normal(0, 2, len(position_m))
    links, counts = links_to(position_m), np.ones(len(position_m))
    axis_m = np.linspace(-side_m / 2, side_m / 2, 500)
    cells = links_to((axis_m + 1j * axis_m[:, None]).ravel())
    started_s = time.process_time()
    learnt = fit_residual_map(links, residual_db, censored=counts == 0, counts=counts)
    learnt.mean_db(links)
    fitted_s = time.process_time()
    learnt.mean_db(cells)
    learnt.deviation_db(cells)
    cells_s = time.process_time() - fitted_s
    return f"fit and predict them {fitted_s - started_s:.1f} s; 250,000 cells {cells_s:.1f} s"


if __name__ == "__main__":
    Path(sys.argv[2]).write_text(_timed(float(sys.argv[1])))
