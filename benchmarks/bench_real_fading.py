"""Whether intervals hold on real fading: the last table of docs/method.md.

There is no truth, so each series is cut into blocks, and its odd and even blocks are processed
apart. The halves agree where their means differ by no more than their half-widths allow.
"""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import postproc
from benchmarks.harness import public_data, report

ROBOT_MHZ, BUS_MHZ = 2437.0, 3515.0
_ANTENNAS = ("front_left", "front_right", "back_left", "back_right", "centre")
_METRES_PER_DEGREE = 110_574.3  # of latitude, at the equator
_BUS_RATE_HZ, _BUS_SAMPLES, _BETWEEN_SNAPSHOTS_M = 693.206787109375, 393, 100.0

Series = tuple[np.ndarray, np.ndarray]
"""Distances in metres, and levels in dB."""


def run(folder: Path) -> None:
    if not (data := public_data("fading")):
        return
    data /= "fading"
    receivers = list(_bus(data / "bus_3515"))
    cases = {
        "robot, route 1": (list(_robot(data / "robot_2437" / "route-1.csv")), ROBOT_MHZ),
        "robot, route 2": (list(_robot(data / "robot_2437" / "route-2.csv")), ROBOT_MHZ),
        "bus, snapshots alone": ([each for own in receivers for each in own], BUS_MHZ),
        "bus, snapshots joined": (list(map(_joined, receivers)), BUS_MHZ),
    }
    for label, (series, frequency_mhz) in cases.items():
        for block in (2, 5, 10):
            for estimator in ("lee", "adaptive"):
                found = [
                    agreement(folder, each, frequency_mhz, block, estimator) for each in series
                ]
                agreed, width_db = np.concatenate(found, axis=1).mean(axis=1)
                held = label.startswith("robot") and block == 5
                report(
                    f"{label}, {block} λ, {estimator}",
                    f"{agreed:.1%} agree within ±{width_db:.2f} dB",
                    "85 % or more" if held else "",
                    bool(agreed >= 0.85) if held else None,
                )


def agreement(
    folder: Path, series: Series, frequency_mhz: float, block_wavelengths: float, estimator: str
) -> np.ndarray:
    """At each point of either half: whether the other agrees, and its own half-width."""
    distance_m, level_db = series
    wavelength_m = 299.792458 / frequency_mhz
    odd = distance_m // (block_wavelengths * wavelength_m) % 2 == 1
    halves = []
    for own in (odd, ~odd):
        columns = {"lat": 0.001 + distance_m / _METRES_PER_DEGREE, "lon": 10, "power_dbm": level_db}
        pd.DataFrame(columns)[own].to_csv(folder / "half.csv", index=False)
        table = postproc.process(
            folder / "half.csv", frequency_mhz=frequency_mhz, estimator=estimator
        ).table
        half_width_db = (table["local_mean_high_dbm"] - table["local_mean_low_dbm"]) / 2
        halves.append(np.array([table["lat"], table["local_mean_dbm"], half_width_db]))
    found = []
    for (lat, mean_db, half_width_db), other in (halves, halves[::-1]):
        # Before its first point and between snapshots, the other half has no estimate.
        after = np.clip(np.searchsorted(other[0], lat), 1, other.shape[1] - 1)
        gap_m = (other[0, after] - other[0, after - 1]) * _METRES_PER_DEGREE
        inside = (other[0, 0] <= lat) & (lat <= other[0, -1]) & (gap_m < 40 * wavelength_m)
        other_db, other_width_db = (np.interp(lat, other[0], row) for row in other[1:])
        agreed = abs(mean_db - other_db) <= np.hypot(half_width_db, other_width_db)
        found.append(np.array([agreed, half_width_db])[:, inside])
    return np.concatenate(found, axis=1)


def _robot(path: Path) -> Iterator[Series]:
    table = pd.read_csv(path)
    for antenna in _ANTENNAS:
        read = table.dropna(subset=antenna)
        yield read["along_m"].to_numpy(), read[antenna].to_numpy()


def _bus(data: Path) -> Iterator[list[Series]]:
    """By run and receiver, the snapshots that are 40 λ long and 10 dB over the noise."""
    for name in ("run-a", "run-b"):
        index = pd.read_csv(data / f"{name}-index.csv")
        usable = index[(index["speed_mps"] >= 6.1) & (index["above_noise_db"] >= 10)]
        for site, own in usable.groupby("site"):
            level_db = 20 * np.log10(abs(np.fromfile(data / f"{name}-{site}.sigmf-data", "<c8")))
            time_s = np.arange(_BUS_SAMPLES) / _BUS_RATE_HZ
            yield [
                (speed_mps * time_s, level_db[start : start + _BUS_SAMPLES])
                for start, speed_mps in zip(own["sample_start"], own["speed_mps"], strict=True)
            ]


def _joined(snapshots: list[Series]) -> Series:
    laid = [(m + n * _BETWEEN_SNAPSHOTS_M, db) for n, (m, db) in enumerate(snapshots)]
    distance_m, level_db = np.concatenate(laid, axis=1)
    return distance_m, level_db
