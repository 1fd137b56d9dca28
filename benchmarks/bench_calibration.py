"""calibrating 5000 points against one exact Gaussian-process fit, and a 500 km campaign"""

import time
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.harness import Cost, command, cost_of, report

CAMPAIGN = """
frequency_mhz = 900
[transmitter]
lat = 0.0
lon = 30.0
height_m = 30
eirp_dbm = 52
"""
METRES_PER_DEGREE = 111_000


def run(folder: Path) -> None:
    (folder / "site.toml").write_text(CAMPAIGN)
    place_m, residual_db = drive(folder / "small.parquet", 5000, 100)
    small = calibrating(folder, "small.parquet")
    fixed_s, _ = exact_fit_s(place_m, residual_db, None)
    report("scikit-learn, 5000 points, kernel given", f"{fixed_s:.2f} s")
    exact_s, finished = exact_fit_s(place_m, residual_db, 2 * small.seconds)
    ending = "" if finished else ", stopped unfinished"
    report("scikit-learn, 5000 points, kernel fitted", f"{exact_s:.2f} s{ending}")
    ratio = small.seconds / exact_s
    report("calibrate, 5000 points", f"{small}, {ratio:.2f} of that", "at most 1", ratio <= 1)

    costs = []
    for points, length_km in ((750_000, 125), (3_000_000, 500)):
        drive(folder / "large.parquet", points, length_km)
        costs.append(cost := calibrating(folder, "large.parquet"))
        label = f"calibrate, {points:,} over {length_km} km"
        report(label, str(cost), "under 2 GB", cost.peak_mb < 2000)
    growth = costs[1].seconds / costs[0].seconds
    report("time for four times the drive", f"{growth:.1f} times", "at most 5", growth <= 5)


def calibrating(folder: Path, name: str) -> Cost:
    words = command("postproc", "calibrate", name, "--config", "site.toml", "-o", "model.json")
    return cost_of(words, folder=folder)


def drive(path: Path, points: int, length_km: float) -> tuple[np.ndarray, np.ndarray]:
    """A spiral with turns 300 m apart, through 7 dB of shadowing and 2 dB of scatter."""
    rng = np.random.default_rng(1)
    pitch_m = 300 / (2 * np.pi)
    radius_m = np.sqrt(200**2 + 2 * pitch_m * np.linspace(0, 1000 * length_km, points))
    east_m, north_m = radius_m * np.cos(radius_m / pitch_m), radius_m * np.sin(radius_m / pitch_m)
    residual_db = rng.normal(0, 2, points)
    for wave in rng.standard_normal((50, 2)) / (300 * np.abs(rng.standard_normal((50, 1)))):
        residual_db += 1.4 * np.cos(wave[0] * east_m + wave[1] * north_m + rng.uniform(0, 7))
    columns = {
        "lat": north_m / METRES_PER_DEGREE,
        "lon": 30 + east_m / METRES_PER_DEGREE,
        "power_dbm": -38 - 35 * np.log10(radius_m / 100) - residual_db,
    }
    pd.DataFrame(columns).to_parquet(path)
    return np.column_stack([east_m, north_m]), residual_db


def exact_fit_s(
    place_m: np.ndarray, residual_db: np.ndarray, search_s: float | None
) -> tuple[float, bool]:
    """The time of one ``fit``, and whether it finished.

    Its search for the kernel's three parameters takes minutes, so it is stopped at its first step
    after ``search_s``. None leaves the search out.
    """
    from scipy.optimize import minimize
    from sklearn.gaussian_process import GaussianProcessRegressor
    from sklearn.gaussian_process.kernels import Matern, WhiteKernel

    def search(cost, start, bounds):
        def timed(point):
            if time.perf_counter() - started_s > search_s:
                raise TimeoutError
            return cost(point)

        found = minimize(timed, start, method="L-BFGS-B", jac=True, bounds=bounds)
        return found.x, found.fun

    kernel = 49 * Matern(300, nu=0.5) + WhiteKernel(4)
    process = GaussianProcessRegressor(kernel, optimizer=search if search_s else None)
    started_s = time.perf_counter()
    try:
        process.fit(place_m, residual_db)
    except TimeoutError:
        return time.perf_counter() - started_s, False
    return time.perf_counter() - started_s, True
