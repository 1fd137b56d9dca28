"""Error and coverage of both local means against known truth: the tables of docs/method.md."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np

import postproc
from benchmarks.harness import command, cost_of, report
from sim_instruments import Scenario, World
from tests.support import drives
from tests.support.fields import Score, Street, errors_db, score

SEEDS = range(4)
SECONDS = 600
STREETS = {
    "Gaussian": Street(),
    "Gaussian, 3410 MHz": Street(frequency_mhz=3410),
    "Gaussian, 150 MHz": Street(frequency_mhz=150),
    "Gaussian, 64 rays": Street(rays=64),
    "Gaussian, 64 rays, 3410 MHz": Street(rays=64, frequency_mhz=3410),
    "Gaussian, 25 m/s": Street(speed_mps=25),
    "Gaussian, sweeping 30 % of the time": Street(sweep_time_s=0.3),
    "band-limited": Street(shape="band-limited"),
    "band-limited, 3410 MHz": Street(shape="band-limited", frequency_mhz=3410),
    "twice filtered": Street(shape="filtered"),
    "exponential": Street(shape="exponential"),
    "exponential, 3410 MHz": Street(shape="exponential", frequency_mhz=3410),
    "exponential, 450 MHz": Street(shape="exponential", frequency_mhz=450),
    "exponential, 150 MHz": Street(shape="exponential", frequency_mhz=150),
    "exponential, 3 m/s": Street(shape="exponential", speed_mps=3),
    "exponential, 25 m/s": Street(shape="exponential", speed_mps=25),
    "exponential, sweeping 30 % of the time": Street(shape="exponential", sweep_time_s=0.3),
    "fading correlated 5 times as far": Street(slowness=5),
    "20 dB steps": Street(corner_ramp_m=0),
    "20 dB steps, 3410 MHz": Street(corner_ramp_m=0, frequency_mhz=3410),
    "20 dB ramps of 10 m": Street(corner_ramp_m=10),
    "20 dB ramps of 10 m, 3410 MHz": Street(corner_ramp_m=10, frequency_mhz=3410),
    "no shadowing": Street(deviation_db=0),
    "Ricean, K = 10": Street(rice_k=10),
    "noise 5 dB under the median": Street(noise_dbm=-85),
    "one reading a second": Street(points=1),
}


def run(folder: Path) -> None:
    _simulated(folder, "Garmin text", 856.039, range(6), target_db=0.58)
    _simulated(folder, "Garmin text", 3410, range(3), target_db=0.36)
    _simulated(folder, "GGA alone", 856.039, range(3), target_db=0.58)
    print(" Independent fields: Lee | adaptive")
    for label, street in STREETS.items():
        lee, adaptive = street.scores(folder, SEEDS)
        # The adaptive mean is known to follow slow fading: docs/method.md says so.
        met = adaptive.error_db <= 1.05 * lee.error_db
        report(label, f"{_told(lee)} | {_told(adaptive)}", "at most 5 % worse than Lee", met)
        if street.shape == "exponential":
            covered = all(0.85 <= each.coverage <= 0.95 for each in (lee, adaptive))
            report("", "coverage of both", "85 to 95 %", covered)
    _cost(folder)


def _cost(folder: Path) -> None:
    print(" 14 million samples from a capture to Parquet, as whole processes")
    levels_dbm = 10 * np.log10(np.random.default_rng(0).exponential(1e-7, (7200, 2001)))
    levels_dbm += 8 * np.sin(np.linspace(0, 2000, levels_dbm.size)).reshape(levels_dbm.shape)
    records = drives.swept(drives.steady_fixes(range(7200)), levels_dbm, points=2001)
    capture = drives.write_capture(folder / "long", [drives.header(points=2001), *records])
    for estimator in ("lee", "adaptive"):
        output = folder / f"{estimator}.parquet"
        cost = cost_of(
            command("postproc", "process", capture, "-o", output, "--estimator", estimator)
        )
        report(estimator, str(cost), "under 1 GB", cost.peak_mb < 1000)


def _simulated(
    folder: Path, gps: str, frequency_mhz: float, seeds: range, target_db: float
) -> None:
    print(f" The simulator: {gps}, {frequency_mhz:g} MHz, seeds 0 to {seeds[-1]}")
    scores: dict[str, list[Score]] = {"lee": [], "adaptive": []}
    lengths, positions_m = [], []
    for seed in seeds:
        path, given = folder / "drive", {}
        if gps == "GGA alone":
            world = World(Scenario(seed=seed, frequency_mhz=frequency_mhz, protocol="nmea"))
            path.write_text(drives.simulated_sweep_text(world, SECONDS, sentence=1))
            given = {"frequency_mhz": frequency_mhz, "sweep_time_s": 0.8, "date": "2025-06-02"}
        else:
            world = World(Scenario(seed=seed, frequency_mhz=frequency_mhz, latency_s=0.2))
            drives.simulated_capture(path, world, SECONDS)
        for estimator, found in scores.items():
            result = postproc.process(path, estimator=estimator, **given)
            times_s = drives.unix_s(result.table)
            found.append(score(errors_db(result.table, world.local_mean_dbm(times_s))))
        path.unlink()
        lengths.append(100 * (result.summary.route_length_m / world.distance_m(times_s[-1]) - 1))
        positions_m.append(
            drives.rms(drives.position_error_m(result.table, *world.position(times_s)))
        )

    for estimator, found in scores.items():
        errors, coverages = [s.error_db for s in found], [100 * s.coverage for s in found]
        close = max(errors) < target_db if estimator == "adaptive" else None
        report(f"{estimator}: r.m.s. error", _span(errors, "dB"), f"under {target_db} dB", close)
        report(f"{estimator}: bias", _span((s.bias_db for s in found), "dB"))
        met = bool(86 <= np.mean(coverages) <= 94)
        report(f"{estimator}: coverage", _span(coverages, "%"), "86 to 94 % in all", met)
    report("route length, error", _span(lengths, "%"))
    report("position, r.m.s. error", _span(positions_m, "m"))


def _span(values: Iterable[float], unit: str) -> str:
    ordered = sorted(values)
    return f"{ordered[0]:.2f} to {ordered[-1]:.2f} {unit}"


def _told(found: Score) -> str:
    return f"{found.error_db:.2f} dB, {found.coverage:.1%} within ±{found.width_db / 2:.2f}"
