"""How closely the fading statistics recover the simulator's truth, and what they cost."""

import math
import time
from pathlib import Path

import numpy as np
from scipy import special

from benchmarks.harness import report
from gpspectrum.config import Campaign, validate_campaign
from postproc import process
from postproc.drive.runner import open_pipeline
from postproc.options import Options, ReadOptions
from sim_instruments import Scenario, World
from tests.support.drives import simulated_capture

SEEDS = range(10, 15)
CASES = {
    "Rayleigh": {},
    "K 1": {"rice_k": 1},
    "K 4": {"rice_k": 4},
    "K 10": {"rice_k": 10},
    "SUI-1, 30 degrees, 75 %": {"sui": 1, "sui_antenna": "30", "sui_coverage_percent": 75},
    "K 10, exponential shadowing": {"rice_k": 10, "shadowing_correlation": "exponential"},
}


def run(folder: Path) -> None:
    for name, settings in CASES.items():
        scenarios = [Scenario(seed=seed, **settings) for seed in SEEDS]
        figures = np.array([_measure(folder, scenario) for scenario in scenarios])
        print(f"  {name}: K is {scenarios[0].channel.rice_k:.3g}, over {len(SEEDS)} seeds")
        labels = ("K", "deviation, dB", "decorrelation, m", "crossing rate at 0 dB over theory")
        for label, values in zip(labels, figures.T, strict=True):
            report(f"  {label}", f"{values.min():.2f} to {values.max():.2f}")
    for seconds, points in ((600, 401), (7200, 2001)):
        _cost(folder, seconds, points)


def _measure(folder: Path, scenario: Scenario) -> tuple[float, ...]:
    """An hour's drive."""
    world = World(scenario)
    path = simulated_capture(folder / "hour.sweeps.jsonl", world, 3600)
    site = {"lat": world.transmitter.lat, "lon": world.transmitter.lon, "height_m": 30}
    floor = {"noise_floor_dbm": scenario.noise_floor_dbm}
    campaign = validate_campaign({"transmitter": site, "receiver": floor}, source="benchmark")
    fading = process(path, config=campaign).summary.fading
    path.unlink()
    k, crossings = scenario.channel.rice_k, fading.crossings
    bessel = 2 * math.sqrt(k * (k + 1))
    rate = math.sqrt(2 * math.pi * (k + 1)) * math.exp(bessel - 2 * k - 1) * special.i0e(bessel)
    return (
        fading.distribution.rice_k,
        fading.shadowing.deviation_db,
        fading.decorrelation.distance_m,
        crossings.rate_hz[crossings.level_db.index(0)] / (rate * crossings.doppler_hz),
    )


def _cost(folder: Path, seconds: int, points: int) -> None:
    path = folder / f"{seconds}.sweeps.jsonl"
    simulated_capture(path, World(Scenario()), seconds, points=points)
    started_s = time.process_time()
    with open_pipeline(path, Campaign(), Options(), ReadOptions()) as pipeline:
        for _ in pipeline.rows():
            pass
        rows_s = time.process_time() - started_s
        pipeline.collector.statistics()
        own_s = time.process_time() - started_s - rows_s
    report(
        f"Statistics of {seconds} x {points} samples",
        f"{own_s:.3f} s of CPU, {own_s / rows_s:.2f} of the time to read and process them",
    )
